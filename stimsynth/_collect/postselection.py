"""Sinter's `--postselected_detectors_predicate`, without running the argument as code."""

import ast
import operator
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import stim

from stimsynth._errors import InputError, warn
from stimsynth._protocols.magic.correction import Bits, rejecting_detectors

# From a circuit and its metadata to the detectors that discard a shot.
Postselection = Callable[[stim.Circuit, object], Bits]

DEFAULT = "len(coords)>4 and coords[4]==1"

_FUNCTIONS = {f.__name__: f for f in (abs, all, any, bool, float, int, len, max, min, round, sum)}
_VARIABLES = ("index", "metadata", "coords")
_OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.BitAnd: operator.and_,
    ast.BitOr: operator.or_,
    ast.BitXor: operator.xor,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.In: lambda item, group: item in group,
    ast.NotIn: lambda item, group: item not in group,
}
_SEQUENCES = {ast.List: list, ast.Tuple: tuple, ast.Set: set}
_SYNTAX = (
    *(ast.Constant, ast.Name, ast.Load, ast.Subscript, ast.Slice, ast.Call, ast.IfExp),
    *(ast.BoolOp, ast.And, ast.Or, ast.UnaryOp, ast.BinOp, ast.Compare, *_OPERATORS, *_SEQUENCES),
)


def announced_default(circuit: stim.Circuit, metadata: object) -> Bits:
    """Others use the fifth coordinate as a label, so its effect must not go unsaid."""
    rejecting = rejecting_detectors(circuit)
    if count := np.count_nonzero(rejecting):
        warn(
            f"post-selecting on the detectors whose fifth coordinate is 1 ({count} of "
            f"{len(rejecting)}); --no-postselection keeps every shot"
        )
    return rejecting


def parse_postselection(text: str) -> Postselection:
    """`text` is an expression in a detector's `index` and `coords`, and the task's `metadata`."""
    is_short_default = "".join(text.split()) == "coords[4]==1"  # It serves any circuit.
    expression = _parse(DEFAULT if is_short_default else text.strip())

    def holds(index: int, coords: list[float], metadata: object) -> bool:
        names = {**_FUNCTIONS, "index": index, "coords": coords, "metadata": metadata}
        try:
            return bool(_value(expression, names))
        except (LookupError, TypeError, ValueError, ArithmeticError) as error:
            advice = f"; test the length first, as in {DEFAULT}" * isinstance(error, IndexError)
            raise InputError(
                f"the predicate {text!r} fails on detector D{index} at {tuple(coords)}: "
                f"{type(error).__name__}: {error}{advice}"
            ) from None

    def postselected(circuit: stim.Circuit, metadata: object) -> Bits:
        detectors = circuit.get_detector_coordinates().items()
        return np.array([holds(k, coords, metadata) for k, coords in detectors], dtype=np.bool_)

    return postselected


def _parse(text: str) -> ast.expr:
    try:
        expression = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, RecursionError):
        raise InputError(f"expected an expression such as {DEFAULT}, got {text!r}") from None
    for node in ast.walk(expression):
        is_unknown = isinstance(node, ast.Name) and node.id not in (*_VARIABLES, *_FUNCTIONS)
        if is_unknown or not isinstance(node, _SYNTAX):
            raise InputError(
                f"{ast.unparse(node) or text!r} is not run as code; use {', '.join(_VARIABLES)}, "
                f"subscripts, arithmetic, comparisons and {', '.join(_FUNCTIONS)}"
            )
    return expression


def _value(node: ast.expr | None, names: Mapping[str, Any]) -> Any:
    def of(part: ast.expr | None) -> Any:
        return _value(part, names)

    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return names[name]
        case ast.List(items) | ast.Tuple(items) | ast.Set(items):
            return _SEQUENCES[type(node)](map(of, items))
        case ast.Subscript(whole, key):
            return of(whole)[of(key)]
        case ast.Slice(lower, upper, step):
            return slice(of(lower), of(upper), of(step))
        case ast.Call(function, arguments):
            return of(function)(*map(of, arguments))
        case ast.IfExp(test, yes, no):
            return of(yes if of(test) else no)
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](of(operand))
        case ast.BinOp(left, sign, right):
            return _OPERATORS[type(sign)](of(left), of(right))
        case ast.BoolOp(word, operands):
            for outcome in map(of, operands):
                if bool(outcome) == isinstance(word, ast.Or):
                    break
            return outcome
        case ast.Compare(left, signs, rights):
            steps = zip(signs, [left, *rights], rights, strict=False)
            return all(_OPERATORS[type(sign)](of(a), of(b)) for sign, a, b in steps)
    return None  # An open end of a slice.
