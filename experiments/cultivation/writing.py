"""A segment's cells as a stim circuit, with each rotation written as a tagged idle."""

from collections.abc import Iterable, Sequence

import numpy as np
import stim

from experiments.cultivation.loops.arrays import (
    BASIS_ROW,
    CHECK,
    INJECTION,
    PIVOT_ROW,
    Rules,
)
from experiments.cultivation.loops.moves import violations
from stimsynth._core.operations import in_basis
from stimsynth._protocols.magic.cultivation.surface import Site
from stimsynth._protocols.magic.rotations import BACK, FORWARD


def segment_circuit(cells: np.ndarray, rules: Rules, sites: Sequence[Site]) -> stim.Circuit:
    xs, zs = np.zeros((2, len(sites)), np.int64)
    if violations(cells, rules, xs, zs):
        raise ValueError("the segment breaks a flow")
    gates = [
        [f"CX {q} {cell - 1}" for q, cell in enumerate(row) if cell > 0]
        for row in cells[:BASIS_ROW]
    ]
    data = np.flatnonzero(rules.is_data).tolist()
    ancillas = np.flatnonzero(cells[:BASIS_ROW].any(axis=0) & ~rules.is_data).tolist()
    pivot, in_x = cells[PIVOT_ROW, 0], cells[BASIS_ROW]
    last = _each("M", ancillas, in_x)
    if rules.kind == INJECTION:
        layers = [_each("R", data + ancillas, xs), [f"I[{BACK}] {pivot}"], *gates, last]
    elif rules.kind == CHECK:
        first = _each("R", ancillas, in_x) + [f"I[{FORWARD}] {q}" for q in data]
        last += [f"I[{BACK}] {q}" for q in data]
        layers = [first, *gates, [f"MX {pivot}"], [f"MX {pivot}"], *gates[::-1], last]
    else:
        layers = [_each("R", ancillas, xs), *gates, last]
    coords = [f"QUBIT_COORDS({sites[q][0]}, {sites[q][1]}) {q}" for q in data + ancillas]
    body = "\nTICK\n".join("\n".join(layer) for layer in layers if layer)
    return stim.Circuit("\n".join([*coords, body]))


def _each(gate: str, qubits: Iterable[int], in_x: np.ndarray) -> list[str]:
    return sorted(f"{in_basis(gate, 'X' if in_x[q] else 'Z')} {q}" for q in qubits)
