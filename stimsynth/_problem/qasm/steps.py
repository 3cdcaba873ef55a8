"""Stim's instructions as the single steps that OpenQASM has."""

from collections.abc import Iterator
from typing import NamedTuple

import stim

from stimsynth._core.instructions import collapse_basis, is_padding
from stimsynth._core.tags import delay_of
from stimsynth._errors import InputError

COMMENT = "// stim:"

_FEEDBACK = {"CX": "X", "CY": "Y", "CZ": "Z", "XCZ": "X", "YCZ": "Y"}


class Step(NamedTuple):
    """One gate, or `M`, `R` or `TICK`. An `MPAD` is a result that no qubit gives."""

    name: str
    qubits: tuple[int, ...] = ()
    lookback: int = 0  # Of a Pauli that a result controls: the k of its rec[-k].
    tag: str = ""  # Of a delay.


def steps_of(instruction: stim.CircuitInstruction) -> list[Step]:
    """Noise and annotations have none."""
    gate = stim.gate_data(instruction.name)
    if gate.name == "TICK":
        return [Step("TICK")]
    if (delay := delay_of(gate.name, instruction.tag)) is not None:
        return [Step("I", (t.value,), tag=delay.tag) for t in instruction.targets_copy()]
    if gate.is_unitary and not gate.takes_pauli_targets:
        return [_gate(instruction, group) for group in instruction.target_groups()]
    if is_padding(gate.name):
        return [Step("MPAD")] * instruction.num_measurements
    if gate.is_unitary or gate.is_reset or gate.produces_measurements:
        decompose = _collapse if gate.is_single_qubit_gate else _product
        return [
            step for group in instruction.target_groups() for step in decompose(gate.name, group)
        ]
    return []


def _gate(instruction: stim.CircuitInstruction, group: list[stim.GateTarget]) -> Step:
    qubits = tuple(target.value for target in group if target.is_qubit_target)
    if len(qubits) == len(group):
        return Step(instruction.name, qubits)
    results = [target.value for target in group if target.is_measurement_record_target]
    if not qubits or not results or instruction.name not in _FEEDBACK:
        raise InputError(f"{str(instruction)[:60]!r} has no counterpart in OpenQASM")
    return Step(_FEEDBACK[instruction.name], qubits, -results[0])


def _collapse(name: str, group: list[stim.GateTarget]) -> Iterator[Step]:
    """A one-qubit measurement, a reset, or both."""
    (target,) = group
    pauli = stim.PauliString(f"{collapse_basis(name)}{target.value}")
    to_z, back = _onto_one_z(pauli)
    if name.startswith("M"):
        flip = [Step("X", (target.value,))] * target.is_inverted_result_target
        yield from (*to_z, *flip, Step("M", (target.value,)), *flip)
    if "R" in name:
        yield Step("R", (target.value,))
    yield from back


def _product(name: str, group: list[stim.GateTarget]) -> Iterator[Step]:
    """A measurement of a product of Paulis, or a phase on it."""
    letters = [target.pauli_type if name[1] == "P" else name[1] for target in group]
    pauli = stim.PauliString("*".join(f"{p}{t.value}" for p, t in zip(letters, group, strict=True)))
    if pauli.sign.imag or not pauli.weight:
        raise InputError(f"{name} of {pauli} has no counterpart in OpenQASM")
    is_negative = (sum(t.is_inverted_result_target for t in group) + (pauli.sign == -1)) % 2
    root = (pauli.pauli_indices()[0],)
    to_z, back = _onto_one_z(pauli)
    flip = [Step("X", root)] * is_negative
    core = Step({"SPP": "S", "SPP_DAG": "S_DAG"}.get(name, "M"), root)
    yield from (*to_z, *flip, core, *flip, *back)


def _onto_one_z(pauli: stim.PauliString) -> tuple[list[Step], list[Step]]:
    """Gates that turn the Pauli into Z on its first qubit, and their inverse."""
    root, *others = pauli.pauli_indices()
    steps = [Step("S_DAG", (qubit,)) for qubit in pauli.pauli_indices("Y")]
    steps += [Step("H", (qubit,)) for qubit in pauli.pauli_indices("XY")]
    steps += [Step("CX", (qubit, root)) for qubit in others]
    return steps, [Step("S", s.qubits) if s.name == "S_DAG" else s for s in reversed(steps)]
