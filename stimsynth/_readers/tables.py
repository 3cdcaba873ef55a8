"""Rows of cells, from CSV, plain columns or a printed array."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from stimsynth._errors import InputError, warn

# A spreadsheet's #N/A or #REF! is a broken cell, not a comment.
_COMMENT = re.compile(r"(^|\s)(#(?!N/A|[A-Z/0]+[!?])|%|//).*|^\s*\"?sep=.\"?\s*$", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_ARRAY_NAME = re.compile(r"\s*(\w+\s*=\s*)?([\w.]+\((?=\s*\[))?")
_ARRAY = re.compile(r"[\[({][\d\s.,;+\-\[\](){}]*")
_KEYWORDS = re.compile(r"(?<=\])(\s*,\s*\w+\s*=\s*(\([^()]*\)|[^,()\[\]]+))+(?=\))")  # dtype=uint8
_NUMPY_LINE = range(64, 76)  # The length of a line that numpy has broken.
_WORD = re.compile(r"[^\W\d_]{2}")
_SEPARATORS = ",;\t| "


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]
    unit: str = "line"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.unit} {self.line}: {cause}")


def content_lines(text: str) -> list[tuple[int, str]]:
    """The numbered lines, without comments, blank lines and a spreadsheet's empty rows."""
    lines = enumerate((_COMMENT.sub("", line) for line in text.split("\n")), start=1)
    return [(number, line) for number, line in lines if line.strip(_SEPARATORS + '"').strip()]


def split_rows(text: str) -> list[Row]:
    """The table's rows, titles and headers included."""
    lines = content_lines(text)
    if not lines:
        raise InputError("the file is empty")
    if rows := _array_rows(lines):
        return rows
    lines = [(number, line.rstrip(_SEPARATORS)) for number, line in lines]
    if _semicolons_end_rows([line for _, line in lines]):
        lines = [(number, part) for number, line in lines for part in line.split(";")]
    ((delimiter, _),) = Counter(_delimiter(line) for _, line in reversed(lines)).most_common(1)
    rows = [Row(number, _cells(number, line, delimiter)) for number, line in lines]
    return _without_margin([row for row in rows if any(row.cells)])


def _array_rows(lines: list[tuple[int, str]]) -> list[Row]:
    """The innermost brackets of an array as Python, JSON or MATLAB writes it."""
    text = _KEYWORDS.sub("", "\n".join(line for _, line in lines))
    name = _ARRAY_NAME.match(text)
    start = name.end() if name else 0
    if not _ARRAY.fullmatch(text, start):
        return []
    if gap := re.search(r"(?m)^ *\.\.\.,? *$|\.\.\.,? +\d", text):
        number = lines[text.count("\n", 0, gap.start())][0]
        raise InputError(
            f"line {number}: '...' stands for entries that were not printed; "
            "save the whole array, as numpy.savetxt does"
        )
    rows, index, position = [], 0, 0
    groups = list(re.compile(r"[\[({]([^\[\](){}]*)[\])}]").finditer(text, start))
    for group in groups:
        index, position = index + text.count("\n", position, group.start()), group.start()
        body = re.sub(r"\.\.\. *\n", " ", group[1])  # MATLAB's way to go on in the next line.
        is_wrapped = len(groups) > 1 or _is_one_row(text, group)
        for part in re.split(";" if is_wrapped else r"[;\n]", body):
            if cells := part.replace(",", " ").split():
                rows.append(Row(lines[index][0], cells))
    stray = re.sub(r"[\[({][^\[\](){}]*[\])}]", "", text[start:])
    return [] if re.search(r"\d", stray) else rows


def _is_one_row(text: str, group: re.Match[str]) -> bool:
    """Whether the line breaks within the only brackets are numpy's. In MATLAB they end rows."""
    if ";" in group[1] or "\n" not in group[1]:
        return False
    if text[: group.start()].rstrip().endswith("["):
        return True
    if not all(len(line.rstrip()) in _NUMPY_LINE for line in text.split("\n")[:-1]):
        return False
    counts = [len(line.replace(",", " ").split()) for line in group[1].split("\n")]
    if "(" in text or len(set(counts)) > 1:
        return len(set(counts[:-1])) == 1 and counts[-1] <= counts[0]
    warn(f"read as {len(counts)} rows; if it is one row that numpy wrapped, double its brackets")
    return False


def _semicolons_end_rows(lines: list[str]) -> bool:
    """Tells `0 1; 1 2` from a table with semicolons between cells, perhaps with decimal commas."""
    within = r"[\d.][\s,]+\d" if len(lines) == 1 else r"[\d.],?\s+\d"
    return all(re.search(within, part) for part in lines[-1].split(";"))


def _delimiter(line: str) -> str:
    return next((mark for mark in ";\t,|" if mark in line.strip()), " ")


def _cells(number: int, line: str, delimiter: str) -> list[str]:
    if delimiter == " " or (delimiter not in line.strip() and not _WORD.search(line)):
        delimiter = _delimiter(line)
    if delimiter == " ":
        cells = line.split()
    else:
        try:
            (cells,) = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _without_margin(rows: list[Row]) -> list[Row]:
    """Drops the empty columns to the left of a table that does not start in the first one."""
    if not rows:
        raise InputError("the file is empty")
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in rows)
    return [Row(row.line, row.cells[margin:]) for row in rows]


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def number_in(cell: str) -> float:
    """The value of a cell that `is_number`. A comma is a decimal mark."""
    return float(cell.replace(",", "."))


def whole_number(cell: str) -> int | None:
    """The value of `3`, `3.0` or `3e0`. `3.000` may mean three thousand, so it has none."""
    if not is_number(cell) or re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cell):
        return None
    value = number_in(cell)
    return int(value) if value.is_integer() else None


def is_heading(row: Row, width: int | None = None) -> bool:
    """Whether the row is a title or a header, and not one of `width` cells with a broken one."""
    numbers = sum(map(is_number, row.cells))
    if numbers and (len(row.cells) == width or not _WORD.search(" ".join(row.cells))):
        return False
    return numbers <= len(row.cells) / 2
