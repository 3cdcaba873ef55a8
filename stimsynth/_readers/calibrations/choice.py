"""Which of a file's numbers stands for each quantity of each part."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from stimsynth._errors import InputError, brief
from stimsynth._problem.calibration import describe_part
from stimsynth._readers.calibrations import numbers
from stimsynth._readers.calibrations.meanings import Meaning
from stimsynth._readers.calibrations.readings import Part, Reading

T = TypeVar("T")
Key = tuple[str, int]  # A quantity, and the number of qubits in its parts.

HEALTH = ("gate_error", "readout_error")  # A part is dead if one of these is 1.

UNSURE = "as the meaning is not known for sure"
FOR_COUPLERS = "where the row names one qubit and not a coupler"
_FOR_QUBITS = "where the row names a coupler and not one qubit"
_OUTRANKED = "as another column gives the same quantity"


class _Sure(NamedTuple):
    reading: Reading
    meaning: Meaning
    value: float = math.nan


class Choice:
    """The newest reading of a name counts, and of several names the one of the least rank.

    A reader of devices wants `only_health`, and passes over whatever it cannot use.

    Attributes:
        values: Error rates and seconds, without the errors that mark a part as dead.
        sources: The readings behind them.
        dead: Each dead part, and whether an error of 1 says so. A coupler is listed by direction.
        left_out: The other readings, by the cause.
        doubts: What was assumed, as sentences.
    """

    def __init__(self, readings: Sequence[Reading], *, only_health: bool = False) -> None:
        self.values: dict[Key, dict[Part, float]] = defaultdict(dict)
        self.sources: dict[Key, list[Reading]] = defaultdict(list)
        self.dead: dict[Part, bool] = {}
        self.left_out: dict[str, list[Reading]] = defaultdict(list)
        self.doubts: list[str] = []
        self._only_health, self._marks = only_health, numbers.decimal_marks(readings)
        sure = list(self._newest(self._sure(readings)))
        best = list(self._valued(self._best(own for own in sure if not own.meaning.is_status)))
        ranks = {_subject(own): own.meaning.rank for own in best}
        for own in (own for own in sure if own.meaning.is_status):
            is_used = own.meaning.rank <= ranks.get(_subject(own), own.meaning.rank)
            counts = own.meaning.is_general or (is_used and own.meaning.quantity in HEALTH)
            if counts and numbers.is_dead(own.meaning.measure, own.reading.text):
                self.dead[own.reading.qubits] = False
        for rivals in _grouped(best, lambda own: (own.meaning.quantity, own.reading.qubits)):
            self._record(rivals)

    @property
    def parts(self) -> set[Part]:
        return set(self.dead).union(*self.values.values())

    def leave_out(self, quantity: str, cause: str) -> None:
        """A quantity of qubits that turns out to be of no use."""
        self.values.pop((quantity, 1), None)
        self.left_out[cause] += self.sources.pop((quantity, 1), [])

    def _sure(self, readings: Sequence[Reading]) -> Iterator[_Sure]:
        for column in _grouped(readings, _column):
            meaning, size = column[0].meaning, len(column[0].qubits)
            if meaning is None or (meaning.is_hinted and not numbers.bears_out(meaning, column)):
                self.left_out[UNSURE] += column
            elif meaning.size not in (0, size):
                self.left_out[FOR_COUPLERS if size == 1 else _FOR_QUBITS] += column
            else:
                for own in column:
                    if meaning.is_status and numbers.is_dead(meaning.measure, own.text) is None:
                        self.left_out[UNSURE].append(own)
                    elif not self._only_health or _tells_health(meaning, own.text):
                        yield _Sure(own, meaning)

    def _newest(self, sure: Iterable[_Sure]) -> Iterator[_Sure]:
        repeated = []
        for listed in _grouped(sure, lambda own: (own.reading.name, own.reading.qubits)):
            dates = [own.reading.date for own in listed if own.reading.date is not None]
            if len(dates) == len(listed) and len(set(dates)) > 1:
                listed = [own for own in listed if own.reading.date == max(dates)]
                repeated.append(describe_part(listed[0].reading.qubits))
            yield from listed
        if repeated:
            self.doubts.append(
                f"{repeated[0]} is listed twice or more, so each part's newest date is used"
            )

    def _best(self, sure: Iterable[_Sure]) -> Iterator[_Sure]:
        for rivals in _grouped(sure, _subject):
            least = min(own.meaning.rank for own in rivals)
            self.left_out[_OUTRANKED] += [own.reading for own in rivals if own.meaning.rank > least]
            yield from (own for own in rivals if own.meaning.rank == least)

    def _valued(self, sure: Iterable[_Sure]) -> Iterator[_Sure]:
        for listed in _grouped(sure, lambda own: _column(own.reading)):
            meaning, column = listed[0].meaning, [own.reading for own in listed]
            try:
                if meaning.quantity.endswith("error"):
                    values = numbers.rates(meaning, column, self.doubts.append)
                else:
                    values = numbers.seconds(meaning, column, self._marks, self.doubts.append)
            except InputError:
                if not self._only_health:
                    raise
            else:
                yield from map(_Sure, column, [meaning] * len(column), values)

    def _record(self, rivals: list[_Sure]) -> None:
        """They are all for one quantity of one part, and none is preferred."""
        first, states = rivals[0], _grouped(rivals, lambda own: own.meaning.state)
        for same in states if not self._only_health else ():
            for other in same[1:]:
                if not math.isclose(other.value, same[0].value, rel_tol=1e-3):
                    raise _conflict(same[0], other)
        if first.meaning.state and len(states) == 1:
            self.doubts.append(
                f"{brief(first.reading.name)} is the readout error of only one state, and is "
                "used for both"
            )
        value = statistics.fmean(min(own.value for own in same) for same in states)
        part, key = first.reading.qubits, (first.meaning.quantity, len(first.reading.qubits))
        if value >= 1 and first.meaning.quantity in HEALTH:
            self.dead[part] = True
        else:
            self.values[key][part] = value
            self.sources[key] += [own.reading for own in rivals]


def _column(reading: Reading) -> Hashable:
    return reading.name, reading.meaning, len(reading.qubits)


def _subject(own: _Sure) -> Hashable:
    return own.meaning.quantity, frozenset(own.reading.qubits)


def _tells_health(meaning: Meaning, text: str) -> bool:
    return meaning.quantity in HEALTH and (meaning.is_status or bool(numbers.VALUE.fullmatch(text)))


def _grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


def _conflict(first: _Sure, second: _Sure) -> InputError:
    a, b = first.reading, second.reading
    part, texts = describe_part(a.qubits), f"{brief(a.text)} and {brief(b.text)}"
    if a.name != b.name or a.line == b.line != 0:
        return InputError(
            f"{brief(a.name)} and {brief(b.name)} both give the "
            f"{first.meaning.quantity.replace('_', ' ')} of {part}, as {texts}; keep one of them"
        )
    lines = f" on lines {a.line} and {b.line}" * bool(a.line)
    return InputError(
        f"{part} is listed twice{lines}, with {texts} in {brief(a.name)}; keep one, or give each "
        "a date such as 2026-01-31"
    )
