"""Everything that Algorithm 2 can work out before it sees a syndrome."""

import itertools
import numbers
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph, csr_array

from stimsynth._decoding.restriction.lattice import BLUE, GREEN, NO_QUBIT, RED, Lattice
from stimsynth._errors import InputError

# Stages 0, 1 and 2 match in the restricted graph without that color.
SURFACE_STAGE = 3
NO_FAN = -1

DEFAULT_W1 = 1.0
DEFAULT_W2 = 1.0

_NO_PATH = 1 << 30
_MOST_UNEQUAL = 100  # Keeps every path's whole-number length below _NO_PATH.
_COLOR_CODE, _SURFACE_CODE, _VIRTUAL = range(3)


class Tables(NamedTuple):
    """Arrays over the lattice's vertices. The last three vertices are virtual."""

    colors: np.ndarray
    zones: np.ndarray  # A path is stored at its end in the higher zone.
    lengths: np.ndarray  # [stage, u, v]: of the lightest legal path.
    previous: np.ndarray  # [stage, u, v]: the vertex before v on that path.
    nearest_virtual: np.ndarray  # [stage, v]: the paper's n(v).
    fan_of: np.ndarray
    fan_starts: np.ndarray  # Fan k fills fan_starts[k]:fan_starts[k + 1] of the next two.
    fan_neighbors: np.ndarray
    fan_qubits: np.ndarray
    edge_qubits: np.ndarray  # [u, v]
    face_corners: np.ndarray  # [qubit, 3]


def whole_weights(w1: object, w2: object) -> tuple[int, int]:
    """Even integers in the ratio w1 : w2, which is all that a matching depends on."""
    ratio = _positive("w1", w1) / _positive("w2", w2)
    if not 1 / _MOST_UNEQUAL <= ratio <= _MOST_UNEQUAL:
        raise InputError(f"w1 = {w1} and w2 = {w2} differ by more than a factor of {_MOST_UNEQUAL}")
    fraction = Fraction(ratio).limit_denominator(1000 if ratio < 1 else 100)
    return 2 * fraction.numerator, 2 * fraction.denominator


def _positive(key: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) > 0:
        raise InputError(f"{key}: expected a positive number, got {value!r}")
    return float(value)


def build_tables(lattice: Lattice, w1: int, w2: int) -> Tables:
    size, real = len(lattice.colors), len(lattice.names)
    colors = np.array(lattice.colors)
    zones = np.full(size, _COLOR_CODE)
    zones[list(lattice.in_surface_code)] = _SURFACE_CODE
    zones[real:] = _VIRTUAL

    edges = dict.fromkeys(lattice.edges, w1)
    sides = {side: w2 for face in lattice.faces for side in itertools.combinations(face, 2)}
    graphs = [
        {edge: weight for edge, weight in (edges | sides).items() if color not in colors[[*edge]]}
        for color in (RED, GREEN, BLUE)
    ]
    needs_boundary = [np.flatnonzero(colors[:real] != color) for color in (RED, GREEN, BLUE)]
    needs_boundary.append(np.array([v for edge in edges for v in edge if v < real], int))

    lengths = np.empty((4, size, size), np.int32)
    previous = np.empty((4, size, size), np.int16)
    for stage, graph in enumerate([*graphs, edges]):
        # The surface stage's paths are free to join two eta checks through the surface code.
        stage_zones = np.maximum(zones, _SURFACE_CODE) if stage == SURFACE_STAGE else zones
        lengths[stage], previous[stage] = _legal_paths(graph, stage_zones)
        for vertex in needs_boundary[stage]:
            if lengths[stage, vertex, real:].min() == _NO_PATH:
                raise InputError(
                    f"no chain of errors leads from {lattice.names[vertex]} to a boundary"
                )

    fan_of = np.full(size, NO_FAN)
    for index, fan in enumerate(lattice.fans):
        fan_of[list(fan.centers)] = index
    edge_qubits = np.full((size, size), NO_QUBIT, np.int32)
    for (u, v), qubit in lattice.edges.items():
        edge_qubits[u, v] = edge_qubits[v, u] = qubit
    face_corners = np.zeros((max(lattice.faces.values(), default=0) + 1, 3), np.int64)
    for face, qubit in lattice.faces.items():
        face_corners[qubit] = face
    return Tables(
        colors=colors,
        zones=zones,
        lengths=lengths,
        previous=previous,
        nearest_virtual=real + lengths[:, :, real:].argmin(axis=2),
        fan_of=fan_of,
        fan_starts=np.cumsum([0, *(len(fan.qubits) for fan in lattice.fans)]),
        fan_neighbors=np.array([v for fan in lattice.fans for v in fan.neighbors], np.int64),
        fan_qubits=np.array([q for fan in lattice.fans for q in fan.qubits], np.int64),
        edge_qubits=edge_qubits,
        face_corners=face_corners,
    )


def _legal_paths(
    graph: dict[tuple[int, ...], int], zones: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """MinWeightLegalPath for all pairs: a search never enters a virtual vertex, and one that
    starts in the color code stays there. Other pairs are searched from their other end."""
    size = len(zones)
    ends = np.array(list(graph), np.int32).reshape(-1, 2)
    tails, heads = np.concatenate([ends, ends[:, ::-1]]).T
    weights = np.tile(np.array(list(graph.values()), float), 2)
    lengths = np.empty((size, size), np.int32)
    previous = np.empty((size, size), np.int16)
    for sources, allowed in (
        (zones == _COLOR_CODE, zones[heads] == _COLOR_CODE),
        (zones != _COLOR_CODE, zones[heads] != _VIRTUAL),
    ):
        arcs = csr_array((weights[allowed], (tails[allowed], heads[allowed])), shape=(size, size))
        found, previous[sources] = csgraph.dijkstra(
            arcs, indices=np.flatnonzero(sources), return_predecessors=True
        )
        lengths[sources] = np.minimum(found, _NO_PATH)
    return np.minimum(lengths, lengths.T), previous
