"""The names of one- and two-qubit Clifford gates, and reading circuits made of them."""

import functools
import re

import stim

from stimsynth._errors import InputError, unknown_name
from stimsynth._problem import values
from stimsynth._problem.circuit_text import parse_circuit, require_small
from stimsynth._problem.composite_gates import COMPOSITE_GATES, gate_text

ANY_CLIFFORD = ("CX", "H", "S", "X", "Y", "Z")
CONTROLLED_PAULIS = ("CX", "CY", "CZ")
QISKIT_NAMES = {"ID": "I", "SDG": "S_DAG", "SX": "SQRT_X", "SXDG": "SQRT_X_DAG", "DCX": "SWAPCX"}
# In a list of gates, a rotation by any angle offers its quarter turn, and so the other two.
_QUARTER_TURNS = {
    **dict.fromkeys(("RZ", "P", "U1"), "S"),
    **{"RXX": "SQRT_XX", "RYY": "SQRT_YY", "RZZ": "SQRT_ZZ", "rx": "SQRT_X", "ry": "SQRT_Y"},
}


@functools.cache
def gate_names() -> dict[str, str]:
    """Each gate's own name, by its spellings in stim and, in capitals, in Qiskit."""
    gates = filter(_is_small_clifford, stim.gate_data().values())
    names = {alias: gate.name for gate in gates for alias in gate.aliases}
    return names | QISKIT_NAMES | {name: name for name in COMPOSITE_GATES}


def gate_tableau(name: str) -> stim.Tableau:
    if name in COMPOSITE_GATES:
        return stim.Circuit(gate_text(name, [(0, 1)])).to_tableau()
    return stim.Tableau.from_named_gate(name)


def parse_gate(value: object) -> str:
    """Stim's own name for a gate: `cnot` gives `CX`, and `sx` gives `SQRT_X`."""
    names = gate_names() | _QUARTER_TURNS
    spelling = value.strip() if isinstance(value, str) else ""
    if name := names.get(spelling) or names.get(spelling.upper()):  # Stim's RX is a reset.
        return name
    if any(spelling.upper() in gate.aliases for gate in stim.gate_data().values()):
        raise InputError(f"{value!r} is not a one- or two-qubit Clifford gate")
    raise unknown_name("gate", value, gate_names())


def parse_gates(value: object) -> tuple[str, ...]:
    """From a list, or a text such as `cz,sx,rz`. A backend's whole `basis_gates` serves."""
    listed = re.findall(r"[^,;\s]+", value) if isinstance(value, str) else value
    groups = values.each("gates", listed, _gates_offered_by)
    return tuple(dict.fromkeys(name for group in groups for name in group))


def _gates_offered_by(value: object) -> tuple[str, ...]:
    if value in ("barrier", "delay", "if_else", "measure", "reset"):
        return ()
    name = parse_gate(value)
    is_rotation = str(value).strip().upper() not in gate_names() and not is_two_qubit(name)
    return (name, f"{name}_DAG", "Z" if name == "S" else name[-1]) if is_rotation else (name,)


def _is_small_clifford(gate: stim.GateData) -> bool:
    return gate.is_unitary and (gate.is_single_qubit_gate or gate.is_two_qubit_gate)


def is_two_qubit(name: str) -> bool:
    return name in COMPOSITE_GATES or stim.gate_data(name).is_two_qubit_gate


def parse_unitary(value: object) -> stim.Circuit:
    """A noiseless circuit of unitary gates, from stim text, a circuit or a tableau."""
    if isinstance(value, stim.Tableau):
        return value.to_circuit()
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
