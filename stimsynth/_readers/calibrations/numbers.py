"""The cells of one column as error rates or seconds. Its scale is judged from all of them."""

import math
import re
import statistics
from collections.abc import Callable, Collection, Iterable, Sequence

from stimsynth._errors import InputError, brief
from stimsynth._readers.calibrations.meanings import Meaning, seconds_in, share_in
from stimsynth._readers.calibrations.readings import Reading
from stimsynth._readers.tables import number_in

_NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?"
_UNCERTAINTY = rf"\(\d+\)|(?:±|\+/?-) *{_NUMBER}"
VALUE = re.compile(rf"({_NUMBER}) *(?:{_UNCERTAINTY})? *(%|[^\W\d_]*)")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(?![\deE])")
_SHORTEST = 1e-8  # No operation takes fewer seconds.

_YES, _NO = ("true", "yes", "y", "1", "1.0"), ("false", "no", "n", "0", "0.0")
_WORKS = ("ok", "good", "online", "active", "operational", "working", "enabled", "alive")
_FAILS = ("dead", "bad", "offline", "broken", "faulty", "disabled", "failed")


def is_dead(measure: str, text: str) -> bool | None:
    """What a cell says of its part, or None if that is not sure. A status of 0 may be either."""
    works, fails = {"works": (_YES, _NO), "fails": (_NO, _YES)}.get(measure, ((), ()))
    word = text.lower()
    return True if word in fails + _FAILS else False if word in works + _WORKS else None


def decimal_marks(readings: Iterable[Reading]) -> set[str]:
    """Those that the file surely uses, as in 0.01 but not in 1.000."""
    numbers = (found[1] for reading in readings if (found := VALUE.fullmatch(reading.text)))
    return {
        mark for text in numbers if not _GROUPED.fullmatch(text) for mark in ".," if mark in text
    }


def bears_out(meaning: Meaning, column: Sequence[Reading]) -> bool:
    """Whether the numbers are the rates that a mere letter of the name hints at."""
    try:
        rates(meaning, column, lambda doubt: None)
    except InputError:
        return False
    return True


def rates(meaning: Meaning, column: Sequence[Reading], doubt: Callable[[str], None]) -> list[float]:
    """Error rates, of which a gate's are average infidelities. 1 marks a dead part."""
    name, is_fidelity = brief(column[0].name), meaning.measure == "fidelity"
    cells = [_cell(reading, share_in, "% or none") for reading in column]
    bare = [number for number, scale in cells if number and not (scale or meaning.scale)]
    usual = meaning.scale or 1
    if is_fidelity and bare and all(1 < number <= 100 for number in bare) and max(bare) > 50:
        usual = 0.01
        doubt(f"{name} has numbers such as {bare[0]:g}, so it is read as a percentage")
    elif set(bare) - {1} and any(scale for _, scale in cells):
        doubt(f"only some cells of {name} have %, so {bare[0]:g} is read as no percentage")
    found = []
    for reading, (number, scale) in zip(column, cells, strict=True):
        if not 0 <= (value := number * (scale or usual)) <= 1:
            raise InputError(
                f"{reading.place}: expected {'a fidelity' if is_fidelity else 'an error rate'} "
                f"from 0 to 1, got {_quoted(reading)}"
                + "; if these are percentages, add % to the name"
                * (number > 1 and usual == 1)
            )
        found.append(1 - value if is_fidelity else value)
    if statistics.median([rate for rate in found if rate < 1] or [0]) > 0.5:
        raise InputError(
            f"{name} has numbers such as {brief(column[0].text)}, which are worse than a guess; "
            "check that its name says rightly if they are errors or fidelities, and if in %"
        )
    d = 2 ** len(column[0].qubits)
    return [rate * d / (d + 1) if meaning.is_pauli and rate < 1 else rate for rate in found]


def seconds(
    meaning: Meaning,
    column: Sequence[Reading],
    marks: Collection[str],
    doubt: Callable[[str], None],
) -> list[float]:
    cells = [_cell(reading, seconds_in, "s, ms, us or ns") for reading in column]
    usual = meaning.scale or 1
    if bare := [number for number, scale in cells if number and not (scale or meaning.scale)]:
        unit = (
            "s" if statistics.median(bare) < 0.01 else "ns" if meaning.measure == "time" else "us"
        )
        usual = seconds_in(unit) or 1
        doubt(f"no unit is given, so this is assumed: {brief(column[0].name)} in {unit}")
    found = []
    for reading, (number, scale) in zip(column, cells, strict=True):
        value, grouped = number * (scale or usual), _GROUPED.match(reading.text)
        if not 0 <= value < math.inf or (not value and meaning.measure != "time"):
            raise InputError(f"{reading.place}: expected a time above 0, got {_quoted(reading)}")
        if grouped and (value < _SHORTEST or (marks and grouped[1] not in marks)):
            raise InputError(
                f"{reading.place}: {grouped[0]} may have a mark for thousands; write it without one"
            )
        found.append(value)
    return found


def _quoted(reading: Reading) -> str:
    return f"{brief(reading.text)} in {brief(reading.name)}"


def _cell(
    reading: Reading, scale_of: Callable[[str], float | None], units: str
) -> tuple[float, float | None]:
    """Its number, and the scale of its own unit."""
    if not (found := VALUE.fullmatch(reading.text)):
        raise InputError(f"{reading.place}: expected a number, got {_quoted(reading)}")
    unit = found[2] or reading.unit
    if unit and not scale_of(unit):
        raise InputError(f"{reading.place}: expected the unit {units}, got {brief(unit)}")
    return number_in(found[1]), scale_of(unit)
