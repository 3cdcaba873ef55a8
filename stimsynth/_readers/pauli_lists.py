"""Lists of Paulis in text, CSV or JSON."""

import itertools
import re

import stim

from stimsynth._errors import InputError, brief, located
from stimsynth._problem.paulis import parse_pauli
from stimsynth._readers.tables import content_lines

_LABEL = re.compile(r"^\s*(?:[^:=]*[:=]|\d+\s*[.,;)\t ]|[a-hj-w]\w*\s*[,;\t])", re.IGNORECASE)
_FACTOR = re.compile(r"[+-]?[IXYZ_.](_?\d+)?|[+-]", re.IGNORECASE)


def parse_pauli_list(text: str) -> list[stim.PauliString]:
    """One Pauli a line, or several between commas or semicolons, each perhaps after a label."""
    paulis: list[stim.PauliString] = []
    first_length = None
    for number, line in content_lines(re.sub(r"[\[\]{}\"']", " ", text)):
        with located(f"line {number}"):
            items = _items(_LABEL.sub("", line))
            if paulis and items and all(map(_is_remark, items)):
                raise InputError(f"expected a Pauli such as 'X0*Z3' or 'XZ_Y', got {brief(line)}")
            for item in itertools.filterfalse(_is_remark, items):
                paulis.append(_pauli(item))
                if not re.search(r"\d", item):
                    first_length = first_length or len(paulis[-1])
                    if len(paulis[-1]) != first_length:
                        raise InputError(
                            f"{brief(item)} has {len(paulis[-1])} qubits, "
                            f"not {first_length} as above"
                        )
    if not paulis:
        raise InputError(
            "found no Pauli such as 'XZZX_' or 'X0*Z3'; "
            "for a check matrix, say which it is: hx, hz or symplectic"
        )
    return paulis


def _items(line: str) -> list[str]:
    cells = [cell.strip() for cell in re.split(r"[,;\t]", line) if cell.strip()]
    return [" ".join(cells)] if cells and all(map(_FACTOR.fullmatch, cells)) else cells


def _is_remark(text: str) -> bool:
    """A title or a name, and not a Pauli with a slip of the finger."""
    letters = re.findall(r"[^\W\d]", text.upper())
    return sum(letter in "IXYZ_" for letter in letters) <= 0.4 * len(letters)


def _pauli(item: str) -> stim.PauliString:
    if re.search(r"[IXYZ_]{2}\s+[IXYZ_]{2}", item.upper()):
        raise InputError(
            f"{brief(item)} may be one Pauli or several; remove the spaces, or put commas in them"
        )
    return parse_pauli(item)
