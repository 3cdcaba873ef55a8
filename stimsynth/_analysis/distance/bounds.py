"""Closing in on the circuit distance from both sides."""

import itertools
import math
import time
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import stim

from stimsynth._analysis.circuit_faults import CircuitFaults, possible_faults
from stimsynth._analysis.distance.cycles import shortest_cycle
from stimsynth._analysis.distance.elimination import logical_errors
from stimsynth._analysis.distance.exhaustive import Search, Walker
from stimsynth._analysis.distance.relaxations import Sector, sectors_of
from stimsynth._analysis.distance.stim_search import error_found_by_stim
from stimsynth._errors import InputError
from stimsynth._problem import values
from stimsynth._problem.circuit_text import as_circuit
from stimsynth._problem.stim_text import require_small

_STEPS_WITHOUT_TIMEOUT = 1_000_000_000
# Elimination gets some slices early, and then about a quarter of the time.
_FIRST_ELIMINATIONS = 12
_STEPS_AN_ELIMINATION = 10_000_000
_MOST_LIFTS = 20
_MOST_WITNESSES = 100
_SLICES_A_LIFT = 20


@dataclass(frozen=True)
class CircuitDistance:
    """What `circuit_distance` found.

    Attributes:
        faults: The size of the lightest undetected logical error that was found.
        at_least: A proved lower bound: every smaller set of faults was ruled out.
    """

    faults: int
    at_least: int

    @property
    def exact(self) -> bool:
        """Whether `faults` is the distance, and not only an upper bound."""
        return self.faults == self.at_least

    def __str__(self) -> str:
        mark = "exact" if self.exact else f"upper bound; at least {self.at_least}"
        return f"{self.faults} ({mark})"


def circuit_distance(circuit: stim.Circuit, *, timeout: float | None = None) -> CircuitDistance:
    """Bounds on the fewest faults of a noisy experiment that flip an observable and no detector.

    Args:
        circuit: A circuit with noise, detectors and any number of observables.
        timeout: Seconds after which to return the bounds so far. Reading the circuit and finding
            a first logical error are never cut short. Without it the search stops after a fixed
            amount of work, some seconds' worth, so that the answer is the same on any machine.

    Returns:
        The bounds, as soon as they meet or the search stops.

    Raises:
        InputError: The circuit is no `stim.Circuit`, is past a size limit, or has a detector or
            observable that is random without noise. Or no logical error goes undetected, or the
            timeout is not a number of at least 0.

    >>> circuit = stim.Circuit.generated(
    ...     "repetition_code:memory", distance=3, rounds=2, before_measure_flip_probability=0.01
    ... )
    >>> print(circuit_distance(circuit))
    3 (exact)
    """
    circuit = as_circuit(circuit)
    require_small(circuit)
    deadline = time.monotonic() + values.timeout(timeout)
    return _close_in(circuit, deadline, _STEPS_WITHOUT_TIMEOUT if timeout is None else math.inf)


def has_distance(circuit: stim.Circuit, least: int) -> bool:
    """Whether a fixed amount of work proves that the circuit distance is `least` or more."""
    return _close_in(circuit, math.inf, _STEPS_WITHOUT_TIMEOUT, least).at_least >= least


def rough_distance(circuit: stim.Circuit) -> CircuitDistance:
    """The bounds after a small, fixed amount of work."""
    return _close_in(circuit, math.inf, _STEPS_WITHOUT_TIMEOUT / 30)


def _close_in(
    circuit: stim.Circuit, deadline: float, most_steps: float, goal: int | None = None
) -> CircuitDistance:
    """Stops early once the bounds show on which side of `goal` the distance lies."""
    search = DistanceSearch(possible_faults(circuit), deadline)
    while not search.is_done and time.monotonic() < deadline and search.walker.steps < most_steps:
        if goal is not None and not search.at_least < goal <= search.lightest:
            break
        search.advance()
    if deadline == math.inf and goal is None and most_steps < math.inf:
        search.ask_stim()
    return search.bounds()


