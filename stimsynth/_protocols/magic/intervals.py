"""Rates with 95% intervals, from counts in strata of known probability."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

_TAIL = 0.025
_SIGMAS = 1.96


@dataclass(frozen=True)
class Rate:
    """An estimated probability.

    Attributes:
        value: The estimate.
        low: The lower end of its 95% interval.
        high: The upper end.
        events: How many sampled attempts it rests on.

    >>> print(Rate(0.00025, 0.0002, 0.00031, 100))
    0.00025 (0.0002 to 0.00031; 100 events)
    """

    value: float
    low: float
    high: float
    events: int

    def __str__(self) -> str:
        return f"{self.value:.3g} ({self.low:.3g} to {self.high:.3g}; {self.events} events)"


@dataclass(frozen=True)
class Strata:
    """Disjoint cases, sampled apart. Direct sampling has one, of probability 1.

    Attributes:
        probabilities: Of each case.
        shots: How often each was sampled.
        may_fail: Which of them can hold a rare event at all.
        unsampled: The probability of all other cases. It widens each interval upward.
    """

    probabilities: NDArray[np.float64]
    shots: NDArray[np.int64]
    may_fail: NDArray[np.bool_]
    unsampled: float

    def common(self, counts: NDArray[np.int64]) -> Rate:
        """Agresti and Coull's interval, with its added shots shared among the strata."""
        added = _SIGMAS**2 * self.shots / self.shots.sum()
        shares = (counts + added / 2) / (self.shots + added)
        variance = self.probabilities**2 @ (shares * (1 - shares) / (self.shots + added))
        middle, margin = float(self.probabilities @ shares), _SIGMAS * float(np.sqrt(variance))
        value = float(self.probabilities @ (counts / self.shots))
        return _rate(value, middle - margin, middle + margin + self.unsampled, counts)

    def rare(self, counts: NDArray[np.int64], given: Rate) -> Rate:
        """Fay and Feuer's interval for a weighted sum of Poisson counts, over that of `given`."""
        if not given.low:
            return _rate(self.common(counts).value / (given.value or np.nan), 0, 1, counts)
        weights = self.probabilities / self.shots
        mean, variance = float(weights @ counts), float(weights**2 @ counts)
        one_more = weights[self.may_fail | (counts > 0)].max(initial=0)
        low = _gamma_quantile(mean, variance, _TAIL)
        high = _gamma_quantile(mean + one_more, variance + one_more**2, 1 - _TAIL) + self.unsampled
        return _rate(mean / given.value, low / given.high, high / given.low, counts)


def _gamma_quantile(mean: float, variance: float, level: float) -> float:
    return gammaincinv(mean**2 / variance, level) * variance / mean if variance else 0


def _rate(value: float, low: float, high: float, counts: NDArray[np.int64]) -> Rate:
    low, high = max(min(low, value), 0), min(max(high, value), 1)
    return Rate(float(value), float(low), float(high), int(counts.sum()))
