"""The two formats that list a matrix's ones: alist and Matrix Market."""

import itertools
import re

import numpy as np
import numpy.typing as npt

from stimsynth import _limits
from stimsynth._errors import InputError, brief
from stimsynth._readers.tables import (
    Row,
    content_lines,
    is_heading,
    is_number,
    number_in,
    whole_number,
)

Matrix = npt.NDArray[np.bool_]


def zeros(rows: int, columns: int) -> Matrix:
    size = f"a matrix of {rows} rows and {columns} columns"
    _limits.QUBITS.require(max(rows, columns), size, advice="use a smaller code")
    return np.zeros((rows, columns), dtype=np.bool_)


def bit(row: Row, cell: str) -> bool:
    if is_number(cell) and (value := number_in(cell)) in (0, 1):
        return value == 1
    raise row.error(
        f"expected 0 or 1, got {brief(cell)}" if cell else "a cell is empty; write 0 or 1"
    )


def _rows(text: str) -> list[Row]:
    rows = (Row(number, re.findall(r"[^\s,;]+", line)) for number, line in content_lines(text))
    return list(itertools.dropwhile(is_heading, rows))


def _counts(row: Row, length: int | None = None) -> list[int]:
    counts = [number for number in map(whole_number, row.cells) if number is not None]
    if len(counts) < len(row.cells) or min(counts, default=0) < 0:
        raise row.error(f"expected whole numbers, got {brief(' '.join(row.cells))}")
    if length not in (None, len(counts)):
        raise row.error(f"expected {length} numbers, got {len(counts)}")
    return counts


def looks_like_alist(text: str) -> bool:
    head = [row.cells for row in _rows(text)[:4]]
    lengths = [str(len(cells)) for cells in head]
    return len(head) == 4 and lengths == ["2", "2", *head[0]]


def parse_alist(text: str) -> Matrix:
    """MacKay's format: sizes, weights, then the ones of each column, and again of each row."""
    lines = _rows(text)
    if len(lines) < 4:
        raise InputError("an alist file starts with four lines of sizes and weights")
    columns, rows = _counts(lines[0], 2)
    _counts(lines[1], 2)
    entries = iter([(line, index) for line in lines[4:] for index in _counts(line) if index])
    by_column, by_row = zeros(columns, rows), zeros(rows, columns)
    for matrix, weights in ((by_column, lines[2]), (by_row, lines[3])):
        for vector, weight in zip(matrix, _counts(weights, len(matrix)), strict=True):
            for line, index in itertools.islice(entries, min(weight, len(vector))):
                if index > len(vector):
                    raise line.error(f"expected an index from 1 to {len(vector)}, got {index}")
                vector[index - 1] = True
            if vector.sum() != weight:
                raise weights.error("these weights do not match the lists below")
    if next(entries, None) or not np.array_equal(by_column.T, by_row):
        raise InputError("the lists by column and the lists by row give different matrices")
    return by_row


def parse_matrix_market(banner: str, text: str) -> list[Matrix]:
    """The matrix's real part, and if it is complex, its imaginary part."""
    words = set(re.findall(r"[\w-]+", banner.lower()))
    if words & {"hermitian", "skew-symmetric"} or not words & {"coordinate", "array"}:
        raise InputError(
            f"expected a coordinate or array matrix of bits, got {brief(banner.strip())}"
        )
    # Over a larger field, as QDistRnd writes it, the entries may be powers, and 0 then means 1.
    if field := re.search(r"(?im)^%\s*field:\s*(GF\((?!2\))[^)\n]*\))", text):
        raise InputError(f"expected a matrix over GF(2), got one over {field[1]}")
    lines = _rows(text)
    if not lines:
        raise InputError("the line of sizes is missing")
    if "complex" not in words:
        return [_market_entries(words, lines)]
    sizes, *entries = lines
    length = 2 if "array" in words else 4
    for entry in entries:
        if len(entry.cells) != length:
            raise entry.error(
                f"expected {length} numbers for a complex entry, got {len(entry.cells)}"
            )
    parts = ([Row(e.line, [*e.cells[:-2], e.cells[part]]) for e in entries] for part in (-2, -1))
    return [_market_entries(words, [sizes, *part]) for part in parts]


def _market_entries(words: set[str], lines: list[Row]) -> Matrix:
    rows, columns, *stated = _counts(lines[0], 2 if "array" in words else 3)
    matrix = zeros(rows, columns)
    symmetric = "symmetric" in words
    if symmetric and rows != columns:
        raise lines[0].error("a symmetric matrix must be square")
    count = stated[0] if stated else rows * (rows + 1) // 2 if symmetric else rows * columns
    if len(lines) - 1 != count:
        raise lines[0].error(f"announces {count} entries, but {len(lines) - 1} follow")
    if stated:
        _fill_coordinates(matrix, lines[1:])
    else:
        places = ((i, j) for j in range(columns) for i in range(j * symmetric, rows))
        for place, line in zip(places, lines[1:], strict=True):
            matrix[place] = bit(line, " ".join(line.cells))
    return matrix | matrix.T if symmetric else matrix


def _fill_coordinates(matrix: Matrix, lines: list[Row]) -> None:
    seen = set()
    for line in lines:
        row, column = _counts(Row(line.line, line.cells[:2]), 2)
        if not (1 <= row <= matrix.shape[0] and 1 <= column <= matrix.shape[1]):
            raise line.error(f"({row}, {column}) is outside the matrix, which counts from 1")
        if (row, column) in seen:
            raise line.error(f"({row}, {column}) is listed twice")
        seen.add((row, column))
        matrix[row - 1, column - 1] = bit(line, " ".join(line.cells[2:]) or "1")
