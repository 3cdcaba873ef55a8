"""Layers for operations that no `TICK` parts."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from stimsynth._core.operations import Operation

_ONE_QUBIT_MEASUREMENTS = frozenset({"M", "MX", "MY", "MR", "MRX", "MRY"})


def reuses_a_qubit(counts: Mapping[Operation, int]) -> bool:
    return max(_uses(counts.items()).values(), default=0) > 1


def changes_partners(ops: Iterable[Operation]) -> bool:
    """Whether a qubit has gates with two others, as it has in nobody's idea of one layer."""
    pairs = {op.place for op in ops if _is_two_qubit_gate(op)}
    return len({qubit for pair in pairs for qubit in pair}) < 2 * len(pairs)


def overworked_qubit(counts: Mapping[Operation, int]) -> int | None:
    """One that may or may not be meant to do all its work in one layer.

    One-qubit gates, products of Paulis, and a reset beside a measurement often share a layer.
    """
    gates = _uses(item for item in counts.items() if _is_two_qubit_gate(item[0]))
    results = _uses(item for item in counts.items() if item[0].name in _ONE_QUBIT_MEASUREMENTS)
    resets = _uses(item for item in counts.items() if item[0].name[0] == "R")
    return min((q for q, uses in (gates + (results | resets)).items() if uses > 1), default=None)


def layer_numbers(ops: Sequence[Operation]) -> list[int]:
    """Each gate runs as early as it can. When none is left, one layer has all slow ones that can.

    Those are measurements, resets and delays. So the order of a circuit's lines does not matter.
    """
    free: dict[int, tuple[int, float]] = defaultdict(lambda: (0, 0))  # Slow layers, then gates.
    slots = []
    for op in ops:
        slow, gates = max(free[qubit] for qubit in op.qubits)
        is_slow = op.name[0] in "MR" or op.word[0].startswith("I[")
        slots.append((slow, math.inf if is_slow else gates))
        free.update(dict.fromkeys(op.qubits, (slow + 1, 0) if is_slow else (slow, gates + 1)))
    numbers = {slot: number for number, slot in enumerate(sorted(set(slots)))}
    return [numbers[slot] for slot in slots]


def round_ends(layers: Sequence[Iterable[Operation]]) -> set[int]:
    """The last layer that measures, and each that is the last before a measurement recurs."""
    ends: list[int] = []
    seen: set[Operation] = set()
    for number, layer in enumerate(layers):
        if measured := {op for op in layer if op.name[0] == "M"}:
            if seen.isdisjoint(measured):
                ends[-1:] = [number]
                seen |= measured
            else:
                ends.append(number)
                seen = measured
    return set(ends)


def _is_two_qubit_gate(op: Operation) -> bool:
    return op.is_two_qubit and not op.name.startswith(("M", "SPP"))


def _uses(counts: Iterable[tuple[Operation, int]]) -> Counter[int]:
    uses: Counter[int] = Counter()
    for op, count in counts:
        for qubit in op.qubits:
            uses[qubit] += count
    return uses
