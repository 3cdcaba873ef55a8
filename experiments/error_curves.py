"""The threshold and the fit a L^2 (bp)^(cL) of a family of error curves."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import curve_fit

FIT_LARGEST_P = 0.08
FIT_LEAST_ERRORS = 10

# Smaller codes are far from the scaling form, and farther points from its parabola.
THRESHOLD_LEAST_SIZE = 7
THRESHOLD_WINDOW = 0.025


@dataclass(frozen=True)
class Curves:
    """Parallel arrays, with an entry for each sampled point."""

    sizes: np.ndarray
    ps: np.ndarray
    errors: np.ndarray
    shots: np.ndarray

    @property
    def rates(self) -> np.ndarray:
        return self.errors / self.shots

    def where(self, chosen: np.ndarray) -> "Curves":
        return Curves(self.sizes[chosen], self.ps[chosen], self.errors[chosen], self.shots[chosen])


@dataclass(frozen=True)
class Estimate:
    value: float
    standard_error: float

    def __format__(self, spec: str) -> str:
        return f"{self.value:{spec}} ± {self.standard_error:{spec}}"


@dataclass(frozen=True)
class Ansatz:
    a: float
    b: float
    c: Estimate

    def rate(self, size: int, p: np.ndarray) -> np.ndarray:
        return self.a * size**2 * (self.b * p) ** (self.c.value * size)


def fit_ansatz(curves: Curves) -> Ansatz | None:
    """Least squares in the logarithm, well below the threshold. None without enough points."""
    low = curves.where((curves.ps <= FIT_LARGEST_P) & (curves.errors >= FIT_LEAST_ERRORS))
    terms = np.column_stack([np.ones(len(low.ps)), low.sizes, low.sizes * np.log(low.ps)])
    if len(terms) <= 3 or np.linalg.matrix_rank(terms) < 3:
        return None
    (log_a, c_log_b, c), residual, *_ = np.linalg.lstsq(
        terms, np.log(low.rates / low.sizes**2), rcond=None
    )
    variance = residual[0] / (len(terms) - 3) * np.linalg.inv(terms.T @ terms)[2, 2]
    return Ansatz(np.exp(log_a), np.exp(c_log_b / c), Estimate(c, np.sqrt(variance)))


def fit_threshold(curves: Curves) -> Estimate | None:
    """Finite-size scaling: near the crossing, the log rate is a parabola in (p - p_th) L^(1/nu).

    None where the curves do not cross, or too few points lie around the crossing.
    """
    large = curves.where((curves.sizes >= THRESHOLD_LEAST_SIZE) & (curves.errors > 0))
    crossing = _first_crossing(large)
    if crossing is None:
        return None
    near = large.where(abs(large.ps - crossing) <= THRESHOLD_WINDOW)
    guess = (crossing, 1.5, np.log(near.rates).mean(), 1, 0)
    if len(near.ps) <= len(guess):
        return None

    def scaling(_: object, threshold: float, nu: float, *parabola: float) -> np.ndarray:
        return np.polyval(parabola[::-1], (near.ps - threshold) * near.sizes ** (1 / nu))

    best, covariance = curve_fit(
        scaling, near.ps, np.log(near.rates), guess, sigma=near.errors**-0.5, maxfev=100_000
    )
    return Estimate(best[0], np.sqrt(covariance[0, 0]))


def _first_crossing(curves: Curves) -> float | None:
    """The middle of the first step in p after which larger codes no longer fail less."""
    below = None
    for p in np.unique(curves.ps):
        column = curves.where((curves.ps == p) & (curves.errors >= FIT_LEAST_ERRORS))
        if len(column.sizes) < 2:
            continue
        if np.polyfit(column.sizes, np.log(column.rates), 1)[0] < 0:
            below = p
        elif below is not None:
            return (below + p) / 2
    return None
