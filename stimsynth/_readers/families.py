"""Devices by name, such as `grid:3x4`."""

import itertools
import math
from collections.abc import Callable, Iterable

from stimsynth import _limits
from stimsynth._errors import InputError, unknown_name
from stimsynth._problem.device import Device
from stimsynth._readers.names import split_name

Point = tuple[int, int]


def line(length: int) -> Device:
    return grid(1, length)


def grid(rows: int, columns: int) -> Device:
    across = [((x, y), (x + 1, y)) for y in range(rows) for x in range(columns - 1)]
    down = [((x, y), (x, y + 1)) for y in range(rows - 1) for x in range(columns)]
    return _from_couplers(across + down) if across or down else all_to_all(1)


def hexagonal(rows: int, columns: int) -> Device:
    """Rows of hexagons, laid as bricks."""
    return _from_couplers(_brick_couplers(rows, columns))


def heavy_hex(rows: int, columns: int) -> Device:
    """Hexagons with one more qubit on each side."""
    return _from_couplers(
        ((2 * x, 2 * y), (a[0] + b[0], a[1] + b[1]))
        for a, b in _brick_couplers(rows, columns)
        for x, y in (a, b)
    )


def all_to_all(count: int) -> Device:
    _limits.OPERATIONS.require(count * count // 2, "one layer of it", advice="use fewer qubits")
    return Device(itertools.combinations(range(count), 2), data=range(count))


_FAMILIES: dict[str, tuple[Callable[..., Device], str]] = {
    "line": (line, "5"),
    "grid": (grid, "3x4"),
    "hex": (hexagonal, "2x3"),
    "heavy-hex": (heavy_hex, "2x3"),
    "all-to-all": (all_to_all, "5"),
}


def named_device(text: str) -> Device:
    name, sizes = split_name(text)
    if name not in _FAMILIES:
        raise unknown_name("device family", name, _FAMILIES)
    build, example = _FAMILIES[name]
    if len(sizes) != 1 + example.count("x") or 0 in sizes:
        raise InputError(f"expected a size, as in '{name}:{example}'")
    _limits.QUBITS.require(math.prod(sizes), "this device", advice="ask for a smaller one")
    return build(*sizes)


def _brick_couplers(rows: int, columns: int) -> Iterable[tuple[Point, Point]]:
    for y, column in itertools.product(range(rows), range(columns)):
        x = 2 * column + y % 2
        ring = [(x, y), (x + 1, y), (x + 2, y), (x + 2, y + 1), (x + 1, y + 1), (x, y + 1), (x, y)]
        yield from itertools.pairwise(ring)


def _from_couplers(couplers: Iterable[tuple[Point, Point]]) -> Device:
    """Numbers the qubits row by row."""
    pairs = list(couplers)
    points = sorted({point for pair in pairs for point in pair}, key=lambda point: point[::-1])
    number = {point: index for index, point in enumerate(points)}
    return Device([(number[a], number[b]) for a, b in pairs], coords=points)
