"""A repeating round as layers in which each qubit is reset, used and measured, in that order."""

from collections.abc import Iterator
from typing import NamedTuple

from stimsynth._core.operations import (
    MEASUREMENTS,
    RESETS,
    Layer,
    Operation,
    earliest,
    operation,
    qubits_of,
)
from stimsynth._errors import InputError
from stimsynth._periods.reading.repeating import Repeating, Stretch
from stimsynth._problem.gates import gate_names

COLLAPSES = (*RESETS, *MEASUREMENTS, "MR", "MRX")


class _Part(NamedTuple):
    stretch: int
    ops: list[Operation]


def cyclic_layers(repeating: Repeating) -> tuple[list[Layer], int, bool]:
    """From the first place at which the fewest qubits are live.

    Also returns the stretch before that place, and whether the place lies within a layer.
    An `MR` becomes a measurement, and a reset in a layer of its own. Qubits that meet no other are
    left out.
    """
    stretches, first, are_layers = repeating
    coupled = qubits_of([op for op in own.operations if len(op.qubits) > 1] for own in stretches)
    if not coupled:
        raise InputError("the round has no two-qubit gate, so it measures no check")
    parts = [
        _Part(index, ops)
        for index in [*range(first, len(stretches)), *range(first)]
        for ops in _parts(stretches[index], coupled)
    ]
    if not are_layers:
        parts = _with_late_resets(parts)
    last = {op.qubits[0]: op.name for _, ops in parts for op in ops if not op.is_unitary}
    dead, cuts = {qubit for qubit, name in last.items() if name in MEASUREMENTS}, []
    for position, (index, ops) in enumerate(parts):
        cuts.append((-len(dead), False, not any(op.name in RESETS for op in ops), position))
        resets = sum(op.name in RESETS for op in ops)
        ops[:] = _in_turn(ops, dead, stretches[index].place)
        if 0 < resets < len(ops):  # Between a layer's other operations and its resets.
            cuts.append((-len(dead) - resets, True, False, position))
    _, is_within, _, start = min(cuts)
    layers = [tuple(ops) for _, ops in parts[start:] + parts[:start] if ops]
    if is_within:
        opening = tuple(op for op in layers[0] if op.name in RESETS)
        layers = [opening, *layers[1:], tuple(op for op in layers[0] if op not in opening)]
    if not are_layers:
        layers = list(map(tuple, _scheduled([op for ops in layers for op in ops])))
    return layers, parts[start - 1 + is_within].stretch, is_within


def _parts(stretch: Stretch, coupled: set[int]) -> Iterator[list[Operation]]:
    for op in stretch.operations:
        if op.name not in COLLAPSES and op.name not in gate_names():
            raise InputError(
                f"{stretch.place}: the round has {op.name} on qubit {op.qubits[0]}; it may have "
                f"one- and two-qubit Clifford gates, and {', '.join(COLLAPSES)}"
            )
    for ops in _scheduled([op for op in stretch.operations if op.qubits[0] in coupled]):
        both = [op for op in ops if op.name.startswith("MR")]
        yield [operation("M" + op.name[2:], *op.qubits) if op in both else op for op in ops]
        if both:
            yield [operation(op.name[1:], *op.qubits) for op in both]


def _with_late_resets(parts: list[_Part]) -> list[_Part]:
    """Each part is one operation. A reset moves on to just before its qubit's next."""
    waiting: dict[int, Operation] = {}
    for _ in range(2):  # The second pass starts with the resets that the first leaves waiting.
        moved = []
        for index, (op,) in parts:
            moved += [_Part(index, [waiting.pop(qubit)]) for qubit in op.qubits if qubit in waiting]
            if op.name in RESETS:
                waiting[op.qubits[0]] = op
            else:
                moved.append(_Part(index, [op]))
    return moved


def _in_turn(ops: list[Operation], dead: set[int], place: str) -> Iterator[Operation]:
    """Follows `dead` through them. A one-qubit gate on a dead qubit does nothing."""
    for op in ops:
        if op.name in RESETS:
            if op.qubits[0] not in dead:
                raise InputError(f"{place}: qubit {op.qubits[0]} is reset without being measured")
            dead.remove(op.qubits[0])
        elif unready := dead.intersection(op.qubits):
            if op.is_unitary and not op.is_two_qubit:
                continue
            raise InputError(
                f"{place}: {op.name} uses qubit {min(unready)}, which is not reset after its "
                "measurement; a round needs its resets"
            )
        elif op.name in MEASUREMENTS:
            dead.add(op.qubits[0])
        yield op


def _scheduled(ops: list[Operation]) -> list[list[Operation]]:
    """Where a qubit comes twice: gates as early as they can be, and then the measurements."""
    if sum(len(op.qubits) for op in ops) == len(qubits_of([ops])):
        return [ops] if ops else []
    body, tail, used = [], [], set[int]()
    measured = qubits_of([[op for op in ops if op.name[0] == "M"]])
    for op in reversed(ops):
        if not op.is_two_qubit and op.qubits[0] in measured - used:
            tail.append(op)
        else:
            body.append(op)
            used.update(op.qubits)
    return [*earliest(body[::-1]), *earliest(tail)[::-1]]
