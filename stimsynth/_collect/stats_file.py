"""Sinter's CSV: reading what is there, and appending whole rows."""

import contextlib
import csv
import io
from collections.abc import Callable, Iterator
from pathlib import Path

import sinter

from stimsynth._errors import InputError, located
from stimsynth._files import read_verbatim, write_atomically

_COLUMNS = [name.strip() for name in sinter.CSV_HEADER.split(",")]
# What sinter's reader raises for a bad row.
_BAD_ROW = (ValueError, TypeError, AssertionError, csv.Error)


def read_stats(path: str) -> list[sinter.TaskStats]:
    """The totals of each task in the file."""
    text = read_verbatim(path)
    with located(path):
        return _parse(_whole_rows(text))


def prepare_to_resume(path: str) -> list[sinter.TaskStats]:
    """The file's totals. It is left ready for appending: UTF-8, with a header and whole rows."""
    file = Path(path)
    text = _whole_rows(read_verbatim(path) if file.is_file() else "")
    with located(path):
        stats = _parse(text)
        if _header(text) == _COLUMNS[:-1]:
            text = _with_custom_counts(text)
        if _header(text) != _COLUMNS:
            raise InputError(f"rows can only be added under the columns {','.join(_COLUMNS)}")
    if not file.is_file() or file.read_bytes() != text.encode():
        write_atomically(path, text)
    return stats


@contextlib.contextmanager
def appending(path: str) -> Iterator[Callable[[sinter.TaskStats], None]]:
    """Each row goes out at once, so a killed process loses none."""

    def append(row: sinter.TaskStats) -> None:
        line = f"{row.to_csv_line()}\n".encode()
        with _writing(path):
            while line:
                line = line[file.write(line) :]

    with _writing(path):
        file = open(path, "ab", buffering=0)  # noqa: SIM115
    with file:
        yield append


@contextlib.contextmanager
def _writing(path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def _whole_rows(text: str) -> str:
    """Without a last row that a crash or a full disk cut short."""
    text = text.lstrip("\n")
    if not text.strip():
        return f"{sinter.CSV_HEADER}\n"
    rows, _, tail = text.rpartition("\n")
    # The reader would forgive a missing last quote, until another row follows.
    is_whole = tail.strip() and tail.count('"') % 2 == 0 and _is_row(rows.partition("\n")[0], tail)
    return f"{text if is_whole or not rows else rows}\n"


def _with_custom_counts(text: str) -> str:
    """Files from before sinter had custom counts lack the last column. Later rows may have it."""
    header, *rows = text.split("\n")
    padded = (row + "," * (len(next(csv.reader([row]))) == len(_COLUMNS) - 1) for row in rows)
    return "\n".join([f"{header},{_COLUMNS[-1]}", *padded])


def _header(text: str) -> list[str]:
    return [name.strip(' "') for name in text.partition("\n")[0].split(",")]


def _parse(text: str) -> list[sinter.TaskStats]:
    if missing := [name for name in _COLUMNS[:-1] if name not in _header(text)]:
        raise InputError(f"this is not sinter's CSV: it lacks the columns {', '.join(missing)}")
    try:
        return sinter.read_stats_from_csv_files(io.StringIO(text))
    except _BAD_ROW as error:
        header, *rows = text.split("\n")
        for number, row in enumerate(rows, start=2):
            if not _is_row(header, row):
                raise InputError(f"line {number} is not a row of sinter's CSV") from None
        raise InputError(str(error).partition("\n")[0]) from None


def _is_row(header: str, line: str) -> bool:
    try:
        sinter.read_stats_from_csv_files(io.StringIO(f"{header}\n{line}"))
    except _BAD_ROW:
        return False
    return True
