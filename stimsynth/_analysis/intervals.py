"""Confidence intervals for counted failures."""

from typing import NamedTuple

import numpy as np

TAIL = 0.025  # On each side of a 95% interval.


def binomial_interval(errors: int, shots: int, tail: float = TAIL) -> tuple[float, float]:
    """Clopper and Pearson's: each end misses the true share with at most the chance `tail`."""
    from scipy.special import betaincinv

    right = shots - errors
    low = betaincinv(errors, right + 1, tail) if errors else 0
    high = betaincinv(errors + 1, right, 1 - tail) if right else 1
    return float(low), float(high)


class Sums(NamedTuple):
    """Of weighted events that come independently: the weights, their squares, and the largest."""

    total: float = 0
    squares: float = 0
    heaviest: float = 0

    @classmethod
    def of(cls, weights: np.ndarray) -> "Sums":
        return cls(float(weights.sum()), float(weights @ weights), float(weights.max(initial=0)))

    def plus(self, other: "Sums", scale: float = 1) -> "Sums":
        total, squares = self.total + scale * other.total, self.squares + scale**2 * other.squares
        return Sums(total, squares, max(self.heaviest, scale * other.heaviest))

    @property
    def effective(self) -> float:
        """As many events of one weight would be as precise."""
        return self.total**2 / self.squares if self.squares else 0

    def interval(self) -> tuple[float, float]:
        """Fay and Feuer's. Its upper end has one more of the heaviest."""
        more = self.plus(Sums(self.heaviest, self.heaviest**2))
        return self._gamma_quantile(TAIL), more._gamma_quantile(1 - TAIL)

    def _gamma_quantile(self, level: float) -> float:
        from scipy.special import gammaincinv

        shape = self.effective
        return float(gammaincinv(shape, level)) * self.total / shape if shape else 0
