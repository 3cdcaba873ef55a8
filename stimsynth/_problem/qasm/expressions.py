"""The values of OpenQASM's expressions.

A value is a number, a `Parity`, or a duration: a complex number of nanoseconds and of `dt`.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from openqasm3 import ast

from stimsynth import _limits
from stimsynth._core.tags import SECONDS, Delay
from stimsynth._errors import InputError, warn
from stimsynth._problem.qasm.bits import NOT_A_PARITY, Bit, Parity, applied

# A name stands for a value, a register, or a subroutine that takes its call and the caller's names.
Names = Mapping[str, Any]
_Division = Callable[[int, int], float]

_CONSTANTS = {"pi": math.pi, "\u03c0": math.pi, "tau": math.tau, "\u03c4": math.tau}
_UNARY: dict[str, Callable[[Any], Any]] = {"-": operator.neg, "!": operator.not_}
_UNARY["~"] = lambda bit: {0: 1, 1: 0}[bit]
_BINARY: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
    "**": lambda a, b: type(a * b if b >= 0 else 1.0)(math.pow(a, b)),
    "^": operator.xor,
    "&": operator.and_,
    "|": operator.or_,
    "&&": lambda a, b: bool(a and b),
    "||": lambda a, b: bool(a or b),
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")},
    **{f"arc{name}": getattr(math, f"a{name}") for name in ("sin", "cos", "tan")},
    "ln": math.log,
}
_TYPES: dict[type, type] = {
    **dict.fromkeys((ast.BoolType, ast.BitType), bool),
    **dict.fromkeys((ast.IntType, ast.UintType), int),
    **dict.fromkeys((ast.FloatType, ast.AngleType), float),
    **dict.fromkeys((ast.DurationType, ast.StretchType), complex),
}


def _warily_floored(a: int, b: int) -> int:
    if a % b:
        warn(f"{a}/{b} is {a // b} in OpenQASM 3; write {a}.0/{b} for the fraction")
    return a // b


def value_of(node: Any, names: Names, divide: _Division = _warily_floored) -> Any:
    """`divide` is for two whole numbers."""
    try:
        value = _value(node, names, divide)
        if not isinstance(value, int | float) or math.isfinite(value):
            return value
    except InputError:
        raise
    except (ArithmeticError, LookupError, ValueError, TypeError):
        pass
    raise InputError("an expression has no finite value")


def number(node: Any, names: Names, divide: _Division = _warily_floored) -> float:
    if not isinstance(value := value_of(node, names, divide), int | float):
        raise InputError("expected a constant number")
    return value


def whole_number(node: Any, names: Names, divide: _Division = operator.floordiv) -> int:
    if (value := number(node, names, divide)) != int(value):
        raise InputError(f"expected a whole number, got {value}")
    return int(value)


def type_of(node: ast.QASMNode) -> type:
    if type(node) not in _TYPES:
        raise InputError(f"a variable of the kind {type(node).__name__} is not read")
    return _TYPES[type(node)]


def converted(value: Any, kind: type) -> Any:
    if value is None or isinstance(value, complex) != (kind is complex):
        raise InputError(f"expected a {'duration' if kind is complex else 'number'}")
    return applied(kind, value)


def delay_for(node: ast.Expression, names: Names) -> Delay:
    """Its length is unknown where a compiler or a chip would have to say."""
    if isinstance(node, ast.DurationLiteral):
        return Delay(node.value, node.unit.name)
    try:
        length = complex(value_of(node, names))
    except (InputError, TypeError):
        return Delay()
    if not (length.real >= 0 and length.imag >= 0) or (length.real and length.imag):
        return Delay()
    return Delay(length.imag, "dt") if length.imag else Delay(length.real, "ns")


def _value(node: Any, names: Names, divide: _Division) -> Any:
    def of(*nodes: ast.QASMNode) -> list[Any]:
        return [_value(inner, names, divide) for inner in nodes]

    match node:
        case ast.IntegerLiteral() | ast.FloatLiteral() | ast.BooleanLiteral():
            return node.value
        case ast.BitstringLiteral():
            return node.value
        case ast.DurationLiteral(unit=unit):
            return node.value * (1j if unit.name == "dt" else SECONDS[unit.name] / 1e-9 + 0j)
        case ast.DurationOf():
            return complex(math.nan)
        case ast.Identifier(name=name) if not isinstance(names.get(name), Sequence):
            if (value := names.get(name, _CONSTANTS.get(name))) is None or callable(value):
                raise InputError(f"{name} has no constant value")
            return value
        case ast.Identifier() | ast.IndexExpression() | ast.IndexedIdentifier():
            if len(bits := members_of(node, names, Bit)) != 1:
                raise InputError(NOT_A_PARITY)
            return bits[0].read()
        case ast.Cast():
            return converted(_value(node.argument, names, divide), type_of(node.type))
        case ast.UnaryExpression():
            return applied(_UNARY[node.op.name], *of(node.expression))
        case ast.BinaryExpression() if node.op.name in _BINARY:
            a, b = of(node.lhs, node.rhs)
            if node.op.name == "/" and isinstance(a, int) and isinstance(b, int):
                return divide(a, b)
            if node.op.name == "/" and isinstance(b, complex):  # A ratio of durations.
                return (a / b).real if not (a / b).imag else math.nan
            return applied(_BINARY[node.op.name], a, b)
        case ast.FunctionCall(name=ast.Identifier(name=name)):
            if callable(names.get(name)):
                return names[name](node, names)
            if name not in _FUNCTIONS:
                raise InputError(f"the function {name} is not defined")
            return _FUNCTIONS[name](*of(*node.arguments))
    raise InputError("expected a constant number")


def bit_values(value: Any, count: int) -> list[Parity | int]:
    """What a register of so many bits gets."""
    if isinstance(value, int) and 0 <= value < 1 << count:
        return [value >> k & 1 for k in range(count)]
    values = value if isinstance(value, list) else [value]
    if len(values) != count or not all(isinstance(own, Parity) or own in (0, 1) for own in values):
        raise InputError(f"the value does not fit {count} bits")
    return [own if isinstance(own, Parity) else int(own) for own in values]


def members_of(node: Any, names: Names, kind: type) -> list[Any]:
    """A register's qubits (`int`) or `Bit`s, or those that its index picks."""
    if isinstance(node, ast.Concatenation):
        joined = members_of(node.lhs, names, kind) + members_of(node.rhs, names, kind)
        if len(set(map(type, joined))) > 1:
            raise InputError("an alias joins qubits and bits")
        return joined
    name, indices = _name_and_indices(node)
    if name.startswith("$") and kind is int:
        _limits.require_qubit(qubit := names.get(name, int(name[1:20])))
        return [qubit]
    members = names.get(name)
    if not isinstance(members, Sequence) or not all(isinstance(m, kind) for m in members[:1]):
        raise InputError(f"{name} is not a declared register of the kind that is needed here")
    for index in indices:
        if isinstance(index, list) and len(index) != 1:
            raise InputError(f"{name} takes one index")
        places = numbers_of(index[0] if isinstance(index, list) else index, names, len(members))
        for place in places:
            if not -len(members) <= place < len(members):
                raise InputError(f"{name}[{place}] is outside the register of {len(members)}")
        members = [members[place] for place in places]
    return list(members)


def _name_and_indices(node: Any) -> tuple[str, list[Any]]:
    if isinstance(node, ast.IndexExpression):
        name, indices = _name_and_indices(node.collection)
        return name, [*indices, node.index]
    if isinstance(node, ast.IndexedIdentifier):
        return node.name.name, node.indices
    return node.name if isinstance(node, ast.Identifier) else "an expression", []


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
