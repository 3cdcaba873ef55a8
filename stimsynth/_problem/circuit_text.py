"""Reading circuits as people type them, within the size limits."""

import itertools
import os
import re

import stim

from stimsynth import _limits
from stimsynth._errors import InputError, located
from stimsynth._files import plain_text, read_verbatim

_DEEPEST = 100  # Stim's parser recurses, and would overflow the stack.
# Tags and arguments are matched only so that the marks within them are left alone.
_MARKS = re.compile(r"(?i:\b(?:rec|sweep)\[)|\[[^\]]*\]?|\([^)#]*\)?|#.*|[,;]")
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
        UserWarning: A comment that `to_qasm` wrote no longer matches the statements after it, and
            is left out.
    """
    text = read_verbatim(path)
    with located(path):
        return parse_circuit(text)


def parse_circuit(text: str) -> stim.Circuit:
    """A circuit from stim text or OpenQASM.

    REPEAT blocks stay folded, so reading is cheap: call `require_small` before unrolling them.
    """
    # A tag is the user's own text, and part of sinter's id.
    text = "".join(part if k % 2 else plain_text(part) for k, part in enumerate(_TAG.split(text)))
    text = text.encode(errors="replace").decode()  # JSON may hold half a character.
    if not is_qasm(text):
        return parse_stim(text)
    from stimsynth._problem.qasm.reading import parse_qasm  # Its parser is slow to import.

    return parse_qasm(text)


def is_qasm(text: str) -> bool:
    return bool(_QASM_START.match(text))


def parse_stim(text: str) -> stim.Circuit:
    """Semicolons may end instructions, and commas part targets."""
    # Stim fills all memory if the text ends within a tag, so every line keeps its newline.
    lines = [_MARKS.sub(_plain_mark, line) + "\n" for line in text.split("\n")]
    if max(itertools.accumulate(line.count("{") - line.count("}") for line in lines)) > _DEEPEST:
        raise InputError(f"REPEAT blocks are nested more than {_DEEPEST} deep")
    try:
        circuit = stim.Circuit("".join(lines))
    except (ValueError, IndexError) as error:
        raise InputError(_first_fault(lines, error)) from None
    _limits.require_qubit(circuit.num_qubits - 1)
    return circuit


def require_circuit(value: object) -> None:
    if not isinstance(value, stim.Circuit):
        raise InputError(f"expected a stim.Circuit, got {type(value).__name__}")


def require_small(circuit: stim.Circuit) -> None:
    """Refuses a circuit that is too large to unroll or simulate."""
    _limits.require_qubit(circuit.num_qubits - 1)
    _limits.OPERATIONS.require(
        _unrolled_size(circuit), "the unrolled circuit", advice="lower its REPEAT counts"
    )


def _unrolled_size(circuit: stim.Circuit) -> int:
    size, pending = 0, [(circuit, 1)]
    while pending:
        block, repeats = pending.pop()
        size += repeats
        for item in block:
            if isinstance(item, stim.CircuitRepeatBlock):
                pending.append((item.body_copy(), repeats * item.repeat_count))
            else:
                size += repeats * max(1, len(item.targets_copy()))
    return size


def _plain_mark(match: re.Match[str]) -> str:
    mark = match[0]
    return {"[": mark, "(": mark, "#": "", ",": " ", ";": "\n"}.get(mark[0], mark.lower())


def _first_fault(lines: list[str], error: Exception) -> str:
    """Stim names no line, so look for one that fails alone."""
    for number, line in enumerate(lines, start=1):
        if "{" not in line and "}" not in line:
            try:
                stim.Circuit(line)
            except (ValueError, IndexError) as own:
                return f"line {number}: {_cause(own)}"
    return _cause(error)


def _cause(error: Exception) -> str:
    # Stim quotes one byte of a character, and then its own message is not valid UTF-8.
    if isinstance(error, UnicodeError):
        return "a character is not ASCII"
    return str(error).partition("\n")[0]
