"""A calibration as a table, with a row for each qubit or coupler. IBM's download is one."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from stimsynth._errors import InputError, located, warn
from stimsynth._problem import values
from stimsynth._readers.calibrations.entries import BLANKS, ERRORS, SECONDS, Entry, entry
from stimsynth._readers.tables import Row, is_heading, is_number, number_in, split_rows

_PLACE = re.compile(
    r"((qubit|node)s?|q|coupler|edge|pair|source|target|src|dst|control|from|to|other|partner"
    r"|neighbou?r|first|second|[abuvij])( ?(qubit|id|index|[ab012]))?"
)
_SECOND_PLACE = re.compile(r"target|dst|^to\b|other|partner|neighbo|second")
_KIND = re.compile(r"kind|type|gate|operation|op|part|element|component")
_ERROR = re.compile(r"\b(err(or)?s?|infidelity)\b|^(p|rate)$")
_TIME = re.compile(r"\b(time|length|duration)\b")
# What a column's name, or a row's kind, says that a number is about. The first match holds.
_SUBJECTS = {
    "unused": r"\b(prob meas|rzz|pauli x|rx|id error)\b",
    "readout": r"readout|meas|assignment|spam|^m$",
    "reset": r"reset|prep|init|^r$",
    "idle": r"idl",
    "rz": r"\brz\b",
    "pair": r"\b(two|2 ?q|cz|cx|cnot|ecr|coupler)",
}
_PACKED = re.compile(r"(\d+)(?:_(\d+))?:(.*)")
_SHORTEST = 1e-8  # No operation takes fewer seconds.


class _Column(NamedTuple):
    role: str  # place, kind, operational, t1, t2, error, fidelity, time; or nothing.
    subject: str = ""  # Of a place, what sorts a control before its target.
    scale: float | None = None


def table_entries(text: str) -> list[Entry]:
    """A header holds until the next, so a table of qubits may be followed by one of couplers."""
    text = re.sub(r"(?<=\S) +%", "%", text)  # Or it would start a comment.
    text = re.sub(r"(\d:[\d.eE+-]+) *; *(?=\d+(_\d+)?:)", r"\1&", text)
    entries: list[Entry] = []
    header: list[_Column] | None = None
    rows, guessed = split_rows(text), set[str]()
    for index, row in enumerate(rows):
        if columns := _header(row):
            header = columns
        elif header and (scales := _units(row)):
            header = [c._replace(scale=scales.get(k, c.scale)) for k, c in enumerate(header)]
        elif not (is_heading(row) and _is_title(row, header, rows[index + 1 :])):
            with located(f"line {row.line}"):
                entries += _row_entries(row.cells, header or _bare_columns(row), guessed)
    if guessed:
        warn(f"no unit is given, so this is assumed: {', '.join(sorted(guessed))}")
    return entries


def _units(row: Row) -> dict[int, float]:
    """By column, what a row of units under the header gives."""
    if any(re.search(r"\d", cell) for cell in row.cells):
        return {}
    scales = ({**SECONDS, "%": 0.01}.get(cell.strip("()[]").lower()) for cell in row.cells)
    return {index: scale for index, scale in enumerate(scales) if scale}


def _is_title(row: Row, header: list[_Column] | None, later: list[Row]) -> bool:
    if header is None:
        return not any(map(is_number, row.cells[:1]))
    return len(row.cells) == 1 and bool(later and _header(later[0]))


def _header(row: Row) -> list[_Column] | None:
    if any(map(is_number, row.cells)):
        return None
    columns = list(map(_column, row.cells))
    roles = {column.role for column in columns}
    return columns if "place" in roles and roles - {"place", "kind", ""} else None


def _column(cell: str) -> _Column:
    name = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).lower()))
    unit = SECONDS.get(name.rpartition(" ")[2])
    if _PLACE.fullmatch(name):
        return _Column("place", f"{bool(_SECOND_PLACE.search(name)):d} {name}")
    if _KIND.fullmatch(name) or name == "operational":
        return _Column(name if name == "operational" else "kind")
    if re.match(r"t[12]\b", name):
        return _Column(name[:2], scale=unit)
    if _ERROR.search(name) or "fidelity" in name:
        role = "error" if _ERROR.search(name) else "fidelity"
        return _Column(role, _subject(name), 0.01 if "%" in cell or "percent" in name else 1)
    return _Column("time", _subject(name), unit) if _TIME.search(name) else _Column("")


def _subject(name: str) -> str:
    return next((subject for subject, words in _SUBJECTS.items() if re.search(words, name)), "")


def _bare_columns(row: Row) -> list[_Column]:
    if len(row.cells) not in (2, 3):
        raise InputError("expected a header above this, such as qubit,other,error,readout_error")
    return [*[_Column("place")] * (len(row.cells) - 1), _Column("error", scale=1)]


def _row_entries(cells: list[str], columns: list[_Column], guessed: set[str]) -> Iterator[Entry]:
    if len(cells) > len(columns):
        raise InputError(f"has {len(cells)} cells, but its header has {len(columns)}")
    filled = [pair for pair in zip(columns, cells, strict=False) if pair[1].lower() not in BLANKS]
    places = sorted(
        (pair for pair in filled if pair[0].role == "place"), key=lambda pair: pair[0].subject
    )
    qubits = _qubits([cell for _, cell in places])
    kind = " ".join(cell.lower() for column, cell in filled if column.role == "kind")
    for column, cell in filled:
        if column.role == "operational":
            if cell.lower() in ("false", "no", "0"):
                yield Entry(qubits, "gate_error", 1)
        elif column.role in ("t1", "t2", "error", "fidelity", "time"):
            subject = column.subject or _subject(kind)
            for part, text in _unpacked(qubits, cell) if subject != "unused" else ():
                if subject == "pair" and len(part) == 1:
                    raise InputError(f"{cell} is for a coupler, but the row names one qubit")
                yield _entry(part, column._replace(subject=subject), text, guessed)


def _qubits(cells: list[str]) -> tuple[int, ...]:
    text = re.sub(r"(?<=\d)\.0+\b", "", " ".join(cells))
    numbers = re.findall(r"\d{1,18}", text)
    if len(numbers) not in (1, 2) or re.search(r"^-|\.|[^\W\dqQ_]", re.sub("(?i)qubit", "", text)):
        raise InputError(f"expected the numbers of one or two qubits, got {text!r}")
    return tuple(values.qubit(int(number)) for number in numbers)


def _unpacked(qubits: tuple[int, ...], cell: str) -> Iterator[tuple[tuple[int, ...], str]]:
    """IBM lists a qubit's couplers in one cell, as `0_1:0.007;0_14:0.009` or `1:0.007;14:0.009`."""
    for item in cell.split("&"):
        if packed := _PACKED.fullmatch(item.strip()):
            ends = [int(end[:18]) for end in packed.group(1, 2) if end]
            yield tuple(map(values.qubit, [*qubits[:1], *ends][-2:])), packed[3]
        else:
            yield qubits, item


