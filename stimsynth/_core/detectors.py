"""A detector as stim text. Its coordinates are x, y, time, color and reject."""

from collections.abc import Iterable

NO_COLOR = -1


def detector_text(
    place: tuple[float, float],
    time: int,
    color: int,
    offsets: Iterable[int],
    *,
    rejects: bool = False,
) -> str:
    """`offsets` are negative, and count back through the results."""
    x, y = place
    return f"DETECTOR({x}, {y}, {time}, {color}, {rejects:d}) {record_text(offsets)}"


def record_text(offsets: Iterable[int]) -> str:
    return " ".join(f"rec[{offset}]" for offset in sorted(offsets))
