"""From a valid segment to another: a random edit, and then a short walk until the flows hold."""

import numpy as np

from experiments.cultivation.loops.arrays import (
    BASIS_ROW,
    CHECK,
    EFFECT_BITS,
    INJECTION,
    LOGICAL_X,
    LOGICAL_Z,
    PIVOT_ROW,
    Rules,
    bit_count,
    leaf,
    pull_back,
)
from stimsynth._decoding.compiled import compiled

_WALK_TEMPERATURE = 0.7


@leaf
def violations(cells: np.ndarray, rules: Rules, xs: np.ndarray, zs: np.ndarray) -> int:
    """How many flows go wrong, and where, in all. Leaves their first time step in `xs` and `zs`."""
    kind, pivot, qubits = rules.kind, cells[PIVOT_ROW, 0], cells.shape[1]
    for q in range(qubits):
        xs[q], zs[q] = rules.flows[0, q], rules.flows[1, q]
        if kind != CHECK and not rules.is_data[q]:
            xs[q] = cells[BASIS_ROW, q] << EFFECT_BITS + q
            zs[q] = (1 - cells[BASIS_ROW, q]) << EFFECT_BITS + q
    if kind == CHECK:
        xs[pivot] = LOGICAL_X
    for t in range(len(cells) - 3, -1, -1):
        pull_back(cells[t], xs, zs)
    count = 0
    for q in range(qubits):
        if kind == INJECTION and q == pivot:
            count += bit_count(xs[q] ^ LOGICAL_X) + bit_count(zs[q] ^ LOGICAL_Z)
        elif kind == CHECK:
            count += xs[q] == 0 if rules.is_data[q] else xs[q] > cells[BASIS_ROW, q]
        elif xs[q] and zs[q] and (kind == INJECTION or not rules.is_data[q]):
            count += min(bit_count(xs[q]), bit_count(zs[q]))
    for k in range(len(rules.tests)):
        odd = rules.tests[k, 2]
        flows, support, q = zs if rules.tests[k, 0] else xs, rules.tests[k, 1], 0
        while support >> q:
            odd ^= flows[q] * (support >> q & 1)
            q += 1
        count += bit_count(odd)
    return count


@compiled
def walk(cells: np.ndarray, rules: Rules, steps: int, is_local: bool) -> bool:
    """Edits `cells` in place. Tells whether they are valid again within so many steps."""
    qubits = cells.shape[1]
    xs, zs = np.empty(qubits, np.int64), np.empty(qubits, np.int64)
    original, kept = cells.copy(), cells.copy()
    touched = np.full(8, _below(qubits))
    while not _edit(cells, rules, touched[0]):
        _copy(kept, cells)
        touched[:] = _below(qubits)
    wrong = violations(cells, rules, xs, zs)
    _copy(cells, kept)
    for _ in range(steps):
        if not wrong:
            return True
        q = touched[_below(len(touched))] if is_local else _below(qubits)
        beside = rules.neighbors[q, _below(4)]
        if beside >= 0 and _below(2):
            q = beside
        if _edit(cells, rules, q):
            now = violations(cells, rules, xs, zs)
            is_undone = not now and _gates(cells) == _gates(original)
            if not is_undone and now - wrong < -_WALK_TEMPERATURE * np.log(np.random.random()):
                wrong, touched[_below(len(touched))] = now, q
                _copy(cells, kept)
                continue
        _copy(kept, cells)
    return not wrong


@leaf
def _edit(cells: np.ndarray, rules: Rules, q: int) -> bool:
    """One change at qubit q. Where it does not fit, the cells are left spoiled."""
    depth, choice = len(cells) - 2, _below(20)
    t, way = _below(depth), 2 * _below(2) - 1
    if choice == 0:
        cells[BASIS_ROW, q] ^= 1
        return not rules.is_data[q]
    if choice == 1:
        cells[PIVOT_ROW, 0] = q
        return rules.kind in (INJECTION, CHECK)
    if choice < 9:
        other = rules.neighbors[q, _below(4)]
        if other < 0:
            return False
        if choice == 2:
            _remove(cells, t, q)
            _remove(cells, t, other)
        return _insert(cells, t, q, other, way) if _below(2) else _insert(cells, t, other, q, way)
    for _ in range(depth):
        t = t if cells[t, q] else (t + 1) % depth
    if not cells[t, q]:
        return False
    other = abs(cells[t, q]) - 1
    control, target = (q, other) if cells[t, q] > 0 else (other, q)
    if choice == 9:
        return _vacate(cells, t, 1 << q, way)
    _remove(cells, t, q)
    if choice == 10:
        return _insert(cells, t, target, control, way)
    return choice < 16 or _insert(cells, _below(depth), control, target, way)


@leaf
def _insert(cells: np.ndarray, t: int, control: int, target: int, way: int) -> bool:
    both = 1 << control | 1 << target
    if not (_vacate(cells, t, both, way) or _vacate(cells, t, both, -way)):
        return False
    cells[t, control], cells[t, target] = target + 1, -control - 1
    return True


@leaf
def _vacate(cells: np.ndarray, t: int, wanted: int, way: int) -> bool:
    """Pushes the gates on a mask of qubits one layer on, and those in their way too."""
    last = t
    while _gates_on(cells, last, wanted, last - t, way):
        last += way
        if not 0 <= last < len(cells) - 2:
            return False
    for layer in range(last - way, t - way, -way):
        moving = _gates_on(cells, layer, wanted, layer - t, way)
        for q in range(cells.shape[1]):
            if moving >> q & 1:
                cells[layer + way, q], cells[layer, q] = cells[layer, q], 0
    return True


@leaf
def _gates_on(cells: np.ndarray, t: int, wanted: int, offset: int, way: int) -> int:
    """The qubits of layer t that a push reaches, if it starts `offset` layers from there."""
    for layer in range(t - offset, t + way, way):
        reached = 0
        for q in range(cells.shape[1]):
            if wanted >> q & 1 and cells[layer, q]:
                reached |= 1 << q | 1 << abs(cells[layer, q]) - 1
        wanted = reached
    return wanted


@leaf
def _remove(cells: np.ndarray, t: int, q: int) -> None:
    if cells[t, q]:
        cells[t, abs(cells[t, q]) - 1] = 0
        cells[t, q] = 0


@leaf
def _gates(cells: np.ndarray) -> int:
    """A hash of the gates, whatever their layers."""
    total = 0
    for t in range(len(cells) - 2):
        for q in range(cells.shape[1]):
            total += (37 * q + 1) * cells[t, q] ** 3
    return total


@leaf
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for t in range(len(source)):
        for q in range(source.shape[1]):
            target[t, q] = source[t, q]


@leaf
def _below(bound: int) -> int:
    return int(np.random.random() * bound)
