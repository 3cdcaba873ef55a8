"""A stim circuit as layers of operations, and back."""

import functools
import itertools
from collections.abc import Iterable, Iterator

import stim

from stimsynth._core.gates import COMPOSITE_GATES, CompositeLayer, gate_text, with_whole_gates
from stimsynth._core.instructions import ANNOTATIONS, split_at_ticks
from stimsynth._core.operations import Layer, Operation, operation
from stimsynth._core.tags import is_delay


def read_layers(circuit: stim.Circuit) -> list[Layer]:
    """In the circuit's order, with loops unrolled, and without noise, delays and annotations."""
    return [
        tuple(op for item in with_whole_gates(layer) for op in operations_of(item))
        for layer in split_at_ticks(circuit.without_noise())
    ]


def operations_of(item: stim.CircuitInstruction | CompositeLayer) -> Iterator[Operation]:
    if isinstance(item, CompositeLayer):
        yield from (operation(item.name, *pair) for pair in item.pairs)
    elif item.name not in ANNOTATIONS and not is_delay(item):
        word = (str(stim.CircuitInstruction(item.name, tag=item.tag)) if item.tag else item.name,)
        joint = "*" if stim.gate_data(item.name).takes_pauli_targets else " "
        for group in item.target_groups():
            if item.name == "MPAD":
                yield Operation(word, (), str(group[0].value))
                continue
            targets = joint.join(map(_target_text, group))
            qubits = tuple(qubit for t in group if (qubit := t.qubit_value) is not None)
            yield Operation(word, qubits, "" if targets in ("{}", "{} {}") else targets)


def _target_text(target: stim.GateTarget) -> str:
    if target.qubit_value is None:
        return f"{'sweep' if target.is_sweep_bit_target else 'rec'}[{target.value}]"
    return "!" * target.is_inverted_result_target + target.pauli_type.strip("I") + "{}"


def layer_lines(layer: Iterable[Operation]) -> Iterator[str]:
    """In the layer's order, which is that of its results."""
    for (name,), group in itertools.groupby(layer, key=lambda op: op.word):
        ops = list(group)
        if name not in COMPOSITE_GATES:
            yield " ".join([name, *map(_targets, ops)])
        elif len({qubit for op in ops for qubit in op.qubits}) == 2 * len(ops):
            yield gate_text(name, [op.qubits for op in ops])
        else:
            yield from (gate_text(name, [op.qubits]) for op in ops)


def _targets(op: Operation) -> str:
    return op.targets.format(*op.qubits) if op.targets else " ".join(map(str, op.qubits))


def measurements_in(layers: Iterable[Iterable[Operation]]) -> list[Operation]:
    """The operation that gives each result."""
    return [op for layer in layers for op in layer if _measures(op.word[0])]


@functools.cache
def _measures(name: str) -> bool:
    name = name.partition("[")[0]
    return name not in COMPOSITE_GATES and stim.gate_data(name).produces_measurements
