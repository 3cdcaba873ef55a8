"""A calibration as a table, with a row for each qubit, coupler or gate. IBM's download is one."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from stimsynth._errors import InputError, located
from stimsynth._problem import values
from stimsynth._readers.calibrations.meanings import (
    Meaning,
    meaning_of,
    seconds_in,
    share_in,
    words_of,
)
from stimsynth._readers.calibrations.numbers import VALUE
from stimsynth._readers.calibrations.places import Place, numbered
from stimsynth._readers.calibrations.readings import (
    BLANKS,
    Listing,
    Part,
    Reading,
    date_in,
    is_spare_at_ibm,
)
from stimsynth._readers.tables import Row, is_heading, is_number, split_rows

# Columns that hold no measurement, by their whole names.
_ROLES = {
    "coupler": r"(coupler|edge|pair|qubit pair)( (id|index|name))?",
    "qubit": r"((qubit|node)s?|q|source|target|src|dst|control|from|to|other|partner|neighbou?r"
    r"|first|second|[abuvij])( ?(qubit|id|index|name|number|[ab012]))?",
    "gate": r"(gate|operation|op|instruction)( (name|type))?",
    "kind": r"kind|type|part|element|component",
    "name": r"name|parameter|metric|property|quantity",
    "unit": r"units?",
    "date": r"day|(.* )?(date|timestamp|datetime|updated?|calibrated)( (at|on|time|utc))?",
}
_SECOND_PLACE = re.compile(r"(?i)target|dst|^to\b|other|partner|neighbo|second")
_PARTS = ("qubit", "coupler", "edge", "pair", "link", "transmon", "ion", "ancilla")
_SURELY_OPERATIONS = {"measure", "readout", "reset", "sx", "cz", "cx", "cnot", "ecr", "iswap"}
_STIM_NAMES = {"m": "measure", "r": "reset"}  # In Qiskit, `r` is a gate.
_IBM_HEADER = re.compile(r"(?i)readout assignment error|single-qubit u2 error rate")
_CLOCK = re.compile(r"\d{4}[-/]\d+[-/]\d.*|\d\d:\d\d(:\d\d)?")
_COUPLER = r"[a-z]*(\d{1,18})(?:_(\d{1,18}))?:"


class _Column(NamedTuple):
    name: str
    role: str = ""  # Nothing for a column of measurements.
    unit: str = ""  # From a row of units.

    @property
    def is_place(self) -> bool:
        return self.role in ("qubit", "coupler")

    @property
    def is_value(self) -> bool:
        """Whether another cell of each row says what this one is."""
        return self.name.lower() == "value"

    @property
    def meaning(self) -> Meaning | None:
        return None if self.role else meaning_of(self.name)


_Cells = list[tuple[_Column, str]]


def has_rows_for_qubits(text: str) -> bool:
    """Whether a header shows that this is no list of couplers, though it may pass for one."""
    headers = [own for own in map(_header, _rows(text)) if own and any(c.meaning for c in own)]
    return len(headers) > 1 or any(
        (header[0].role == "qubit" and header[1].meaning)
        or (_has_own_qubit(header) and sum(column.is_place for column in header) == 1)
        for header in headers
    )


def has_rates(text: str) -> bool:
    columns = (column for row in _rows(text) for column in _header(row) or ())
    return any(column.meaning or column.is_value for column in columns)


def table_listing(text: str) -> Listing:
    """A header holds until the next, so a table of qubits may be followed by one of couplers."""
    rows = list(_filled_rows(_rows(text)))
    parts, labels = numbered([_place(line, cells) for line, cells in rows])
    rows = _with_roles_settled(rows)
    is_ibm = bool(_IBM_HEADER.search(text))
    readings: list[Reading] = []
    for part, (line, cells) in zip(parts, rows, strict=True):
        with located(f"line {line}"):
            for reading in _readings(Reading(part, "", None, "", line=line), cells):
                reading = _spared(reading) if is_ibm else reading
                readings += _unpacked(reading) if reading.meaning and not labels else [reading]
    gates = {cell.lower() for _, cells in rows for cell in _cells_of(cells, "gate")}
    has_reset = any(own.meaning and own.meaning.subject == "reset" for own in readings)
    return Listing(readings, labels, lacks_reset="measure" in gates and not has_reset)


def _rows(text: str) -> list[Row]:
    text = re.sub(r"(?<=\S) +%", "%", text)  # Or it would start a comment.
    return split_rows(re.sub(rf"(\d: ?[\w.+-]+) *; *(?={_COUPLER})", r"\1&", text))


def _filled_rows(rows: list[Row]) -> Iterator[tuple[int, _Cells]]:
    header: list[_Column] | None = None
    for index, row in enumerate(rows):
        following = rows[index + 1 : index + 2]
        if columns := _header(row):
            header = columns
        elif header and (units := _units(row)):
            header = [column._replace(unit=units.get(k, "")) for k, column in enumerate(header)]
        elif not (is_heading(row) and _is_title(row, header, following)):
            columns = header or _bare_columns(row)
            if len(row.cells) > len(columns):
                raise row.error(f"has {len(row.cells)} cells, but its header has {len(columns)}")
            pairs = zip(columns, row.cells, strict=False)
            if cells := [(column, cell) for column, cell in pairs if cell.lower() not in BLANKS]:
                yield row.line, cells


def _header(row: Row) -> list[_Column] | None:
    if len(row.cells) < 2 or any(map(VALUE.fullmatch, row.cells)):
        return None
    columns = [_Column(cell, _role(cell)) for cell in row.cells]
    if not any(column.is_place for column in columns) and row.cells[0].lower() == "component":
        columns[0] = _Column(row.cells[0], "qubit")  # IQM's word.
    places = [column.name for column in columns if column.is_place]
    if not columns[0].name:
        columns[0] = _Column("", "index")  # As pandas writes it.
    # A row such as `Q1,n/a,true` has no number either, and `q1` may head a column.
    is_sure = any(column.meaning for column in columns) or (
        not any(cell and cell.lower() in BLANKS for cell in row.cells)
        and (not re.search(r"\d", "".join(places)) or set(places) == {"q1", "q2"})
    )
    return columns if places and is_sure else None


def _role(cell: str) -> str:
    name = " ".join(words_of(cell[:200]))
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, name)), "")


def _units(row: Row) -> dict[int, str]:
    """By column, what a row of units under the header gives."""
    if any(re.search(r"\d", cell) for cell in row.cells):
        return {}
    units = {k: cell.strip("()[]") for k, cell in enumerate(row.cells) if cell not in BLANKS}
    return units if any(seconds_in(unit) or share_in(unit) for unit in units.values()) else {}


def _is_title(row: Row, header: list[_Column] | None, following: list[Row]) -> bool:
    if header is None:
        return not any(map(is_number, row.cells[:1]))
    return len(row.cells) == 1 and any(map(_header, following))


def _bare_columns(row: Row) -> list[_Column]:
    if len(row.cells) not in (2, 3):
        raise row.error("expected a header above this, such as qubit,other,error,readout_error")
    return [*[_Column("qubit", "qubit")] * (len(row.cells) - 1), _Column("error")]


def _cells_of(cells: _Cells, *roles: str) -> list[str]:
    return [cell for column, cell in cells if column.role in roles]


def _has_own_qubit(columns: list[_Column]) -> bool:
    return any(column.meaning and column.meaning.size == 1 for column in columns)


def _place(line: int, cells: _Cells) -> Place:
    ends = [(column, cell) for column, cell in cells if column.role == "qubit"]
    ends.sort(key=lambda end: (bool(_SECOND_PLACE.search(end[0].name)), end[0].name.lower()))
    pairs = _cells_of(cells, "coupler") if len(ends) < 2 else []
    is_qubit = len(ends) == 1 and not pairs and _has_own_qubit([column for column, _ in cells])
    return Place(line, " ".join([*(cell for _, cell in ends), *pairs]), bool(pairs), is_qubit)


def _with_roles_settled(rows: list[tuple[int, _Cells]]) -> list[tuple[int, _Cells]]:
    """Only a whole column shows whether it lists operations, and in whose words."""
    listed: dict[_Column, set[str]] = defaultdict(set)
    for column, cell in (pair for _, cells in rows for pair in cells):
        listed[column].add(cell.lower())

    roles = {}
    for column, words in listed.items():
        if column.role == "kind" and "data" in words:  # Then `measure` is a qubit's job in a code.
            roles[column] = column._replace(role="label")
        elif column.role == "name" and _SURELY_OPERATIONS & words:
            roles[column] = column._replace(role="gate")

    def settled(column: _Column, cell: str) -> tuple[_Column, str]:
        is_stims = column.role in ("gate", "kind") and "m" in listed[column]
        return roles.get(column, column), _STIM_NAMES.get(cell.lower(), cell) if is_stims else cell

    return [(line, [settled(*pair) for pair in cells]) for line, cells in rows]


def _readings(row: Reading, cells: _Cells) -> Iterator[Reading]:
    clocks = [
        pair for pair in cells if pair[0].name.lower() == "time" and _CLOCK.fullmatch(pair[1])
    ]
    date = date_in(" ".join(_cells_of(cells, "date") + [cell for _, cell in clocks]))
    for column, cell in cells:
        if column.role or (column, cell) in clocks:
            continue
        name, meaning = _named(column, cells)
        unit = column.unit
        if name != column.name and (not column.meaning or column.meaning.measure == "time"):
            unit = unit or "".join(_cells_of(cells, "unit"))
        if meaning or re.match(rf"[<>~(\[+-]*[.,]?\d|{_COUPLER}", cell):
            yield row._replace(name=name, meaning=meaning, text=cell, unit=unit, date=date)


def _named(column: _Column, cells: _Cells) -> tuple[str, Meaning | None]:
    """A column such as `error` is about whatever its row is."""
    *words, last = words_of(column.name) or [""]
    if last == "err" and any(words_of(own.name) == words for own, _ in cells if not own.role):
        return column.name, None  # The uncertainty of that other column.
    if not (column.is_value or (column.meaning and column.meaning.is_general)):
        return column.name, column.meaning
    gates = _cells_of(cells, "gate")
    others = _cells_of(cells, "kind", *["name"] * column.is_value)
    named = [cell for cell in gates + others if cell.lower() not in _PARTS]
    operation = " ".join(named)
    if column.is_value:
        return operation or column.name, meaning_of(operation)
    is_gate = bool(gates) and len(named) == 1
    return f"{operation} {column.name}".strip(), meaning_of(column.name, operation, is_gate=is_gate)


def _spared(reading: Reading) -> Reading:
    """IBM's spare columns give way to all others. Its `Init error` is not that of a reset."""
    if not is_spare_at_ibm(reading.name):
        return reading
    if (meaning := reading.meaning) and meaning.subject != "reset":
        order, method, gate = meaning.rank
        meaning = meaning._replace(rank=(order, method + 5, gate))
        return reading._replace(meaning=meaning, is_routine=True)
    return reading._replace(meaning=None, is_routine=True)


def _unpacked(reading: Reading) -> Iterator[Reading]:
    """IBM lists a qubit's couplers in one cell, as `0_1:0.007;0_14:0.009` or `1:0.007;14:0.009`."""
    if not re.match(_COUPLER, reading.text):
        yield reading
        return
    for item in re.finditer(rf"{_COUPLER}(.*?)(?:[&,;] *(?={_COUPLER})|[&,;]?$)", reading.text):
        ends = [int(end) for end in item.group(1, 2) if end]
        pair: Part = tuple(map(values.qubit, [reading.qubits[0], *ends][-2:]))
        if pair[0] == pair[1]:
            raise InputError(f"couples qubit {pair[0]} to itself")
        if (text := item[3].strip()).lower() not in BLANKS:
            yield reading._replace(qubits=pair, text=text)
