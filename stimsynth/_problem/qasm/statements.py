"""OpenQASM text as parsed statements and stim comments, each with its line."""

import contextlib
import functools
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

import openqasm3
from openqasm3 import ast

from stimsynth._errors import InputError, located
from stimsynth._files import plain_text

_PIECE = re.compile(r"//.*|/\*(?s:.*?)\*/|^[ \t]*(?:#?pragma\b|@[a-zA-Z_]).*|[;{}]", re.MULTILINE)
_STIM_COMMENT = re.compile(r"//\s*stim:(.*)")
_GOES_ON = re.compile(r"\s*(else\b|[{\];])")
_WITHOUT_EFFECT = re.compile(r"(?i)(openqasm|include|opaque|delay)\b|;")
_INDEX = re.compile(r"(?<=\[)\d{1,18}(?=\])")
# Free names in OpenQASM 2, which the parser reads with the grammar of 3.
_LATER_KEYWORDS = re.compile(
    r"\b(angle|array|bit|bool|box|cal|ctrl|def|end|float|in|input|int|inv|let|output|qubit)\b"
)


class Statement(NamedTuple):
    line: int
    node: ast.Statement | str  # Or the text of a stim comment.
    indices: dict[str, float]  # The values of the names that stand for its indices.


def statements_of(text: str) -> Iterator[Statement]:
    is_version_2 = False
    for line, source in _split(text):
        if comment := _STIM_COMMENT.match(source):
            yield Statement(line, comment[1].strip(), {})
        elif _WITHOUT_EFFECT.match(source):
            is_version_2 |= _is_header_of_version_2(source, line)
        else:
            if is_version_2:
                source = _LATER_KEYWORDS.sub(r"\1_", source).replace("^", "**")
            template, indices = (source, {}) if "{" in source else _without_indices(source)
            with located(f"line {line}"):
                nodes = _parsed(template)
                if nodes is None:
                    raise InputError(f"{' '.join(source.split())[:60]!r} is not valid OpenQASM")
            yield from (Statement(line, node, indices) for node in nodes)


def _is_header_of_version_2(source: str, line: int) -> bool:
    if not re.fullmatch(
        r"(?is)include\s*\S+\s*;|(opaque|delay).*|openqasm\s+[23][.\d]*\s*;|;", source
    ):
        raise InputError(f"line {line}: {source[:60]!r} is not a header of OpenQASM 2 or 3")
    return bool(re.match(r"(?i)openqasm\s+2", source))


def _split(text: str) -> Iterator[tuple[int, str]]:
    """The outermost statements without their comments, and the stim comments between them."""
    pending, depth, line, start = "", 0, 1, 0
    for piece in [*_PIECE.finditer(text), None]:
        mark = piece[0] if piece else ""
        code = plain_text(text[start : piece.start() if piece else len(text)])
        start = piece.end() if piece else start
        pending += code + (mark if mark in ";{}" else " " + "\n" * mark.count("\n"))
        line += code.count("\n") + mark.count("\n")
        depth += (mark == "{") - (mark == "}")
        if _STIM_COMMENT.match(mark):
            if pending.strip():
                raise InputError(f"line {line}: a stim comment cannot stand within a statement")
            yield line, mark
        ends = mark in (";", "}") and depth <= 0 and not _GOES_ON.match(text, start)
        if (ends or not piece) and pending.strip():
            yield line - pending.lstrip().count("\n"), pending.strip()
            pending = ""


def _without_indices(source: str) -> tuple[str, dict[str, float]]:
    """The parser takes a millisecond a statement, so those that differ in indices share a parse."""
    indices: dict[str, float] = {}

    def name(index: re.Match[str]) -> str:
        indices[key := f"__index{len(indices)}"] = int(index[0])
        return key

    return _INDEX.sub(name, source), indices


@functools.lru_cache(maxsize=4096)
def _parsed(source: str) -> list[ast.Statement] | None:
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # It prints what it also raises.
            program = openqasm3.parse(source.replace(";;", ";"))
    except (openqasm3.parser.QASM3ParsingError, RecursionError, ValueError):
        return None
    return [node for node in program.statements if isinstance(node, ast.Statement)]