def _entry(qubits: tuple[int, ...], column: _Column, text: str, guessed: set[str]) -> Entry:
    number, unit = re.fullmatch(r"(?s)\s*(.*?)\s*(%|[mun\u00b5\u03bc]?s)?\s*", text).groups()  # type: ignore[union-attr]
    if not is_number(number):
        raise InputError(f"expected a number, got {text!r}")
    value = number_in(number)
    subject = "gate" if column.subject in ("", "pair") else column.subject
    quantity = {"time": f"{subject}_time", "t1": "t1", "t2": "t2"}.get(
        column.role, f"{subject}_error"
    )
    if quantity in ERRORS:
        value *= 0.01 if unit == "%" else column.scale or 1
        return entry(qubits, quantity, 1 - value if column.role == "fidelity" else value)
    scale = SECONDS.get(unit) or column.scale
    if scale is None:
        usual = "s" if value < 0.01 else "ns" if column.role == "time" else "us"
        guessed.update([f"{quantity} in {usual}"] * bool(value))
        scale = SECONDS[usual]
    if value * scale < _SHORTEST and re.fullmatch(r"[1-9]\d?[.,]\d{3}", number):
        raise InputError(f"{number} may have a mark for thousands; write it without one")
    return entry(qubits, quantity, value * scale)
