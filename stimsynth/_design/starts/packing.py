"""Packs gadgets into layers, as early as their qubits allow."""

from collections import defaultdict
from collections.abc import Container, Iterable, Sequence

from stimsynth._core.operations import MEASUREMENTS, Layer, Operation, as_layers


def pack(gadgets: Iterable[Sequence[Operation]], data: Container[int]) -> tuple[Layer, ...]:
    """The same circuit as the gadgets in turn, though gates that commute may trade places."""
    layers: dict[int, list[Operation]] = defaultdict(list)
    busy: dict[int, set[int]] = defaultdict(set)
    # For each qubit, the layer after its last operation in each basis.
    ends: dict[int, dict[object, int]] = defaultdict(dict)
    for gadget in gadgets:
        steps, own_ends = [], dict[int, int]()
        for op in gadget:
            bases = [_basis(op, q) if q in data else None for q in op.qubits]
            step = max(own_ends.get(qubit, 0) for qubit in op.qubits)
            for qubit, basis in zip(op.qubits, bases, strict=True):
                before = (end for b, end in ends[qubit].items() if b != basis or basis is None)
                step = max(step, max(before, default=0))
            while any(step in busy[qubit] for qubit in op.qubits):
                step += 1
            steps.append(step)
            for qubit, basis in zip(op.qubits, bases, strict=True):
                own_ends[qubit] = step + 1
                ends[qubit][basis] = max(step + 1, ends[qubit].get(basis, 0))
                busy[qubit].add(step)
        for op, step in zip(gadget, _prepared_late(gadget, steps, data), strict=True):
            layers[step].append(op)
    return as_layers(layers[step] for step in sorted(layers))


def _basis(op: Operation, qubit: int) -> str | None:
    """The Pauli on this qubit that commutes with a two-qubit gate."""
    if not op.is_two_qubit:
        return None
    return "Z" if qubit == op.qubits[0] else op.word[0][1]


def _prepared_late(
    gadget: Sequence[Operation], steps: list[int], data: Container[int]
) -> list[int]:
    """An ancilla that waits gathers errors, so it starts just in time."""
    steps, following = list(steps), dict[int, int]()
    for index, op in reversed(list(enumerate(gadget))):
        is_preparation = op.word[0] not in MEASUREMENTS and not any(q in data for q in op.qubits)
        if is_preparation and all(qubit in following for qubit in op.qubits):
            steps[index] = min(following[qubit] for qubit in op.qubits) - 1
        following.update(dict.fromkeys(op.qubits, steps[index]))
    return steps
