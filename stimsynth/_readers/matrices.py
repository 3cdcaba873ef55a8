"""Check matrices, from arrays and from .npy, .npz, CSV, alist and Matrix Market files."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from stimsynth._errors import InputError, located
from stimsynth._files import read_text
from stimsynth._readers import sparse_matrices
from stimsynth._readers.archives import load_npy, load_npz
from stimsynth._readers.sparse_matrices import Matrix, zeros
from stimsynth._readers.tables import Row, is_heading, is_number, split_rows

_COLUMN_BLOCK = re.compile(
    r"(?im)^[ \t]*columns? (\d{1,9})(?: (?:through|and) (\d{1,9}))?:?[ \t]*$"
)


def read_matrix(source: Any, *, role: str = "hz", transpose: bool = False) -> Matrix:
    """A matrix of bits, from a path, an array, nested lists or a scipy sparse matrix.

    `role` is "hx", "hz" or "symplectic". Only the last may be complex: X + iZ is read as [X | Z].
    """
    if not isinstance(source, str | os.PathLike):
        return _joined(_from_array(source), role, transpose)
    suffix = Path(source).suffix.lower()
    if suffix in (".npy", ".npz"):
        with located(source):
            array = load_npy(source) if suffix == ".npy" else load_npz(source, role)
            return _joined(_from_array(array), role, transpose)
    text = read_text(source)
    with located(source):
        return parse_matrix(text, is_alist=suffix == ".alist", role=role, transpose=transpose)


def parse_matrix(
    text: str, *, is_alist: bool = False, role: str = "hz", transpose: bool = False
) -> Matrix:
    if banner := re.search(r"%MatrixMarket(.*)", text, re.IGNORECASE):
        parts = sparse_matrices.parse_matrix_market(banner[1], text)
    elif is_alist or sparse_matrices.looks_like_alist(text):
        parts = [sparse_matrices.parse_alist(text)]
    else:
        parts = [_parse_column_blocks(text) if _COLUMN_BLOCK.search(text) else _parse_dense(text)]
    return _joined(parts, role, transpose)


def _joined(parts: list[Matrix], role: str, transpose: bool) -> Matrix:
    """`parts` are a matrix's real part, and its imaginary part if it has one."""
    if len(parts) > 1 and role != "symplectic":
        raise InputError("a complex matrix holds X + iZ, so give it as the symplectic matrix")
    return np.hstack([part.T if transpose else part for part in parts])


def _from_array(source: Any) -> list[Matrix]:
    if hasattr(source, "toarray"):
        zeros(*(1, *source.shape)[-2:])  # Refuses a size past the limit while it is still sparse.
        source = source.toarray()
    try:
        array = np.atleast_2d(source)
    except ValueError:
        raise InputError("the rows differ in length") from None
    if array.ndim != 2 or array.dtype.kind not in "biufc":
        raise InputError(f"expected a matrix of 0 and 1, got shape {array.shape} of {array.dtype}")
    return [_bits(array.real), _bits(array.imag)] if array.dtype.kind == "c" else [_bits(array)]


def _bits(array: Any) -> Matrix:
    matrix = zeros(*array.shape)
    for row, column in np.argwhere((array != 0) & (array != 1))[:1]:
        raise InputError(f"entry [{row}, {column}]: expected 0 or 1, got {array[row, column]}")
    matrix[:] = array
    return matrix


def _parse_column_blocks(text: str) -> Matrix:
    """A wide matrix as MATLAB and Octave show it: in blocks headed `Columns 1 through 8`."""
    headings = list(_COLUMN_BLOCK.finditer(text))
    ends = [heading.start() for heading in headings[1:]] + [len(text)]
    blocks: list[Matrix] = []
    width = 0
    for heading, end in zip(headings, ends, strict=True):
        line = text.count("\n", 0, heading.start())
        block = _parse_dense("\n" * line + text[heading.end() : end].rstrip().removesuffix(">>"))
        first, last = int(heading[1]), int(heading[2] or heading[1])
        if first != width + 1:
            raise InputError(f"line {line + 1}: expected column {width + 1} next, got {first}")
        shape = len(blocks[0] if blocks else block), last - width
        if block.shape != shape:
            raise InputError(
                f"line {line + 1}: expected a block of {shape[0]} x {shape[1]}, "
                f"got {len(block)} x {block.shape[1]}"
            )
        blocks.append(block)
        width = last
    return _bits(np.hstack(blocks))


def _parse_dense(text: str) -> Matrix:
    # The words keep their widths, by which numpy's line breaks are known.
    text = re.sub(r"(?i)\bfalse\b", "    0", re.sub(r"(?i)\btrue\b", "   1", text))
    rows = split_rows(re.sub(r" \| ", " ", text) if re.search(r"\d \d+ \| \d", text) else text)
    width = len(rows[-1].cells)
    start = next((i for i, row in enumerate(rows) if not _is_header(row, width)), None)
    if start is None:
        raise InputError("found no row of 0 and 1")
    body = [_spread(row) for row in _without_labels(rows[:start], rows[start:])]
    matrix = zeros(len(body), len(body[0].cells))
    for index, row in enumerate(body):
        bits = [sparse_matrices.bit(row, cell) for cell in row.cells]
        if len(bits) != matrix.shape[1]:
            raise row.error(
                f"has {len(bits)} entries, but line {body[0].line} has {matrix.shape[1]}"
            )
        matrix[index] = bits
    return matrix[:, _column_order(rows[start - 1].cells if start else [], matrix.shape[1])]


def _column_order(header: list[str], width: int) -> list[int]:
    """Columns headed `q2, q0, q1` are put in the order of those numbers."""
    names = [re.fullmatch(r"(\D*)(\d{1,9})", cell) for cell in header[-width:]]
    numbered = [(name[1], int(name[2])) for name in names if name]
    if len(set(numbered)) < width or len({stem for stem, _ in numbered}) > 1:
        return list(range(width))
    return sorted(range(width), key=numbered.__getitem__)


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def _is_header(row: Row, width: int) -> bool:
    """Words, or the numbers of the columns as pandas writes them."""
    has_corner = not is_number(row.cells[0])
    numbers = row.cells[has_corner:]
    if _counts_up(numbers) and ("2" in numbers or not row.cells[0]):
        return True
    return is_heading(row, width)


def _without_labels(headers: list[Row], body: list[Row]) -> list[Row]:
    """Drops a first column that names or numbers the rows."""
    firsts = [row.cells[0] for row in body]
    header = headers[-1].cells if headers and len(headers[-1].cells) == len(body[0].cells) else []
    stems = [re.sub(r"\d+", "#", cell) for cell in header]
    has_corner = len(set(stems[1:])) == 1 and stems[0] != stems[1] and "#" in stems[1]
    named = all(re.search(r"[^\W\d]", cell) and not is_number(cell) for cell in firsts)
    numbered = _counts_up(firsts) and ("2" in firsts or has_corner)
    if (named or numbered) and all(len(row.cells) > 1 for row in body):
        return [Row(row.line, row.cells[1:]) for row in body]
    return body


def _spread(row: Row) -> Row:
    """`1010`, or `10|10`, as one cell a bit."""
    if len(row.cells) <= 2 and all(re.fullmatch("[01]{2,}", cell) for cell in row.cells):
        return Row(row.line, list("".join(row.cells)))
    return row
