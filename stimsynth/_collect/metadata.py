"""Sinter's `--metadata_func`, as far as it goes without running the argument as code."""

import ast
import json
from collections.abc import Callable

import sinter

from stimsynth._errors import InputError

DEFAULT = "{'path': path}"


def metadata_function(text: str) -> Callable[[str], object]:
    """From a circuit's path to its metadata. `text` is auto, or a literal that may hold `path`."""
    text = text.strip()
    if text in ("auto", "sinter.comma_separated_key_values(path)"):
        return _key_values

    def literal(path: str) -> object:
        return ast.literal_eval(_WithPath(path).visit(ast.parse(text, mode="eval")))

    try:
        json.dumps(literal(""), sort_keys=True)
    except (ValueError, TypeError, SyntaxError, RecursionError):
        raise InputError(
            f"expected auto, or a literal such as \"{{'path': path, 'run': 2}}\", got {text!r}; "
            "it is not run as code"
        ) from None
    return literal


def _key_values(path: str) -> object:
    try:
        return sinter.comma_separated_key_values(path)
    except ValueError:
        raise InputError("automatic metadata needs a name such as d=5,p=0.001.stim") from None


class _WithPath(ast.NodeTransformer):
    def __init__(self, path: str) -> None:
        self._path = path

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return ast.Constant(self._path) if node.id == "path" else node
