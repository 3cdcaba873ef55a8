"""One circuit for two simulations: a Clifford proxy, whose tags name the real operations.

The protocol prepares R_Y(-a)|+>, and measures X on all data between R_Y(a) and R_Y(-a). The real
angle pi/4 gives |H>. The proxy of basis X has a = 0 and gives |+>; that of basis Z has a = pi/2
and gives |0>. So a rotation is written `I[R_Y(0.25)]` or `SQRT_Y[R_Y(0.25)]`, in half turns. The
observable's tag holds the logical X and Z, of which the proxy measures one.
"""

import re
from collections.abc import Callable

import stim

from stimsynth._core.operators import from_pauli, to_text
from stimsynth._core.tags import NOISELESS_TAG
from stimsynth._errors import InputError
from stimsynth._problem.circuit_text import as_circuit

FORWARD, BACK = "R_Y(0.25)", "R_Y(-0.25)"

_PROXY_GATES = {"X": {FORWARD: "I", BACK: "I"}, "Z": {FORWARD: "SQRT_Y", BACK: "SQRT_Y_DAG"}}
_READOUT_TAG = re.compile(r"H:(X\d+(?:\*X\d+)*),(Z\d+(?:\*Z\d+)*)")

Logicals = dict[str, stim.PauliString]


def rotation_gate(rotation: str, basis: str) -> str:
    return f"{_PROXY_GATES[basis][rotation]}[{rotation}]"


def readout(logicals: Logicals, basis: str) -> str:
    """The proxy's last two lines."""
    x, z = _text(logicals["X"]), _text(logicals["Z"])
    return (
        f"MPP[{NOISELESS_TAG}] {_text(logicals[basis])}\nOBSERVABLE_INCLUDE[H:{x},{z}](0) rec[-1]"
    )


def logicals_of(circuit: stim.Circuit) -> Logicals:
    """The logical X and Z of the code that holds the state at the end."""
    circuit = as_circuit(circuit)
    last = circuit[-2:]
    match = len(last) == 2 and last[0].name == "MPP" and _READOUT_TAG.fullmatch(last[1].tag)
    if not match:
        raise InputError(
            "the circuit does not end in a magic state's tagged readout; "
            "write it with `stimsynth gen magic` or magic_experiment, and keep its tags"
        )
    return {"X": stim.PauliString(match[1]), "Z": stim.PauliString(match[2])}


def basis_of_proxy(circuit: stim.Circuit) -> str:
    logicals_of(circuit)
    return circuit[-2].targets_copy()[0].pauli_type


def as_proxy(circuit: stim.Circuit, basis: str) -> stim.Circuit:
    """The same experiment with the proxy of this basis."""
    ending = readout(logicals_of(circuit), basis)
    body = _with_gates(circuit[:-2], lambda rotation: rotation_gate(rotation, basis))
    return stim.Circuit(f"{body}\n{ending}")


def with_real_rotations(circuit: stim.Circuit) -> str:
    """A magic state experiment with its true rotations by pi/4, as text for clifft.

    Args:
        circuit: A `magic_experiment` with its tags, noisy or not.

    Returns:
        Stim's text, with `R_Y` in half turns. It ends with the expectation values of logical X and
        Z (`EXP_VAL`), and then measures logical H into the observable.

    Raises:
        InputError: The circuit lacks the tagged ending of `magic_experiment`.

    >>> import stimsynth
    >>> text = stimsynth.with_real_rotations(stimsynth.magic_experiment(3))
    >>> [line for line in text.splitlines() if line.startswith("EXP_VAL")]
    ['EXP_VAL X0*X3*X6 Z0*Z1*Z4']
    """
    x, z = logicals_of(circuit).values()
    y = 1j * x * z
    body = re.sub(r"(?m)^(\s*\w+)\[[^\]\n]*\]", r"\1", _with_gates(circuit[:-2], str))
    ending = [
        f"EXP_VAL {_text(x)} {_text(z)}",
        f"R_PAULI({0.25 * y.sign.real}) {_text(y)}",
        f"MPP {_text(x)}",
        "OBSERVABLE_INCLUDE(0) rec[-1]",
    ]
    return "\n".join([body, *ending])


def _with_gates(circuit: stim.Circuit, gate_of: Callable[[str], str]) -> str:
    tags = "|".join(map(re.escape, (FORWARD, BACK)))
    return re.sub(rf"\w+\[({tags})\]", lambda match: gate_of(match[1]), str(circuit))


def _text(pauli: stim.PauliString) -> str:
    return to_text(from_pauli(pauli))
