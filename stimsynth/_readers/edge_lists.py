"""Edge lists in text or CSV."""

import re

from stimsynth._errors import InputError, brief, located
from stimsynth._problem import values
from stimsynth._problem.device import Device
from stimsynth._readers.calibrations.meanings import meaning_of
from stimsynth._readers.calibrations.readings import Reading
from stimsynth._readers.dead_parts import without_dead_parts
from stimsynth._readers.names import natural_order
from stimsynth._readers.tables import (
    Row,
    is_heading,
    is_number,
    split_rows,
    whole_number,
)

_JOINED = re.compile(r"(?<![\w.,+-])(\w*\d)(?: <?-+>? |<?-+>?|_)(\w*\d)(?![\w.-])")
_NUMBERED = re.compile(r"([^\W\d]*)[ \[]?(\d{1,18})\]?")
_END_HEADER = re.compile(
    r"(source|target|src|dst|from|to|control|ctrl|start|end|first|second|[uvij]"
    r"|(q|qubit|node|vertex)[ _]?[abuvij]|(qubit|node|vertex)[ _]?[012]?)([ _]?(qubit|node|id))?"
)
_INDEX_HEADERS = ("", "index", "id", "no", "row", "edge", "coupler")


def parse_edge_list(text: str) -> Device:
    rows = split_rows(re.sub(r"\s\{['\"}].*", "", text))  # networkx appends attributes.
    headings, body = _split_headings([pair for row in rows for pair in _unjoined(row)])
    first, second = _end_columns(headings[-1] if headings else None, body)
    for row in body:
        if len(row.cells) <= second or not (row.cells[first] and row.cells[second]):
            raise row.error(f"expected two qubits, got {brief(' '.join(row.cells))}")
    couplers = [Row(row.line, [row.cells[first], row.cells[second]]) for row in body]
    device = device_of(couplers)
    if not headings:
        return device
    number = {label: k for k, label in enumerate(device.labels)}.get if device.labels else _number
    readings = [
        Reading(tuple(number(end) or 0 for end in ends.cells), name, meaning_of(name), cell)
        for row, ends in zip(body, couplers, strict=True)
        for name, cell in zip(headings[-1].cells, row.cells, strict=False)
        if cell
    ]
    return without_dead_parts(device, readings)


def _unjoined(row: Row) -> list[Row]:
    """Rows such as `0-1, 1-2` or `0 -> 1`, as one row a coupler."""
    text = " ".join(row.cells)
    if not _JOINED.sub("", text).strip(" ;"):
        return [Row(row.line, list(pair)) for pair in _JOINED.findall(text)] or [row]
    return [Row(row.line, [cell for cell in row.cells if not re.fullmatch("<?-+>?", cell)])]


def _style(row: Row) -> set[str | None]:
    """How the first two cells name qubits: a number's prefix, or None for any other name."""
    return set(map(_prefix, row.cells[:2]))


def _prefix(cell: str) -> str | None:
    match = _NUMBERED.fullmatch(cell)
    return "" if is_number(cell) else match[1].lower() if match else None


def _split_headings(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    style = _style(rows[-1])
    for index, row in enumerate(rows[:10]):
        if _named_ends(row) and all(map(is_heading, rows[:index])) and _is_alone(row, rows):
            if index == len(rows) - 1:
                raise row.error("no coupler follows this header")
            return rows[: index + 1], rows[index + 1 :]
    for index, row in enumerate(rows[:-1]):
        if "" in style:
            heading = is_heading(row, len(rows[-1].cells)) or (
                not row.cells[0] and len(row.cells) > 2
            )
        else:
            heading = _heads_named_qubits(row, rows[index + 1 :])
        if not heading:
            return rows[:index], rows[index:]
    if len(rows) > 1 and "" not in style and any("" in _style(row) for row in rows):
        raise rows[-1].error(f"expected two qubits, got {brief(' '.join(rows[-1].cells))}")
    return rows[:-1], rows[-1:]


def _is_alone(row: Row, rows: list[Row]) -> bool:
    """A header and a coupler between two named qubits look alike, but a header never recurs."""
    names = {cell for cell in row.cells if not is_number(cell)}
    return all(other is row or names.isdisjoint(other.cells[:2]) for other in rows)


def _heads_named_qubits(row: Row, later: list[Row]) -> bool:
    if not _is_alone(row, later):
        return False
    if None not in _style(row) and _style(row) <= _style(later[-1]) | _style(later[0]):
        return False
    if len(row.cells) != len(later[-1].cells) or None not in _style(later[-1]):
        return is_heading(row)
    raise row.error(
        f"{brief(' '.join(row.cells))} may be a header or a coupler; start the line with # if "
        "it is a header, or else put the header 'source,target' above it"
    )


def _named_ends(header: Row) -> list[int]:
    ends = [i for i, cell in enumerate(header.cells) if _END_HEADER.fullmatch(cell.lower())]
    return ends if len(ends) == 2 else []


def _end_columns(header: Row | None, body: list[Row]) -> list[int]:
    widest = max(body, key=lambda row: len(row.cells))
    if len(widest.cells) <= 2:
        return [0, 1]
    if header is not None and len(header.cells) == len(widest.cells):
        if ends := _named_ends(header):
            return ends
        if header.cells[0].lower() in _INDEX_HEADERS:
            return [1, 2]
    thirds = [row.cells[2] for row in body if len(row.cells) > 2]
    if all(_could_be_qubit(cell, widest.cells[1]) for cell in thirds):
        raise widest.error(
            f"has {len(widest.cells)} columns that could be qubits; keep two, or name them in a "
            "header such as 'source,target,weight'"
        )
    return [0, 1]


def _could_be_qubit(cell: str, qubit: str) -> bool:
    if is_number(qubit):
        return cell.isdigit() or (whole_number(cell) is not None and not qubit.isdigit())
    return not is_number(cell) and _prefix(cell) == _prefix(qubit)


def device_of(couplers: list[Row]) -> Device:
    """Names such as `7` or `Q7` keep their numbers. Others are numbered in sorted order."""
    names = {name for row in couplers for name in row.cells}
    prefixes = set(map(_prefix, names))
    numbered = "" in prefixes or (len(prefixes) == 1 and None not in prefixes)
    labels = [] if numbered else sorted(names, key=natural_order)
    numbers = {label: index for index, label in enumerate(labels)}
    edges = []
    for row in couplers:
        with located(f"{row.unit} {row.line}"):
            first, second = (_number(name) if numbered else numbers[name] for name in row.cells)
            if first == second:
                raise InputError(f"couples qubit {row.cells[0]} to itself")
        if "" in prefixes and _style(row) != {""}:
            raise row.error(
                f"{brief(' '.join(row.cells))} has a name, where other qubits have numbers"
            )
        edges.append((first, second))
    return Device(edges, labels=labels)


def _number(name: str) -> int:
    match = _NUMBERED.fullmatch(name)
    number = int(match[2]) if match else whole_number(name)
    if number is None or number < 0:
        hint = "" if is_number(name) else "; if this line is a title, start it with #"
        raise InputError(f"expected a qubit's number, got {brief(name)}{hint}")
    return values.qubit(number)
