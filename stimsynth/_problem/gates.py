"""The names of one- and two-qubit Clifford gates, as stim and Qiskit spell them."""

import functools
import re

import stim

from stimsynth._core.gates import COMPOSITE_GATES, is_two_qubit
from stimsynth._errors import InputError, brief, located, unknown_name
from stimsynth._problem import values

ANY_CLIFFORD = ("CX", "H", "S", "X", "Y", "Z")
CONTROLLED_PAULIS = ("CX", "CY", "CZ")
QISKIT_NAMES = {"ID": "I", "SDG": "S_DAG", "SX": "SQRT_X", "SXDG": "SQRT_X_DAG", "DCX": "SWAPCX"}
# In a list of gates, a rotation by any angle offers its quarter turn, and so the other two.
_QUARTER_TURNS = {
    **dict.fromkeys(("RZ", "P", "U1"), "S"),
    **{"RXX": "SQRT_XX", "RYY": "SQRT_YY", "RZZ": "SQRT_ZZ", "rx": "SQRT_X", "ry": "SQRT_Y"},
}
# The Cliffords that one of Qiskit's other gates offers.
_OFFERS = {"u2": ("H",), "u3": ("H", "S"), "u": ("H", "S"), "xslow": ("X",)}
# What else a backend lists among its operations.
_NO_GATE = re.compile(
    r"(measure|reset)(_\w+)?|barrier|delay|box|store|if_else|switch_case"
    r"|(for|while)_loop|(break|continue)(_loop)?|acquire|play|setf|shiftf|snapshot"
)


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
        raise InputError(f"{brief(value)} is not a one- or two-qubit Clifford gate")
    raise unknown_name("gate", value, sorted(gate_names(), key=len))


def parse_gates(value: object) -> tuple[str, ...]:
    """From a list, or a text such as `cz,sx,rz`. A backend's whole `operation_names` serves."""
    groups = values.each("gates", listed_gates(value), _gates_offered_by)
    return tuple(dict.fromkeys(name for group in groups for name in group))


def listed_gates(value: object) -> list[object]:
    with located("gates"):
        return re.findall(r"[^,;\s]+", value) if isinstance(value, str) else values.items(value)


def lacks_reset(listed: list[object]) -> bool:
    """Whether these are all of a chip's operations, as `measure` shows, and none is a reset."""
    kinds = {str(name).strip().lower().partition("_")[0] for name in listed}
    return "measure" in kinds and "reset" not in kinds


def _gates_offered_by(value: object) -> tuple[str, ...]:
    spelling = value.strip().lower() if isinstance(value, str) else ""
    if _NO_GATE.fullmatch(spelling) or spelling in _OFFERS:
        return _OFFERS.get(spelling, ())
    name = parse_gate(value)
    is_rotation = str(value).strip().upper() not in gate_names() and not is_two_qubit(name)
    return (name, f"{name}_DAG", "Z" if name == "S" else name[-1]) if is_rotation else (name,)


def _is_small_clifford(gate: stim.GateData) -> bool:
    return gate.is_unitary and (gate.is_single_qubit_gate or gate.is_two_qubit_gate)
