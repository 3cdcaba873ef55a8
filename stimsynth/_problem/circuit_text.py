"""Reading a circuit in stim's format, in OpenQASM or from Qiskit, whichever it is."""

import os
import re
import sys
from typing import TYPE_CHECKING, Any, TypeAlias

import stim

from stimsynth._errors import InputError, located
from stimsynth._files import plain_text, read_verbatim
from stimsynth._problem.stim_text import parse_stim

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

AnyCircuit: TypeAlias = "stim.Circuit | QuantumCircuit"

_QASM_START = re.compile(
    r"(?i)(?:\s|//.*|/\*(?s:.*?)\*/)*+(openqasm|include|qreg|creg|qubit|bit|gate|const)\b"
)
_TAG = re.compile(r"(?i)((?<=\w)(?<!rec)(?<!sweep)\[[^\]\r\n]*\])")


def read_circuit(path: str | os.PathLike[str]) -> stim.Circuit:
    """Reads a circuit from a stim file, or a Clifford circuit from one in OpenQASM 2 or 3.

    Args:
        path: A file in any usual text encoding. Its content tells the format, not its name.

    Returns:
        The circuit. A stim file's `REPEAT` blocks stay folded.

    Raises:
        InputError: The file is unreadable, is valid in neither format, has a gate that is not
            Clifford or a statement that stim cannot express, or is past a size limit.

    Warns:
        UserWarning: OpenQASM may be read otherwise than it was meant: its results are not in the
            order of their bits, a whole number is rounded in a division, or a delay or an outdated
            comment of `to_qasm` is left out.
    """
    text = read_verbatim(path)
    with located(path):
        return parse_circuit(text)


def with_stim_for_qiskit(value: Any) -> Any:
    """Qiskit's `QuantumCircuit` as a stim circuit, and anything else as it is."""
    # Whoever has such an object has imported Qiskit.
    if not isinstance(value, getattr(sys.modules.get("qiskit"), "QuantumCircuit", ())):
        return value
    from stimsynth._problem.qiskit_circuits import from_qiskit

    return from_qiskit(value)


def as_circuit(value: object) -> stim.Circuit:
    if not isinstance(circuit := with_stim_for_qiskit(value), stim.Circuit):
        raise InputError(f"expected a stim.Circuit or a QuantumCircuit, got {type(value).__name__}")
    return circuit


def parse_circuit(text: str) -> stim.Circuit:
    """A circuit from stim text or OpenQASM.

    REPEAT blocks stay folded, so reading is cheap: call `require_small` before unrolling them.
    """
    # A tag is the user's own text, and part of sinter's id.
    text = "".join(part if k % 2 else plain_text(part) for k, part in enumerate(_TAG.split(text)))
    text = text.encode(errors="replace").decode()  # JSON may hold half a character.
    if not _QASM_START.match(text):
        return parse_stim(text)
    from stimsynth._problem.qasm.reading import parse_qasm  # Its parser is slow to import.

    return parse_qasm(text)
