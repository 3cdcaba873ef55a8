"""Reading and writing Paulis and flows."""

import re

import stim

from stimsynth import _limits
from stimsynth._errors import InputError, brief
from stimsynth._files import plain_text
from stimsynth._problem import values

WEIGHTS = ("css", "pauli")  # An error's X and Z parts are weighed apart, or together.

_FACTOR = re.compile(r"([IXYZ])_?0*(\d{1,20})(?!\d)", re.ASCII)
_SPARSE = re.compile(r"[IXYZ]_?\d{1,20}( ?[IXYZ]_?\d{1,20})*", re.ASCII)
_DENSE = re.compile(r"[IXYZ_.]+")
_TIMES = re.compile(r"[\s*,\u00b7\u2297]+")


def parse_pauli(value: object) -> stim.PauliString:
    """A Hermitian Pauli, from `X0*Z3` or `XZ_Y`. Case and spaces are free."""
    pauli = value.copy() if isinstance(value, stim.PauliString) else _from_text(value)
    if pauli.sign.imag:
        raise InputError(f"{brief(value)} is not Hermitian")
    _limits.require_qubit(len(pauli) - 1)
    return pauli


def parse_operators(key: str, value: object) -> tuple[stim.PauliString, ...]:
    """One Pauli or a list of some, none of them the identity."""
    listed = [value] if isinstance(value, str | stim.PauliString) else value
    paulis = values.each(key, listed, parse_pauli)
    if not paulis or not all(pauli.weight for pauli in paulis):
        raise InputError(f"{key}: expected one or more Paulis other than the identity")
    return paulis


def _from_text(value: object) -> stim.PauliString:
    text = plain_text(value).strip().upper() if isinstance(value, str) else ""
    sign = "-" if text.startswith("-") else "+"
    body = _TIMES.sub(" ", text.removeprefix(sign)).strip()
    if isinstance(value, str) and re.match(r"\s*[+-]?i[_I]*[XYZ]", value):
        raise InputError(f"{brief(value)} is not Hermitian; write I or _ for the identity")
    if body == "1":
        return stim.PauliString(sign)
    if _SPARSE.fullmatch(body):
        factors = _FACTOR.findall(body)
        qubits = [values.qubit(int(index)) for _, index in factors]
        if len(set(qubits)) < len(qubits):
            raise InputError(f"{brief(value)} names a qubit twice")
        return stim.PauliString(sign + "*".join(letter + index for letter, index in factors))
    if _DENSE.fullmatch(dense := "".join(body.split())):
        return stim.PauliString(sign + dense.replace(".", "_"))
    raise InputError(f"expected a Pauli such as 'X0*Z3' or 'XZ_Y', got {brief(value)}")


def parse_flow(value: object) -> stim.Flow:
    """A flow between two Paulis, from `X0 -> X0*X1` or `1 -> ZZ`."""
    text = plain_text(str(value)).replace("\u2192", "->")
    if "rec[" in text.lower() or "obs[" in text.lower():
        raise InputError(f"{brief(text)} names a measurement result; use measure to ask for one")
    if not isinstance(value, str | stim.Flow) or text.count("->") != 1:
        raise InputError(f"expected a flow such as 'X0 -> X0*X1', got {brief(value)}")
    before, after = (trimmed(parse_pauli(side)) for side in text.split("->"))
    return stim.Flow(input=before, output=after)


def trimmed(pauli: stim.PauliString) -> stim.PauliString:
    """Without trailing identities, which stim's equality would tell apart."""
    return pauli[: max(pauli.pauli_indices(), default=-1) + 1] * pauli.sign


def format_pauli(pauli: stim.PauliString) -> str:
    factors = "*".join(f"{'_XYZ'[pauli[qubit]]}{qubit}" for qubit in pauli.pauli_indices())
    return ("-" if pauli.sign == -1 else "") + (factors or "1")


def format_flow(flow: stim.Flow) -> str:
    return f"{format_pauli(flow.input_copy())} -> {format_pauli(flow.output_copy())}"


def is_css(*paulis: stim.PauliString) -> bool:
    """Whether the Paulis together hold nothing but X, or nothing but Z."""
    return not any(pauli.pauli_indices("YZ") for pauli in paulis) or not any(
        pauli.pauli_indices("XY") for pauli in paulis
    )
