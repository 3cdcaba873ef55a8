"""The failure rate of post-selected segments, summed over all sets of up to three faults."""

import numpy as np

from experiments.cultivation.loops.arrays import (
    BASIS_ROW,
    CHECK,
    EFFECT_BITS,
    INJECTION,
    PIVOT_ROW,
    Setting,
    leaf,
    pull_back,
)
from stimsynth._decoding.compiled import compiled

MISREAD = 1 << EFFECT_BITS - 1  # The flow of a check's first result.

_EFFECT = (1 << EFFECT_BITS) - 1
_SLOT_BITS = 12


@compiled
def single_faults(segments: np.ndarray, setting: Setting) -> tuple[np.ndarray, np.ndarray, int]:
    """The flows that faults flip, sorted, with their odds; and how many gauges stay unmeasured."""
    qubits, p = segments.shape[2], setting.p
    symptoms, odds = np.zeros(1 << _SLOT_BITS, np.int64), np.zeros(1 << _SLOT_BITS)
    xs, zs = np.zeros(qubits, np.int64), np.zeros(qubits, np.int64)
    flag = 1 << EFFECT_BITS
    while flag <= setting.flows.max():
        flag <<= 1
    for position in range(len(setting.order) - 1, -1, -1):
        xs ^= setting.flows[position, 0]
        zs ^= setting.flows[position, 1]
        for q in np.flatnonzero(setting.is_data):
            _depolarize(symptoms, odds, xs[q], zs[q], p * setting.waits[position])
        index = setting.order[position]
        flag = _through(
            segments[index], setting.kinds[index], setting, xs, zs, flag, symptoms, odds
        )
    present = np.flatnonzero(symptoms)
    symptoms, odds = symptoms[present], odds[present]
    gauges, unmeasured = zs[setting.gauges], 0
    for k in range(len(gauges)):
        gauge = gauges[k]
        unmeasured += gauge <= _EFFECT
        symptoms = np.minimum(symptoms, symptoms ^ gauge)
        gauges = np.minimum(gauges, gauges ^ gauge)
    order = np.argsort(symptoms)
    return symptoms[order], odds[order], unmeasured


@compiled
def _through(
    cells: np.ndarray,
    kind: int,
    setting: Setting,
    xs: np.ndarray,
    zs: np.ndarray,
    flag: int,
    symptoms: np.ndarray,
    odds: np.ndarray,
) -> int:
    """Pulls the flows back through a segment, and adds its faults. Returns the next free flag.

    An ancilla is reset just before its first gate, and measured just after its last.
    """
    p, pivot, qubits = setting.p, cells[PIVOT_ROW, 0], cells.shape[1]
    layers = [t for t in range(len(cells) - 2) if cells[t].any()]
    if kind == CHECK:
        mirror = layers[::-1]
        layers += [-1, -1]  # The root is measured twice.
        layers += mirror
    first, is_live = np.full(qubits, -1), setting.is_data.copy()
    for step in range(len(layers) - 1, -1, -1):
        for q in range(qubits):
            starts_fresh = kind == INJECTION or not setting.is_data[q]
            if starts_fresh and layers[step] >= 0 and cells[layers[step], q]:
                first[q] = step
    repeat = 0
    for step in range(len(layers) - 1, -1, -1):
        t = layers[step]
        for q in range(qubits):
            if t >= 0 and cells[t, q]:
                if not is_live[q]:
                    xs[q] = flag * cells[BASIS_ROW, q]
                    zs[q], is_live[q] = flag ^ xs[q], True
                    _add(symptoms, odds, flag, p)
                    flag <<= 1
            elif is_live[q]:
                _depolarize(symptoms, odds, xs[q], zs[q], p)
        if t < 0:
            result = repeat | MISREAD if repeat else flag
            repeat, flag = flag, flag if repeat else flag << 1
            xs[pivot] ^= result
            _add(symptoms, odds, result, p)
            continue
        for q in range(qubits):
            other = cells[t, q] - 1
            if other >= 0:
                for pauli in range(1, 16):
                    flips = xs[q] * (pauli & 1) ^ zs[q] * (pauli >> 1 & 1)
                    flips ^= xs[other] * (pauli >> 2 & 1) ^ zs[other] * (pauli >> 3)
                    _add(symptoms, odds, flips, p / 15)
        pull_back(cells[t], xs, zs)
        for q in range(qubits):
            if first[q] == step:
                _add(symptoms, odds, xs[q] ^ zs[q], p)
                if kind == INJECTION and q == pivot:
                    _depolarize(symptoms, odds, xs[q], zs[q], p)
                xs[q], zs[q], is_live[q] = 0, 0, False
    return flag


@compiled
def accepted_sets(
    symptoms: np.ndarray, odds: np.ndarray, costs: np.ndarray, limit: float, effects: np.ndarray
) -> float:
    """The cost of the sets of one to three faults that raise no flag, or a part above `limit`.

    The highest flag that any of a set raises is the highest of exactly two, and these fix the flags
    of the third. If `effects` has rows, row k - 1 gains the odds of each effect of k faults.
    """
    flags, count, total = symptoms >> EFFECT_BITS, len(symptoms), 0.0
    keys, starts = np.full(1 << _SLOT_BITS, -1), np.full(1 << _SLOT_BITS, count)
    for i in range(count - 1, -1, -1):
        slot = _slot(keys, flags[i], -1)
        keys[slot], starts[slot] = flags[i], i
    is_recorded = len(effects) > 0
    for i in range(count):
        if not flags[i]:
            total += odds[i] * costs[symptoms[i]]
            if is_recorded:
                effects[0, symptoms[i]] += odds[i]
        for j in range(i + 1, count):
            if flags[j] != flags[i]:
                break
            total += odds[i] * odds[j] * costs[symptoms[i] ^ symptoms[j]]
            if is_recorded:
                effects[1, symptoms[i] ^ symptoms[j]] += odds[i] * odds[j]
    for i in range(count):
        for j in range(i + 1, count):
            rest = flags[i] ^ flags[j]
            if rest > flags[i] or total > limit:
                break
            k = starts[_slot(keys, rest, -1)] if flags[i] else j + 1
            while k < count and flags[k] == rest:
                effect = symptoms[i] ^ symptoms[j] ^ symptoms[k]
                total += odds[i] * odds[j] * odds[k] * costs[effect]
                if is_recorded:
                    effects[2, effect] += odds[i] * odds[j] * odds[k]
                k += 1
    return total


@leaf
def _depolarize(symptoms: np.ndarray, odds: np.ndarray, x: int, z: int, p: float) -> None:
    for flips in (x, z, x ^ z):
        _add(symptoms, odds, flips, p / 3)


@leaf
def _add(symptoms: np.ndarray, odds: np.ndarray, flips: int, p: float) -> None:
    if flips:
        slot = _slot(symptoms, flips, 0)
        symptoms[slot] = flips
        odds[slot] += p


@leaf
def _slot(keys: np.ndarray, key: int, empty: int) -> int:
    """Where a hash table with linear probing holds the key, or would."""
    slot = key * 0x2545F4914F6CDD1D >> 64 - _SLOT_BITS & len(keys) - 1
    while keys[slot] != key and keys[slot] != empty:
        slot = slot + 1 & len(keys) - 1
    return slot
