"""Valid segments for the annealing to start from."""

import itertools
import random
from collections.abc import Iterable, Sequence

import networkx as nx
import numpy as np

from experiments.cultivation.loops.arrays import BASIS_ROW, PIVOT_ROW
from experiments.cultivation.seam import SEAM
from stimsynth._core.operators import on_qubits
from stimsynth._design.starts.contraction import Contractions
from stimsynth._errors import InputError
from stimsynth._protocols.magic.cultivation.patch import COLOR_QUBITS, EDGE, FACES
from stimsynth._protocols.packing import pack

Support = tuple[int, ...]

_ROUND_DEPTH = 8
_CONFLICTS, _TREES = 50_000, 200


def empty_segment(depth: int, qubits: int) -> np.ndarray:
    return np.zeros((depth + 2, qubits), np.int64)


def first_injection(device: nx.Graph, depth: int, rng: random.Random) -> np.ndarray:
    """SAT folds each check onto one qubit. Run backward, that encodes the qubit that is left.

    A round of checks follows.
    """
    checking = _paired_round(device, len(COLOR_QUBITS), FACES, FACES, _ROUND_DEPTH)
    depth -= _ROUND_DEPTH if checking.any() else 0
    links = device.subgraph(_linking(device, rng))
    checks = [
        on_qubits("ZX"[checking[BASIS_ROW, q]], [q]) for q in sorted(links) if q not in COLOR_QUBITS
    ]
    checks += [on_qubits(basis, face) for face in FACES for basis in "XZ"]
    anywhere = [(check, set(links)) for check in checks]
    folding = Contractions(anywhere, checks, [], 0, links, 1, depth, rng).first(_CONFLICTS)
    if folding is None:
        raise InputError(f"found no injection of {depth} layers; try another seed")
    *layers, measured = folding.circuits[0]
    cells = empty_segment(depth, len(device))
    if checking.any():
        cells = np.vstack([cells[:BASIS_ROW], checking])
    for row, layer in zip(cells, reversed(layers), strict=False):
        _place(row, (gate.qubits for gate in layer))
    (cells[PIVOT_ROW, 0],) = set(links) - {gate.qubits[0] for gate in measured}
    return cells


def first_check(device: nx.Graph, depth: int, rng: random.Random) -> np.ndarray:
    """A random tree gathers X from the data and from the ancillas that link them."""
    for _ in range(_TREES):
        links = _linking(device, rng)
        cells = empty_segment(depth, len(device))
        reached = [rng.choice(sorted(links))]
        cells[BASIS_ROW], cells[PIVOT_ROW, 0] = 1, reached[0]
        for row in cells[:BASIS_ROW][::-1]:
            for parent in rng.sample(reached, len(reached)):
                if children := sorted(links.intersection(device[parent]).difference(reached)):
                    reached.append(child := rng.choice(children))
                    _place(row, [(parent, child)])
        if len(reached) == len(links):
            return cells
    raise InputError(f"found no check of {depth} layers")


def first_merged_round(device: nx.Graph, depth: int) -> np.ndarray:
    """The first face has no X check of its own in the merged code."""
    return _paired_round(device, EDGE[-1] + 1, [*FACES, *SEAM], FACES[1:], depth)


def _paired_round(
    device: nx.Graph, data: int, in_z: Sequence[Support], in_x: Sequence[Support], depth: int
) -> np.ndarray:
    """One ancilla or a Bell pair measures each check in Z, and then perhaps in X.

    The round is empty if the device has no room for that.
    """
    cells = empty_segment(depth, len(device))
    groups = [(q,) for q in device if q >= data] + [e for e in device.edges if min(e) >= data]
    covers = [
        [
            group
            for group in groups
            if set(check) <= nx.node_boundary(device, group) and (len(group) > 1 or check in SEAM)
        ]
        for check in in_z
    ]
    disjoint = (c for c in itertools.product(*covers) if len(set().union(*c)) == sum(map(len, c)))
    if not (chosen := dict(zip(in_z, next(disjoint, ()), strict=False))):
        return cells

    def link(q: int, check: Support) -> tuple[int, int]:
        return q, next(ancilla for ancilla in chosen[check] if device.has_edge(q, ancilla))

    inward = [link(q, check) for check in in_z for q in check]
    outward = [link(q, check)[::-1] for check in in_x for q in check]
    orders = [
        (later, [earlier])
        for earlier, one in enumerate(inward)
        for later, other in enumerate(outward, len(inward))
        if not set(one).isdisjoint(other)
    ]
    pairs = [group for group in chosen.values() if len(group) > 1]
    for t, layer in enumerate([pairs, *pack(inward + outward, orders), pairs]):
        _place(cells[:BASIS_ROW][t], layer)
    cells[BASIS_ROW, [pair[0] for pair in pairs]] = 1
    return cells


def _place(row: np.ndarray, gates: Iterable[Sequence[int]]) -> None:
    for control, target in gates:
        row[control], row[target] = target + 1, -control - 1


def _linking(device: nx.Graph, rng: random.Random) -> set[int]:
    """The data, and ancillas that keep them connected, of which none can be spared."""
    kept = set(device)
    for q in rng.sample(sorted(kept - set(COLOR_QUBITS)), len(kept) - len(COLOR_QUBITS)):
        if nx.is_connected(device.subgraph(kept - {q})):
            kept.remove(q)
    return kept
