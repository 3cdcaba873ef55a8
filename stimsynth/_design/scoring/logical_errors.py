"""The compiled sum over light sets of faults that flip a logical and no detector.

A set grows from a fault that flips a logical: take its first raised detector, and try each fault
that flips it. Sets that raise the same detectors, up to a shift in time, merge into one state.

A detector of round t is the number `SPAN * index + NOW + t`. Flags have the lowest indices.
"""

import numpy as np

from stimsynth._decoding.compiled import compiled

SPAN, NOW = 64, 32
MOST_RAISED = 14
# The columns of a state. The rest of its row lists the raised detectors.
_KEY, _LOGICALS, _SYNDROME, _STARTS, _PARENT, _FAULT, _SIZE, _RAISED = range(8)
STATE_WIDTH = _RAISED + MOST_RAISED
_MIX = 0x1E3779B97F4A7C15
# How much a state's promise falls for each fault that it still needs, and each raised detector.
_PER_FAULT, _PER_DETECTOR = 0.3, 0.4


@compiled
def sum_logical_errors(
    offsets: np.ndarray,
    detectors: np.ndarray,
    logicals: np.ndarray,
    syndromes: np.ndarray,
    weights: np.ndarray,
    flags: int,
    needed: np.ndarray,
    reach: int,
    factors: np.ndarray,
    states: np.ndarray,
    sums: np.ndarray,
    blame: np.ndarray,
) -> None:
    """Adds to `sums[n]` the product of the weights of each set of n faults, times `factors[n]`.

    Args:
        offsets: Fault f flips `detectors[offsets[f]:offsets[f + 1]]`, in ascending order.
        detectors: See `offsets`.
        logicals: The logicals that each fault flips, as bits.
        syndromes: What each fault leaves on the data, as an index into `needed`.
        weights: Of each fault.
        flags: How many detectors of a round are flags.
        needed: How many data errors turn each syndrome into a logical error.
        reach: A set is dropped if its size plus what it needs is past this.
        factors: By the size of a set, up to the largest that counts.
        states: Working memory, by size. Where it fills, the less promising half is dropped.
        sums: The result.
        blame: Gains each fault's part in the sums, roughly.
    """
    count, most, room = len(weights), len(factors) - 1, states.shape[1]
    first_use, uses = _uses(offsets, detectors)
    fault_slots, fault_keys = _fault_table(offsets, detectors)
    amplitudes, promises = np.zeros((most, room)), np.zeros(room)
    slots = np.zeros(4 * room, np.int32)
    by_needed = _PER_FAULT ** np.arange(128.0)
    by_size = _PER_DETECTOR ** np.arange(2.0 * MOST_RAISED + 1)
    merged = np.zeros(2 * MOST_RAISED, np.int64)
    states[0, 0, :] = 0
    amplitudes[0, 0] = 1
    parents, draw = 1, 0
    for size in range(1, most):
        before, after = states[size - 1], states[size]
        filled, floor = 0, 0.0
        slots[:] = 0
        for parent in range(parents):
            raised = before[parent, _SIZE]
            pivot = before[parent, _RAISED] // SPAN
            low, high = (first_use[pivot], first_use[pivot + 1]) if raised else (0, count)
            for use in range(low, high):
                fault, shift = (uses[use, 0], uses[use, 1]) if raised else (use, 0)
                begin, end = offsets[fault], offsets[fault + 1]
                if not (raised or logicals[fault]) or not 0 < end - begin <= MOST_RAISED:
                    continue
                syndrome = before[parent, _SYNDROME] ^ syndromes[fault]
                left = needed[syndrome]
                if size + left > reach and min(pivot, detectors[begin] // SPAN) >= flags:
                    continue
                length, own = 0, 0
                for position in range(begin, end):
                    detector = detectors[position] + shift
                    while own < raised and before[parent, _RAISED + own] < detector:
                        merged[length] = before[parent, _RAISED + own]
                        length, own = length + 1, own + 1
                    if own < raised and before[parent, _RAISED + own] == detector:
                        own += 1
                    else:
                        merged[length] = detector
                        length += 1
                for rest in range(own, raised):
                    merged[length] = before[parent, _RAISED + rest]
                    length += 1
                if not 0 < length <= MOST_RAISED:
                    continue
                if merged[0] // SPAN < flags:  # The syndrome means little while a flag is up.
                    left = max(0, min(left, reach - size))
                elif size + left > reach:
                    continue
                lag, key = merged[0] % SPAN - NOW, 0
                for position in range(length):
                    merged[position] -= lag
                    key = _mixed(key, merged[position])
                flipped = before[parent, _LOGICALS] ^ logicals[fault]
                starts = before[parent, _STARTS] + (logicals[fault] != 0)
                amplitude = amplitudes[size - 1, parent] * weights[fault]

                slot = key & (len(fault_slots) - 1)
                while fault_slots[slot]:
                    last = fault_slots[slot] - 1
                    slot = (slot + 1) & (len(fault_slots) - 1)
                    if fault_keys[last] == key and logicals[last] != flipped:
                        # The set is met once from each of its faults that flips a logical.
                        term = amplitude * weights[last] * factors[size + 1]
                        term /= starts + (logicals[last] != 0)
                        sums[size + 1] += term
                        blame[last] += term
                        blame[fault] += term
                        ancestor = parent
                        for level in range(size - 1, 0, -1):
                            blame[states[level, ancestor, _FAULT]] += term
                            ancestor = states[level, ancestor, _PARENT]
                if size + 1 == most:
                    continue

                promise = amplitude * by_needed[left] * by_size[length]
                key = _mixed(_mixed(key, flipped), starts)
                slot = key & (len(slots) - 1)
                while slots[slot] and after[slots[slot] - 1, _KEY] != key:
                    slot = (slot + 1) & (len(slots) - 1)
                if slots[slot]:
                    state = slots[slot] - 1
                    amplitudes[size, state] += amplitude
                    promises[state] += promise
                    # A state names one of its sets, drawn by weight, so blame is right on average.
                    draw = _mixed(draw, 0)
                    if (draw & 0xFFFF) * amplitudes[size, state] < 0x10000 * amplitude:
                        after[state, _PARENT], after[state, _FAULT] = parent, fault
                elif promise > floor:
                    after[filled, _KEY], after[filled, _LOGICALS] = key, flipped
                    after[filled, _SYNDROME], after[filled, _STARTS] = syndrome, starts
                    after[filled, _PARENT], after[filled, _FAULT] = parent, fault
                    after[filled, _SIZE] = length
                    for position in range(length):
                        after[filled, _RAISED + position] = merged[position]
                    amplitudes[size, filled], promises[filled] = amplitude, promise
                    filled += 1
                    slots[slot] = filled
                    if filled == room:
                        filled, floor = _halve(after, amplitudes[size], promises, slots)
        parents = filled


@compiled
def _mixed(key: int, value: int) -> int:
    key = (key + value + 1) * _MIX
    return key ^ (key >> 29 & 0x7FFFFFFFF)


@compiled
def _uses(offsets: np.ndarray, detectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each detector, its faults and the shifts that make them flip it now."""
    first = np.zeros(1, np.int64)
    for detector in detectors:
        first[0] = max(first[0], detector // SPAN)
    first = np.zeros(first[0] + 3, np.int64)
    for detector in detectors:
        first[detector // SPAN + 2] += 1
    for index in range(1, len(first)):
        first[index] += first[index - 1]
    uses = np.zeros((len(detectors), 2), np.int64)
    for fault in range(len(offsets) - 1):
        for position in range(offsets[fault], offsets[fault + 1]):
            index = detectors[position] // SPAN + 1
            uses[first[index], 0] = fault
            uses[first[index], 1] = NOW - detectors[position] % SPAN
            first[index] += 1
    return first, uses


@compiled
def _fault_table(offsets: np.ndarray, detectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A hash table of the faults by their detectors, which finds the last fault of a set."""
    room = 64
    while room < 8 * len(offsets):
        room *= 2
    slots, keys = np.zeros(room, np.int32), np.zeros(len(offsets), np.int64)
    for fault in range(len(offsets) - 1):
        for position in range(offsets[fault], offsets[fault + 1]):
            lag = detectors[offsets[fault]] % SPAN - NOW
            keys[fault] = _mixed(keys[fault], detectors[position] - lag)
        slot = keys[fault] & (room - 1)
        while slots[slot]:
            slot = (slot + 1) & (room - 1)
        slots[slot] = fault + 1
    return slots, keys


@compiled
def _halve(
    states: np.ndarray, amplitudes: np.ndarray, promises: np.ndarray, slots: np.ndarray
) -> tuple[int, float]:
    """Keeps about the more promising half. Returns their number, and the least promise to beat."""
    floor, excess = 0.0, len(promises)
    stride = max(1, len(promises) // 32)
    for pick in range(0, len(promises), stride):  # The median of a sample.
        balance = 0
        for other in range(0, len(promises), stride):
            balance += 1 if promises[other] > promises[pick] else -1
        if abs(balance) < excess:
            floor, excess = promises[pick], abs(balance)
    slots[:] = 0
    kept = 0
    for state in range(len(promises)):
        if promises[state] > floor:
            for column in range(STATE_WIDTH):
                states[kept, column] = states[state, column]
            amplitudes[kept], promises[kept] = amplitudes[state], promises[state]
            slot = states[kept, _KEY] & (len(slots) - 1)
            while slots[slot]:
                slot = (slot + 1) & (len(slots) - 1)
            kept += 1
            slots[slot] = kept
    return kept, floor
