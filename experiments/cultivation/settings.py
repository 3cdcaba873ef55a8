"""The rules and the setting of each segment of cultivation."""

from collections.abc import Iterable, Sequence

import networkx as nx
import numpy as np

from experiments.cultivation.loops.arrays import (
    CHECK,
    EFFECT_BITS,
    INJECTION,
    ROUND,
    Rules,
    Setting,
)
from experiments.cultivation.loops.faults import accepted_sets, single_faults
from experiments.cultivation.seam import GAUGES, MERGED_ROUNDS, SEAM
from stimsynth._errors import InputError
from stimsynth._protocols.magic.cultivation.patch import EDGE, FACES, LINE

Support = Sequence[int]
Flow = tuple[str, Support]

_COLOR, _MERGED = 7, 10  # How many data qubits come first among a segment's qubits.
_WORD_BITS = 63  # A set of flows is one integer.
_WAIT_AFTER_CHECK = 4  # The next round is not perfect, and sees errors only some layers on.
_CODE = [(basis, support) for support in (LINE, *FACES) for basis in "XZ"]
_S0, _S1, _S2 = EDGE
_MERGED_LOGICALS = [("X", (*LINE, _S0, _S1, _S2)), ("Z", EDGE)]
_MERGED_X_FACES = [("X", (*FACES[0], _S0, _S1)), ("X", FACES[1]), ("X", FACES[2])]
# What the surface code's checks see of its first row.
_SURFACE = [("X", (_S1, _S2)), ("Z", (_S0, _S1)), ("Z", (_S2,))]


def rules_of(kind: int, device: nx.Graph) -> Rules:
    """For the first stage. The device's nodes are 0, 1, ..., with the data first."""
    flows = _masks([] if kind == CHECK else _CODE, len(device))
    is_data = np.arange(len(device)) < _COLOR
    return Rules(kind, _neighbors(device), is_data, flows, _tests([], flows))


def merged_rules(device: nx.Graph) -> Rules:
    """A merged round may measure the seam and the faces, and must keep all that commutes."""
    kept = [*_MERGED_LOGICALS, *_MERGED_X_FACES, *_SURFACE]
    kept += [("Z", support) for support in (*FACES, *SEAM)]
    flows = _masks(kept, len(device))
    is_data = np.arange(len(device)) < _MERGED
    return Rules(ROUND, _neighbors(device), is_data, flows, _tests(kept, flows))


def injection_setting(qubits: int, costs: np.ndarray, p: float) -> Setting:
    return _setting([0], [INJECTION], _COLOR, [_masks(_CODE, qubits)], [2], [], costs, p)


def check_setting(qubits: int, costs: np.ndarray, p: float) -> Setting:
    each = [(basis, (q,)) for basis in "XZ" for q in range(_COLOR)]
    return _setting([0], [CHECK], _COLOR, [_masks(each, qubits)], [_WAIT_AFTER_CHECK], [], costs, p)


def merged_setting(qubits: int, rounds: Sequence[int], p: float) -> Setting:
    """The merged rounds, and then the color code's readout in X.

    `rounds` picks each from the segments. The last segment is empty, and runs first to hold the
    errors that the check leaves. The surface code's first round finds its Z checks random, so its
    detectors start from there.
    """
    flows = [_masks([], qubits) for _ in range(MERGED_ROUNDS)]
    flows[-1] ^= _masks(_MERGED_LOGICALS, qubits)
    flows[-1] ^= _masks(_MERGED_X_FACES, qubits) << EFFECT_BITS
    bit = EFFECT_BITS + len(_MERGED_X_FACES)
    for position in reversed(range(MERGED_ROUNDS)):
        seen = _masks(_SURFACE if position else _SURFACE[:1], qubits) << bit
        flows[position] ^= seen
        if position:
            flows[position - 1] ^= seen
        bit += len(_SURFACE)
    # The surface code's own faults mostly flip logical X too, so that is the side to spare.
    costs = np.array([0, 0.7, 0.3, 1])
    order, waits = [MERGED_ROUNDS, *rounds], [_WAIT_AFTER_CHECK + 1, *[2] * (MERGED_ROUNDS - 1), 3]
    flows.insert(0, _masks([], qubits))
    return _setting(order, [ROUND] * len(order), _MERGED, flows, waits, GAUGES, costs, p)


def effects_of(segments: np.ndarray, setting: Setting) -> np.ndarray:
    """Row k holds the odds that k faults raise no flag and have each effect, up to k = 3."""
    effects = np.zeros((4, len(setting.costs)))
    effects[0, 0] = 1
    symptoms, odds, _ = single_faults(segments, setting)
    accepted_sets(symptoms, odds, setting.costs, np.inf, effects[1:])
    return effects


def _setting(
    order: list[int],
    kinds: list[int],
    data: int,
    flows: list[np.ndarray],
    waits: list[int],
    gauges: Support,
    costs: np.ndarray,
    p: float,
) -> Setting:
    flags = sum(flows[0].shape[1] - data for _ in order[len(order) > 1 :])
    if max(int(np.max(flows)).bit_length(), EFFECT_BITS) + flags + (CHECK in kinds) > _WORD_BITS:
        raise InputError("the device has too many ancillas for the search")
    return Setting(
        order=np.array(order),
        kinds=np.array(kinds),
        is_data=np.arange(flows[0].shape[1]) < data,
        flows=np.array(flows),
        waits=np.array(waits),
        gauges=np.array(gauges, dtype=np.int64),
        costs=np.maximum(costs, 0),
        p=p,
    )


def _masks(flows: Iterable[Flow], qubits: int) -> np.ndarray:
    masks = np.zeros((2, qubits), np.int64)
    for bit, (basis, support) in enumerate(flows):
        masks["XZ".index(basis), list(support)] |= 1 << bit
    return masks


def _tests(kept: Iterable[Flow], flows: np.ndarray) -> np.ndarray:
    """Each flow must commute with each kept operator at the start as it does at the end."""
    rows = []
    for basis, support in kept:
        part = "ZX".index(basis)
        odd = np.bitwise_xor.reduce(flows[part, list(support)])
        rows.append([part, sum(1 << q for q in support), odd])
    return np.array(rows, dtype=np.int64).reshape(-1, 3)


def _neighbors(device: nx.Graph) -> np.ndarray:
    return np.array([[*device[q], -1, -1, -1, -1][:4] for q in range(len(device))])