class DistanceSearch:
    """It starts with a first logical error, and closes in by slices of milliseconds."""

    def __init__(self, faults: CircuitFaults, deadline: float = math.inf) -> None:
        if not faults.flips_observable:
            raise InputError(
                "no fault flips an observable; the circuit needs noise and an observable"
            )
        self._kept = faults.unheralded()
        faults = faults.subset(self._kept)
        self.walker, self._eliminations = Walker(deadline), 0
        sectors = (_SectorBounds(faults, sector, self.walker) for sector in sectors_of(faults))
        self._sectors = [sector for sector in sectors if sector.finds_first_error()]

    @property
    def lightest(self) -> float:
        return min((sector.lightest for sector in self._sectors), default=math.inf)

    @property
    def witnesses(self) -> list[list[int]]:
        """The faults of some logical errors that it has met, the lightest first."""
        found = {error for sector in self._sectors for error in sector.witnesses}
        return [self._kept[list(error)].tolist() for error in sorted(found, key=_size_first)]

    @property
    def at_least(self) -> float:
        return min((sector.at_least for sector in self._sectors), default=math.inf)

    @property
    def is_done(self) -> bool:
        return self.at_least >= self.lightest

    def advance(self) -> None:
        weakest = min(self._sectors, key=lambda sector: sector.at_least)
        due = _FIRST_ELIMINATIONS if weakest.at_least > 2 else 0
        if self._eliminations < due + self.walker.steps // _STEPS_AN_ELIMINATION:
            self._sectors[self._eliminations % len(self._sectors)].eliminate()
            self._eliminations += 1
        else:
            weakest.search()

    def lightest_errors(self) -> Iterator[list[int]]:
        """All of the least size that it has met, some twice. An empty list is a chance to stop."""
        for sector in self._sectors:
            for error in sector.whole_search.errors(int(self.lightest)):
                yield self._kept[error].tolist()

    def ask_stim(self) -> None:
        for sector in self._sectors:
            if sector.at_least < self.lightest:
                sector.search_with_stim()

    def bounds(self) -> CircuitDistance:
        if self.lightest == math.inf:
            least = self.at_least
            cause = "there is none" if least == math.inf else f"none has under {least} faults"
            raise InputError(f"found no undetectable logical error: {cause}")
        return CircuitDistance(int(self.lightest), int(self.at_least))


def _size_first(error: tuple[int, ...]) -> tuple[int, ...]:
    return len(error), *error


class _SectorBounds:
    """The bounds for the observables of one sector."""

    def __init__(self, faults: CircuitFaults, sector: Sector, walker: Walker) -> None:
        self.lightest: float = math.inf
        self.at_least: float = 1
        self.witnesses: list[tuple[int, ...]] = []
        self._faults = faults
        self._sector = sector
        self._walker = walker
        self._eliminations = logical_errors(sector.model)
        self._proof = self._prove()

    def finds_first_error(self) -> bool:
        """False means that there is no logical error at all."""
        error = next(filter(None, self._eliminations), [])
        self._offer(self._sector.origins[error].tolist())
        return bool(error)

    def eliminate(self) -> None:
        """Takes the elimination one slice further."""
        if error := next(self._eliminations):
            self._offer(self._sector.origins[error].tolist())

    def search(self) -> None:
        """Takes the proof one slice further."""
        next(self._proof, None)

    def search_with_stim(self) -> None:
        self._offer(self._sector.origins[error_found_by_stim(self._sector.model)].tolist())

    def _offer(self, error: list[int]) -> bool:
        """Counts faults of the circuit as a witness, if they are one."""
        is_witness = self._sector.whole.is_logical_error(error) and self._faults.can_coincide(error)
        if is_witness and (len(error) < self.lightest or len(self.witnesses) < _MOST_WITNESSES):
            self.lightest = min(self.lightest, len(error))
            self.witnesses.append(tuple(sorted(error)))
        return is_witness

    def _prove(self) -> Iterator[None]:
        """Rules out one size after another, each time in the smallest model that still can."""
        size = 1
        if self._sector.model.degrees.max() <= 2:
            cycle = yield from shortest_cycle(self._sector.model)
            self._offer(self._sector.origins[cycle].tolist())
            size = self.at_least = len(cycle)
            yield
        for rules_out in (self._in_folded, self._in_sector, self._in_whole):
            while (yield from rules_out(size)):
                size += 1
                self.at_least = size if size <= len(self._sector.whole) else math.inf
                yield

    def _in_folded(self, size: int) -> Generator[None, None, bool]:
        if self._sector.folded is None:
            return False
        lifts = 0
        for error in self._folded_search.errors(size):
            if error:
                yield from self._lift(error)
                lifts += 1
                if lifts == _MOST_LIFTS:
                    break
            yield
        return lifts == 0

    def _lift(self, folded_error: list[int]) -> Iterator[None]:
        """Looks for times at which the faults of a folded error go undetected."""
        assert self._sector.folded is not None
        copies = np.flatnonzero(np.isin(self._sector.folded[1], folded_error))
        search = Search(self._sector.model.subset(copies), self._walker)
        for error in itertools.islice(search.errors(len(folded_error)), _SLICES_A_LIFT):
            if error:
                self._offer(self._sector.origins[copies[error]].tolist())
            yield

    def _in_sector(self, size: int) -> Generator[None, None, bool]:
        for error in self._sector_search.errors(size):
            if error:
                self._offer(self._sector.origins[error].tolist())
                yield
                return False
            yield
        return True

    def _in_whole(self, size: int) -> Generator[None, None, bool]:
        """Only faults that exclude each other lead here: the sector cannot tell them apart."""
        for error in self.whole_search.errors(size):
            if error and self._offer(error):
                return False
            yield
        return True

    @cached_property
    def _folded_search(self) -> Search:
        assert self._sector.folded is not None
        return Search(self._sector.folded[0], self._walker)

    @cached_property
    def _sector_search(self) -> Search:
        return Search(self._sector.model, self._walker)

    @cached_property
    def whole_search(self) -> Search:
        return Search(self._sector.whole, self._walker)
