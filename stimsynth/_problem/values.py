"""Checks on the plain values of a problem: counts, qubits and lists."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any, TypeGuard, TypeVar

from stimsynth import _limits
from stimsynth._errors import InputError, brief, located, unknown_name

T = TypeVar("T")

_MOST_ROUNDS = 10**9


def count(value: object, *, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"expected a whole number of at least {least}, got {brief(value)}")
    return int(value)


def optional_count(key: str, value: object, *, least: int = 0) -> int | None:
    with located(key):
        return None if value is None else count(value, least=least)


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def instance(key: str, value: object, kind: type[T], what: str) -> T:
    if not isinstance(value, kind):
        raise InputError(f"{key}: expected {what}, got {brief(value)}")
    return value


def table(key: str, value: object) -> Mapping[Any, Any]:
    """None is an empty one."""
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{key}: expected a mapping by name, got {brief(value)}")
    return value or {}


def qubit(value: object) -> int:
    index = count(value)
    _limits.require_qubit(index)
    return index


def boolean(key: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key}: expected true or false, got {brief(value)}")
    return value


def choice(key: str, value: object, choices: tuple[str, ...]) -> str:
    if isinstance(value, str) and (name := spelled(value, choices)) is not None:
        return name
    with located(key):
        raise unknown_name("value", value, choices)


def spelled(text: str, names: Iterable[str]) -> str | None:
    """The name that the text spells, in any case and with `-` or `_`."""

    def plain(name: str) -> str:
        return name.strip().lower().replace("_", "-")

    return next((name for name in names if plain(name) == plain(text)), None)


def timeout(value: object) -> float:
    """In seconds. None is no limit, and so infinite."""
    if value is None:
        return math.inf
    if not is_number(value) or not value >= 0:
        raise InputError(f"timeout: expected a number of seconds, at least 0, got {brief(value)}")
    return float(value)


def items(value: object) -> list[Any]:
    # A graph's edges are both a mapping and a set.
    is_table = isinstance(value, Mapping) and not isinstance(value, Set)
    if is_table or isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise InputError(f"expected a list, got {brief(value)}")
    return list(value)


def each(key: str, value: object, convert: Callable[[Any], T]) -> tuple[T, ...]:
    """Converts every item of a list. An error names the item."""
    with located(key):
        listed = items(value)
    converted = []
    for index, item in enumerate(listed):
        with located(f"{key}[{index}]"):
            converted.append(convert(item))
    return tuple(converted)


def pair(value: object, what: str) -> tuple[Any, Any]:
    listed = items(value)
    if len(listed) != 2:
        raise InputError(f"expected {what}, got {brief(value)}")
    return listed[0], listed[1]


def point(value: object) -> tuple[float, float]:
    x, y = pair(value, "[x, y]")
    are_real = all(isinstance(part, numbers.Real) for part in (x, y))
    if not (are_real and abs(x) < 1e100 and abs(y) < 1e100):
        raise InputError(f"expected two finite numbers, got {brief(value)}")
    return float(x), float(y)


def rounds(value: object) -> int:
    with located("rounds"):
        if (number := count(value, least=1)) > _MOST_ROUNDS:
            raise InputError(f"expected at most {_MOST_ROUNDS:,}, got {number:,}")
    return number
