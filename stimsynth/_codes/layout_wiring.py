"""Where a layout puts ancillas and couplers: in color faces, the surface code and the seam."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from stimsynth._codes.code import Check, Code
from stimsynth._codes.merged import MergedCode
from stimsynth._core.coordinates import Point, center, point

Support = tuple[int, ...]


class Wiring:
    """A planar graph under construction. Ancillas are numbered after the data, in turn."""

    def __init__(self, code: Code) -> None:
        self.coords: list[Point] = list(code.coords)
        self.edges: list[tuple[int, int]] = []
        self.regions: dict[Support, list[int]] = {}
        self.surface_bulk: list[int] = []

    def add_ancilla(self, position: Point, neighbors: Iterable[int]) -> int:
        ancilla = len(self.coords)
        self.coords.append(position)
        self.edges += [(neighbor, ancilla) for neighbor in neighbors]
        return ancilla

    def middle(self, qubits: Iterable[int]) -> Point:
        return center([self.coords[qubit] for qubit in qubits])

    def between(self, start: Iterable[int], end: Iterable[int], fraction: float) -> Point:
        (x0, y0), (x1, y1) = self.middle(start), self.middle(end)
        return point(x0 + fraction * (x1 - x0), y0 + fraction * (y1 - y0))

    def nearest(self, qubits: Iterable[int], target: Iterable[int]) -> int:
        position = self.middle(target)
        return min(qubits, key=lambda qubit: math.dist(self.coords[qubit], position))


# A face's builder adds its ancillas. It returns them, and the one that offers a coupler to the
# neighboring faces at each place on its rim: a side or a corner.
Ports = dict[frozenset[int], int]
FaceBuilder = Callable[[Wiring, list[int]], tuple[list[int], Ports]]


def star_face(wiring: Wiring, corners: list[int]) -> tuple[list[int], Ports]:
    """An ancilla on each side, joined in a ring, and a hub in a hexagon."""
    sides = _around(corners)
    ring = [wiring.add_ancilla(wiring.between(corners, side, 0.65), side) for side in sides]
    wiring.edges += _around(ring)
    hub = [wiring.add_ancilla(wiring.middle(corners), ring)] if len(corners) == 6 else []
    return ring + hub, dict(zip(map(frozenset, sides), ring, strict=True))


def ring_face(wiring: Wiring, corners: list[int]) -> tuple[list[int], Ports]:
    """An ancilla in each corner, joined in a ring."""
    ring = [wiring.add_ancilla(wiring.between(corners, [c], 0.6), [c]) for c in corners]
    wiring.edges += _around(ring)
    return ring, {frozenset([c]): ancilla for c, ancilla in zip(corners, ring, strict=True)}


def pair_face(wiring: Wiring, corners: list[int]) -> tuple[list[int], Ports]:
    """Two joined ancillas, each with half of the corners."""
    halves = corners[: len(corners) // 2], corners[len(corners) // 2 :]
    pair = [wiring.add_ancilla(wiring.between(corners, half, 0.55), half) for half in halves]
    wiring.edges.append((pair[0], pair[1]))
    return pair, {frozenset(side): pair[side[0] in halves[1]] for side in _around(corners)}


def wire_color(wiring: Wiring, code: Code, build_face: FaceBuilder) -> None:
    facing = defaultdict(list)
    for face in code.checks_of("X"):
        wiring.regions[face.support], ports = build_face(wiring, _corners(wiring, face))
        for place, ancilla in ports.items():
            facing[place].append(ancilla)
    for ancillas in facing.values():
        wiring.edges += itertools.combinations(ancillas, 2)


def _corners(wiring: Wiring, face: Check) -> list[int]:
    """A face's qubits in turn. Half a hexagon starts and ends at the side where it was cut."""
    x, y = wiring.middle(face.support)

    def angle(qubit: int) -> float:
        # The offset keeps every corner clear of the angle's jump, whatever the rounding.
        return (
            math.atan2(wiring.coords[qubit][1] - y, wiring.coords[qubit][0] - x) + 0.2
        ) % math.tau

    corners = sorted(face.support, key=angle)
    if len(corners) == 6:
        return corners
    lengths = [math.dist(wiring.coords[a], wiring.coords[b]) for a, b in _around(corners)]
    start = lengths.index(max(lengths)) + 1
    return corners[start:] + corners[:start]


def _around(ring: Sequence[int]) -> list[tuple[int, int]]:
    return list(itertools.pairwise([*ring, ring[0]]))


def wire_surface(wiring: Wiring, code: Code, *, split_seam: bool) -> dict[Support, list[int]]:
    """Puts a rung of one ancilla between each two data qubits of a column, and returns the rungs.

    A face uses the rungs on its left and right as root and flag, so a rung serves one X check and
    one Z check. With `split_seam` a rung of the last column is two ancillas side by side,
    which can share its four couplers at degree 3.
    """
    distance = len(code.logical_x)
    rungs: dict[Support, list[int]] = {}
    for index, ends in enumerate(zip(code.qubits, code.qubits[distance:], strict=False)):
        column = index % distance
        left = rungs[ends[0] - 1, ends[1] - 1] if column else []
        if split_seam and column == distance - 1:
            x, y = wiring.middle(ends)
            inner = wiring.add_ancilla(point(x - 0.2, y), [*ends, *left])
            rungs[ends] = [inner, wiring.add_ancilla(point(x + 0.2, y), [*ends, inner])]
        else:
            rungs[ends] = [wiring.add_ancilla(wiring.middle(ends), [*ends, *left])]
            wiring.surface_bulk += rungs[ends]
    for check in code.checks:
        sides = itertools.combinations(check.support, 2)
        region = [ancilla for side in sides for ancilla in rungs.get(side, [])]
        wiring.regions[check.support] = region or [wiring.add_ancilla(check.coords, check.support)]
    return rungs


def wire_seam(
    wiring: Wiring, code: MergedCode, rungs: dict[Support, list[int]], *, share_pairs: bool
) -> None:
    """A zeta check gets one new ancilla, and an eta check a coupler from alpha's rung to beta.

    With `share_pairs`, beta's two ancillas instead reach one of alpha's qubits each. Then eta is
    one more hexagon, and no deeper than the others.
    """
    for check in code.checks:
        near, far = split_at_seam(code, check)
        if check.kind == "zeta":
            rung = rungs.get(far, [])
            ancilla = wiring.add_ancilla(
                wiring.between(near, far, 0.4), [*near, *(rung[-1:] or far)]
            )
            wiring.regions[check.support] = [*rung, ancilla]
        elif check.kind == "eta" and share_pairs:
            beta = wiring.regions[check.support] = wiring.regions[near]
            wiring.edges += [(qubit, wiring.nearest(beta, [qubit])) for qubit in far]
        elif check.kind == "eta":
            beta, rung = wiring.regions[near], rungs[far]
            wiring.edges.append((rung[-1], wiring.nearest(beta, far)))
            wiring.regions[check.support] = beta + rung


def split_at_seam(code: MergedCode, check: Check) -> tuple[Support, Support]:
    """A check's qubits in the color code, and those in the surface code."""
    first = code.surface_part.qubits[0]
    return (
        tuple(qubit for qubit in check.support if qubit < first),
        tuple(qubit for qubit in check.support if qubit >= first),
    )
