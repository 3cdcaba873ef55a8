"""The qubits that the rows of a calibration table are about."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from stimsynth._errors import InputError, brief
from stimsynth._problem import values
from stimsynth._readers.calibrations.readings import Part
from stimsynth._readers.names import natural_order

_NAME = re.compile(r"([^\W\d_]*)[ _(\[]?(\d{1,18})(?!\d)")
_ON_A_GRID = re.compile(r"q(\d+_\d+|\(\d+, ?\d+\))", re.IGNORECASE)


class Place(NamedTuple):
    """Attributes:
    text: A row's cells of qubits.
    is_coupler: Whether their column says so.
    is_qubit: Whether the row is one cell's, and has what only a qubit has.
    """

    line: int
    text: str
    is_coupler: bool
    is_qubit: bool


def numbered(places: Sequence[Place]) -> tuple[list[Part], tuple[str, ...]]:
    """Each row's qubits, and their labels unless they keep their numbers, as in an edge list."""
    rows = [_names(place) for place in places]
    if _is_grid(places, rows):
        rows = [[(f"q{row[k][1]}_", row[k + 1][1]) for k in range(0, len(row), 2)] for row in rows]
        is_named = True
    else:
        prefixes = {prefix.lower() for row in rows for prefix, _ in row}
        is_named = len(prefixes) > 1 and prefixes != {"", "q"}
    names = {f"{prefix}{number}" for row in rows for prefix, number in row} if is_named else ()
    index = {name: k for k, name in enumerate(sorted(names, key=natural_order))}
    parts = []
    for place, row in zip(places, rows, strict=True):
        is_mixed = is_named and not all(prefix for prefix, _ in row)
        if is_mixed or not 1 + place.is_coupler <= len(row) <= 2:
            raise _refusal(place)
        part = [index[f"{prefix}{number}"] if is_named else number for prefix, number in row]
        if len(set(part)) < len(part):
            raise InputError(f"line {place.line}: couples qubit {part[0]} to itself")
        parts.append(tuple(map(values.qubit, part)))
    return parts, tuple(index)


def _names(place: Place) -> list[tuple[str, int]]:
    text = re.sub(r"(?i)(?<=\d)\.0+\b|qubit", "", place.text)
    if re.search(r"^-|\.|[^\W_]", _NAME.sub(" ", text)) or not _NAME.search(text):
        raise _refusal(place)
    return [(prefix, int(number)) for prefix, number in _NAME.findall(text)]


def _is_grid(places: Sequence[Place], rows: Sequence[Sequence[object]]) -> bool:
    """Whether two numbers are one qubit's row and column, as in `q0_1`, and not a coupler."""
    return not any(len(row) % 2 for row in rows) and any(
        len(row) == 4
        or place.is_qubit
        or (_ON_A_GRID.fullmatch(place.text) and not place.is_coupler)
        for place, row in zip(places, rows, strict=True)
    )


def _refusal(place: Place) -> InputError:
    count = "two" if place.is_coupler else "one or two"
    return InputError(
        f"line {place.line}: expected the numbers of {count} qubits, got {brief(place.text)}"
    )
