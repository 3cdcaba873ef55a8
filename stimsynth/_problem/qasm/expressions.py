"""The values of OpenQASM's constant expressions."""

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

from openqasm3 import ast

from stimsynth._errors import InputError

Names = Mapping[str, float]

_CONSTANTS = {"pi": math.pi, "\u03c0": math.pi, "tau": math.tau, "\u03c4": math.tau}
_OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
    "**": math.pow,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    "ln": math.log,
}


def number(node: ast.QASMNode | None, names: Names) -> float:
    try:
        if math.isfinite(value := _value(node, names)):
            return value
    except InputError:
        raise
    except (ArithmeticError, ValueError, TypeError):
        pass
    raise InputError("an expression has no finite value")


def whole_number(node: ast.QASMNode | None, names: Names) -> int:
    if (value := number(node, names)) != int(value):
        raise InputError(f"expected a whole number, got {value}")
    return int(value)


def _value(node: ast.QASMNode | None, names: Names) -> float:
    match node:
        case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral():
            return node.value
        case ast.Identifier(name=name):
            if name not in names and name not in _CONSTANTS:
                raise InputError(f"{name} has no constant value")
            return names[name] if name in names else _CONSTANTS[name]
        case ast.UnaryExpression() if node.op.name == "-":
            return -_value(node.expression, names)
        case ast.BinaryExpression() if node.op.name in _OPERATORS:
            return _OPERATORS[node.op.name](_value(node.lhs, names), _value(node.rhs, names))
        case ast.FunctionCall() if node.name.name in _FUNCTIONS:
            return _FUNCTIONS[node.name.name](*(_value(item, names) for item in node.arguments))
    raise InputError("expected a constant number")


def numbers_of(node: ast.QASMNode, names: Names, size: int | None = None) -> range | list[int]:
    """The members of a set, a range or a lone number. `size` is that of the register in hand."""
    if isinstance(node, ast.DiscreteSet):
        return [whole_number(value, names) for value in node.values]
    if not isinstance(node, ast.RangeDefinition):
        return [whole_number(node, names)]
    start, end, step = (
        default if part is None else whole_number(part, names)
        for part, default in ((node.start, 0), (node.end, -1), (node.step, 1))
    )
    if not step:
        raise InputError("a range has the step 0")
    if size is not None:
        start, end = start + size * (start < 0), end + size * (end < 0)
    return range(start, end + (1 if step > 0 else -1), step)
