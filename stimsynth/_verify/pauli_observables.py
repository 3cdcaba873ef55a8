"""Observables that hold Pauli targets, which follow an operator through the circuit."""

import stim

from stimsynth._problem.paulis import format_pauli
from stimsynth._verify.channel import Channel
from stimsynth._verify.schedule import Schedule


def check_pauli_observables(channel: Channel) -> tuple[list[str], list[str]]:
    """Notes on those that the inputs fix, and failures for those that are random."""
    notes, failures = [], []
    for index in sorted(channel.schedule.pauli_observables):
        name = f"observable {index}, with its Pauli targets,"
        if (operator := _operator_of(channel, index)) is None:
            failures.append(f"{name} is random")
        elif operator.weight:
            notes.append(f"{name} is {format_pauli(operator)} on the inputs, up to sign")
        else:
            notes.append(f"{name} is deterministic")
    return notes, failures


def _operator_of(channel: Channel, index: int) -> stim.PauliString | None:
    """A Hadamard test: an extra qubit controls each Pauli target, and so reads their product."""
    parity, targets = channel.schedule.pauli_observables[index]
    untouched = {target.qubit for target in targets}.difference(channel.schedule.history)
    probe = 1 + max([*channel.register.qubits, *untouched])
    lines = [operation.text() for operation in channel.schedule.operations]
    for step, letter, qubit in reversed(targets):
        lines.insert(step, f"C{letter} {probe} {qubit}")
    for basis in "XY":  # Stim drops the product's phase, which may be imaginary.
        circuit = stim.Circuit("\n".join([f"RX {probe}", *lines, f"M{basis} {probe}"]))
        test = Channel(Schedule(circuit), untouched.union(channel.inputs), channel.outputs)
        if (operator := test.operator_of(parity | 1 << channel.num_results)) is not None:
            return test.register.decode(operator)
    return None
