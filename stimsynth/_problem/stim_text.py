"""Stim's format as people type it, and the size limits of a circuit."""

import itertools
import re

import stim

from stimsynth import _limits
from stimsynth._errors import InputError

_DEEPEST = 100  # Stim's parser recurses, and would overflow the stack.
# Tags and arguments are matched only so that the marks within them are left alone.
_MARKS = re.compile(r"(?i:\b(?:rec|sweep)\[)|\[[^\]]*\]?|\([^)#]*\)?|#.*|[,;]")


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


def require_small(circuit: stim.Circuit) -> None:
    """Refuses a circuit that is too large to unroll or simulate."""
    _limits.require_qubit(circuit.num_qubits - 1)
    _limits.OPERATIONS.require(
        unrolled_size(circuit), "the unrolled circuit", advice="lower its REPEAT counts"
    )


def unrolled_size(circuit: stim.Circuit) -> int:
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
