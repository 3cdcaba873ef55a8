"""Rates with 95% intervals, from counts in strata of known probability."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stimsynth._analysis.intervals import Sums, binomial_interval
from stimsynth._analysis.rates.evidence import ESTIMATED, SAMPLED
from stimsynth._analysis.rates.wording import interval_text

Floats = NDArray[np.float64]

_ROUNDING = 1e-12  # What floating point may lose, as a share of a sum that is otherwise exact.


@dataclass(frozen=True)
class Rate:
    """An estimated probability. It prints with the ends of its interval rounded outward.

    Attributes:
        value: The estimate.
        low: The lower end of its 95% interval.
        high: The upper end.
        events: How many sampled attempts it rests on, or how many an estimate is worth.
        method: "sampled", or "estimated" as `analyze` does it.

    >>> print(Rate(0.00025, 0.0002, 0.00031, 100))
    0.00025 (0.0002 to 0.00031; 100 events)
    """

    value: float
    low: float
    high: float
    events: int
    method: str = SAMPLED

    def __str__(self) -> str:
        basis = f"{self.events} events"
        if self.method == ESTIMATED:
            basis = f"estimated, worth {self.events} events"
        return f"{self.value:.3g} ({interval_text(self.low, self.high)}; {basis})"


@dataclass(frozen=True)
class Strata:
    """Disjoint cases, counted apart. Direct sampling has one, of probability 1.

    Attributes:
        probabilities: Of each case.
        shots: What each count is out of.
        is_exact: Where a count over its shots is the true share. Any other case may hold events
            that its shots missed.
        left_out: The probability of all other cases, which may be events to the last.
    """

    probabilities: Floats
    shots: NDArray[np.int64]
    is_exact: NDArray[np.bool_]
    left_out: float = 0

    def rate(self, counts: Floats) -> Rate:
        """The probability of the event that was counted."""
        weights, sampled = self.probabilities / self.shots, ~self.is_exact
        exact = weights[self.is_exact] @ counts[self.is_exact]
        most, events = self.probabilities[sampled].sum(), int(counts[sampled].sum())
        if np.count_nonzero(sampled) == 1:
            low, high = (most * end for end in binomial_interval(events, self.shots[sampled][0]))
        else:
            own, found = weights[sampled], counts[sampled]
            low, high = Sums(
                *map(float, (own @ found, own**2 @ found, own.max(initial=0)))
            ).interval()
        low, high = low + exact * (1 - _ROUNDING), min(high, most) + exact * (1 + _ROUNDING)
        return _rate(float(weights @ counts), low, high + self.left_out, events)

    def rate_among(self, counts: Floats, among: Floats, of: "Strata | None" = None) -> Rate:
        """Its probability given a wider event, which may have been counted on the shots `of`."""
        of = of or self
        if self.is_exact.tolist() == [False] and of.shots[0] == self.shots[0] and not self.left_out:
            events, trials = int(counts[0]), int(among[0])
            value = events / trials if trials else math.nan
            return Rate(value, *binomial_interval(events, trials), events)
        part, whole = self.rate(counts), of.rate(among)
        value = part.value / whole.value if whole.value else math.nan
        low = part.low / whole.high if whole.high else 0
        return _rate(value, low, part.high / whole.low if whole.low else 1, part.events)


def _rate(value: float, low: float, high: float, events: int) -> Rate:
    value = min(value, 1)
    return Rate(float(value), float(min(low, value)), float(min(max(high, value), 1)), events)
