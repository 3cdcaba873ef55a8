"""Lays a code's ancillas and data over a device that is a square lattice with parts missing.

A hexagonal device is one such: a brick wall. The qubits' numbers and coordinates are not used.
"""

import itertools
import math
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import networkx as nx
import numpy as np
from scipy.spatial import ConvexHull

from stimsynth._core.operators import basis_of, support_of
from stimsynth._design.request import Request
from stimsynth._design.starts.dedicated import place_teams, teams_of
from stimsynth._periods.code import StabilizerCode
from stimsynth._problem.device import Edge

_TRIES = 5
_STEPS = (1, 1j, -1, -1j)
# The cells of a face, in order around it.
_RINGS = {4: (0, 1, 1 + 1j, 1j), 6: (0, 1, 2, 2 + 1j, 1 + 1j, 1j)}
_LOST_DATA, _LOST_ANCILLA, _LOST_NEIGHBOR = 4, 2, 0.05  # In missing couplers.


@dataclass(frozen=True)
class Overlay:
    """Attributes:
    sites: Of each data qubit, and of check c's ancilla as `~c`. Where the device has no qubit, the
        site is a number past the device's.
    missing: The couplers that the checks need, and the device lacks.
    alike: The couplers of the checks of one basis that point one way.
    """

    sites: dict[int, int]
    missing: frozenset[Edge]
    alike: list[list[Edge]]


def overlay(request: Request, rng: random.Random, *, lose_data: bool) -> Overlay | None:
    """One of the positions that miss the least.

    With `lose_data` a data qubit may be missing too. Then all that is missing must be a dead part:
    a hole in a square lattice, and not a place past its edge.
    """
    # Bricks can be seen to run in three ways, of which some may leave no room.
    tries = (_overlay(request, rng, lose_data=lose_data) for _ in range(_TRIES))
    return next(filter(None, tries), None)


def _overlay(request: Request, rng: random.Random, *, lose_data: bool) -> Overlay | None:
    code = request.code
    cells, is_square = lattice_cells(request.graph, rng)
    if not cells or (lose_data and not is_square) or not (shape := _shape(code)):
        return None
    at = {cell: qubit for qubit, cell in cells.items()}
    holes = _holes(list(at)) if lose_data else None
    links = [(~c, qubit) for c, check in enumerate(code.checks) for qubit in support_of(check)]
    rim = {cell + step for cell in shape.values() for step in _STEPS}.difference(shape.values())
    first = shape[code.qubits[0]]
    best, least = None, math.inf
    for turn, is_flipped, origin in itertools.product(_STEPS, (False, True), [*at, *(holes or ())]):

        def site_of(cell: complex) -> complex:
            return origin + turn * ((cell - first).conjugate() if is_flipped else cell - first)  # noqa: B023

        placed = {node: site_of(cell) for node, cell in shape.items()}
        lost = [node for node, cell in placed.items() if cell not in at]
        if any(node >= 0 if holes is None else placed[node] not in holes for node in lost):
            continue
        sites = {node: at.get(cell, _past(request, node)) for node, cell in placed.items()}
        if any(sites[qubit] != site for qubit, site in request.pinned.items()):
            continue
        missing = [link for link in links if not request.graph.has_edge(*map(sites.get, link))]
        cost = sum(_LOST_DATA if node >= 0 else _LOST_ANCILLA for node in lost)
        cost += sum(set(link).isdisjoint(lost) for link in missing)
        noisy = cost + _LOST_NEIGHBOR * sum(site_of(cell) not in at for cell in rim)
        if (noisy := noisy + 0.5 * rng.expovariate(1)) < least:
            best, least = (sites, missing), noisy
    if best is None:
        return None
    sites, missing = best

    def coupler(ancilla: int, qubit: int) -> Edge:
        return min(sites[ancilla], sites[qubit]), max(sites[ancilla], sites[qubit])

    alike = defaultdict(list)
    for ancilla, qubit in links:
        basis = basis_of(code.checks[~ancilla])
        alike[basis, shape[qubit] - shape[ancilla]].append(coupler(ancilla, qubit))
    return Overlay(sites, frozenset(itertools.starmap(coupler, missing)), list(alike.values()))


def _past(request: Request, node: int) -> int:
    return request.device.qubits[-1] + 1 + (2 * node if node >= 0 else 2 * ~node + 1)


@lru_cache(maxsize=4)
def _shape(code: StabilizerCode) -> dict[int, complex]:
    """The cell of each data qubit and ancilla on a whole lattice. Empty if they do not fit one."""
    side = math.isqrt(2 * (len(code.qubits) + len(code.checks))) + 2
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    sites = place_teams(code, teams_of(code, paired=False), grid, {}, random.Random(0), effort=2)
    return {node: complex(*divmod(site, side)) for node, site in (sites or {}).items()}


def lattice_cells(graph: nx.Graph, rng: random.Random) -> tuple[dict[int, complex], bool]:
    """The cell of each qubit that the faces reach, and whether these are squares or bricks."""
    if max(degree for _, degree in graph.degree) > len(_STEPS):
        return {}, False
    rings = [ring for ring in nx.chordless_cycles(graph, length_bound=6) if len(ring) in _RINGS]
    if not rings:
        return {}, False
    size = min(map(len, rings))
    faces = defaultdict(list)
    for ring in (ring for ring in rings if len(ring) == size):
        for qubit in ring:
            faces[qubit].append(ring)
    seed = rng.choice(faces[max(faces, key=lambda qubit: len(faces[qubit]) + rng.random())])
    cells = rng.choice(list(_laid(seed, seed[0], 0)))
    taken, waiting = set(cells.values()), list(cells)

    def fits(part: dict[int, complex]) -> bool:
        return all(cells[q] == c if q in cells else c not in taken for q, c in part.items())

    for qubit in waiting:
        for face in faces[qubit]:
            if 1 < sum(q in cells for q in face) < size:
                options = list(filter(fits, _laid(face, qubit, cells[qubit])))
                if len(options) == 1:
                    waiting += face
                    cells.update(options[0])
                    taken.update(options[0].values())
    for qubit in sorted(graph.nodes - cells.keys()):  # In no whole face.
        beside = [{cells[q] + step for step in _STEPS} for q in graph[qubit] if q in cells]
        if beside and (free := set.intersection(*beside) - taken):
            cells[qubit] = max(free, key=lambda c: (sum(c + s in taken for s in _STEPS), str(c)))
            taken.add(cells[qubit])
    return cells, size == 4


def _laid(face: list[int], qubit: int, cell: complex) -> Iterator[dict[int, complex]]:
    """Each way to lay a face with one of its qubits on a cell."""
    ring = _RINGS[len(face)]
    for order, turn in itertools.product((face, face[::-1]), range(len(face))):
        laid = dict(zip(order[turn:] + order[:turn], ring, strict=True))
        yield {other: place - laid[qubit] + cell for other, place in laid.items()}


def _holes(cells: list[complex]) -> list[complex]:
    """The empty cells within the device's outline."""
    points = np.array([(cell.real, cell.imag) for cell in cells])
    ranges = (
        np.arange(low, high + 1) for low, high in zip(points.min(0), points.max(0), strict=True)
    )
    sides = ConvexHull(points).equations
    inside = (complex(x, y) for x, y in itertools.product(*ranges) if max(sides @ (x, y, 1)) < 1e-9)
    return [cell for cell in inside if cell not in cells]
