"""The names of one- and two-qubit Clifford gates, as stim and Qiskit spell them."""

import functools
import re

import stim

from stimsynth._core.gates import COMPOSITE_GATES, is_two_qubit
from stimsynth._errors import InputError, unknown_name
from stimsynth._problem import values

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
