"""The arrays that the compiled loops share.

A segment is layers of CNOTs between the resets and the measurements of its ancillas. Its `cells`
hold, for each layer and qubit, 1 + the target of a control, minus that for the control of a target,
and 0 for an idle. Two more rows follow the layers: the basis in which each ancilla is measured
(1 for X), and the pivot, which is the source of an injection or the root of a check.

Sets of flows are bits. `xs[q]` holds those with an X part on qubit q, and `zs[q]` a Z part.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from stimsynth._decoding.compiled import compiled
from stimsynth._decoding.numba_internals import NO_REFERENCE_COUNTS

# For loops that allocate nothing, where counting references would take most of the time.
leaf: Callable[..., Any] = partial(compiled, **NO_REFERENCE_COUNTS)

ROUND, INJECTION, CHECK = range(3)
BASIS_ROW, PIVOT_ROW = -2, -1
LOGICAL_X, LOGICAL_Z = 1, 2
EFFECT_BITS = 15  # The flows whose flips a table prices. All higher bits reject.


class Rules(NamedTuple):
    """What makes a segment valid.

    Attributes:
        kind: `ROUND`, `INJECTION` or `CHECK`. A check's layers are followed by their mirror image.
        neighbors: A row for each qubit, padded with -1.
        is_data: Which qubits hold the code at the end.
        flows: `xs` and `zs` at the end.
        tests: Rows of: 0 for `xs` or 1 for `zs`, a mask of qubits, and the flows that must have an
            odd part on these qubits at the start.
    """

    kind: int
    neighbors: np.ndarray
    is_data: np.ndarray
    flows: np.ndarray
    tests: np.ndarray


class Setting(NamedTuple):
    """Where the segments run, and what their errors cost.

    Attributes:
        order: The segments, as they follow one another.
        kinds: Of each segment.
        is_data: Which qubits hold the code between them.
        flows: The `xs` and `zs` that later operations pick up after each item of `order`.
        waits: How many layers the data idle after each.
        gauges: Qubits that start in |+>, and whose X the segments must find out.
        costs: The failure probability of an accepted attempt, by the flows that are flipped.
        p: Of uniform noise.
    """

    order: np.ndarray
    kinds: np.ndarray
    is_data: np.ndarray
    flows: np.ndarray
    waits: np.ndarray
    gauges: np.ndarray
    costs: np.ndarray
    p: float


@leaf
def pull_back(layer: np.ndarray, xs: np.ndarray, zs: np.ndarray) -> None:
    for control in range(len(layer)):
        if layer[control] > 0:
            target = layer[control] - 1
            xs[target] ^= xs[control]
            zs[control] ^= zs[target]


@leaf
def bit_count(bits: int) -> int:
    count = 0
    while bits:
        bits &= bits - 1
        count += 1
    return count
