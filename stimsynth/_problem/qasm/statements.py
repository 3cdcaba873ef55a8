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
_GOES_ON = re.compile(r"(?:\s|//(?!\s*stim:).*|/\*(?s:.*?)\*/)*+(else\b|[{\]),;])")
_LOOP_SET = re.compile(r"\bin\s*\{[^{}]*\}$")
_WITHOUT_EFFECT = re.compile(r"(?i)(openqasm|include|opaque)\b|;")
_INDEX = re.compile(r"(?<=\[)\d{1,18}(?=\])|\$\d{1,18}\b")
_UNTYPED_LOOP = re.compile(r"\bfor(?=\s+\w+\s+in\b)")
_ALIAS_OF_SET = re.compile(r"(let\s+\w+\s*=\s*)\{([^{}]*)\}")
# Qiskit numbers all lengths but the first, drops their unit, and reads them back in dt.
_OPAQUE_DELAY = re.compile(r"(?i)\bdelay(?:_\d{6,})?\s*\(([^;{}]*)\)(?=[^;{}]*;)")
# Free names in OpenQASM 2, which the parser reads with the grammar of 3.
_LATER_KEYWORDS = re.compile(
    r"\b(angle|array|bit|bool|box|break|cal|case|complex|const|continue|ctrl|def|default|duration|end"
    r"|extern|float|for|im|in|input|int|inv|let|output|qubit|return|stretch|switch|uint|while)\b"
)


class Statement(NamedTuple):
    line: int
    node: ast.Statement | str  # Or the text of a stim comment.
    indices: dict[str, float]  # The values of the names that stand for its indices.


def statements_of(text: str) -> Iterator[Statement]:
    version = None
    for line, source in _split(text):
        if comment := _STIM_COMMENT.match(source):
            yield Statement(line, comment[1].strip(), {})
        elif _WITHOUT_EFFECT.match(source):
            version = version or _version_in(source, line)
        else:
            code = _as_version_3(source) if version == 2 else _in_the_grammar(source)
            code = _OPAQUE_DELAY.sub(r"delay[(\1) * 1dt]", code)
            template, indices = (code, {}) if "{" in code else _without_indices(code)
            with located(f"line {line}"):
                nodes = _parsed(template)
                if nodes is None:
                    raise InputError(f"{' '.join(source.split())[:60]!r} is not valid OpenQASM")
            yield from (Statement(line, node, indices) for node in nodes)


def _version_in(source: str, line: int) -> int | None:
    header = re.fullmatch(r"(?is)include\s*\S+\s*;|opaque.*|openqasm\s+([23])[.\d]*\s*;|;", source)
    if not header:
        raise InputError(f"line {line}: {source[:60]!r} is not a header of OpenQASM 2 or 3")
    return int(header[1]) if header[1] else 2 if "qelib1" in source else None


def _in_the_grammar(source: str) -> str:
    """Qiskit writes an alias as a set, and once wrote loops with no type."""
    if alias := _ALIAS_OF_SET.match(source):
        return alias[1] + alias[2].replace(",", " ++") + source[alias.end() :]
    return _UNTYPED_LOOP.sub("for int", source)


def _as_version_3(source: str) -> str:
    """Version 2 has no whole numbers in its angles, and `^` is a power."""
    return _LATER_KEYWORDS.sub(r"\1_", source).replace("^", "**").replace("/", "*1.0/")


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
        ends = ends and not (mark == "}" and _LOOP_SET.search(pending))
        if (ends or not piece) and pending.strip():
            yield line - pending.lstrip().count("\n"), pending.strip()
            pending = ""


def _without_indices(source: str) -> tuple[str, dict[str, float]]:
    """The parser takes a millisecond a statement, so those that differ in indices share a parse."""
    indices: dict[str, float] = {}

    def name(index: re.Match[str]) -> str:
        key = f"{'$' if index[0][0] == '$' else '__index'}{len(indices)}"
        indices[key] = int(index[0].lstrip("$"))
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
