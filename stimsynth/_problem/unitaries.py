"""Circuits of unitary gates, as a task gives them."""

import stim

from stimsynth._errors import InputError
from stimsynth._problem.circuit_text import parse_circuit, with_stim_for_qiskit
from stimsynth._problem.stim_text import require_small


def parse_unitary(value: object) -> stim.Circuit:
    """A noiseless circuit of unitary gates, from stim text, a circuit or a tableau."""
    if isinstance(value, stim.Tableau):
        return value.to_circuit()
    value = with_stim_for_qiskit(value)
    if not isinstance(value, str | stim.Circuit):
        raise InputError(f"expected stim text such as 'CX 0 1', got {value!r}")
    circuit = parse_circuit(value) if isinstance(value, str) else value.copy()
    require_small(circuit)
    _require_unitary(circuit)
    return circuit


def _require_unitary(circuit: stim.Circuit) -> None:
    for instruction in circuit:
        if isinstance(instruction, stim.CircuitRepeatBlock):
            _require_unitary(instruction.body_copy())
        elif instruction.name not in ("TICK", "QUBIT_COORDS", "SHIFT_COORDS") and (
            not stim.gate_data(instruction.name).is_unitary
            or any(
                target.is_measurement_record_target or target.is_sweep_bit_target
                for target in instruction.targets_copy()
            )
        ):
            raise InputError(f"'{instruction}' is not a unitary gate")


def tableau_of(circuit: stim.Circuit, num_qubits: int = 0) -> stim.Tableau:
    """The circuit's tableau, padded with the identity to at least `num_qubits`."""
    tableau = circuit.to_tableau()
    return tableau + stim.Tableau(max(0, num_qubits - len(tableau)))


def moved_qubits(tableau: stim.Tableau) -> list[int]:
    """The qubits whose X or Z the tableau changes."""
    identity = stim.Tableau(len(tableau))
    return [
        qubit
        for qubit in range(len(tableau))
        if tableau.x_output(qubit) != identity.x_output(qubit)
        or tableau.z_output(qubit) != identity.z_output(qubit)
    ]
