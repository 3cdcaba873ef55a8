"""From the failed shots of memories to their failures a round.

Failures come at a steady rate, and two of them can cancel. If a product of observables is wrong in
a share x of the shots, it was flipped -ln(1 - 2x) / 2 times a shot. Each failure flips half of all
products, so the failures a shot are twice the mean of that.
"""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stimsynth._analysis.intervals import binomial_interval

DECODER = "stimsynth-accurate"

_MOST_PRODUCTS = 255


class Counts(NamedTuple):
    """`by_product` has the errors of each of `products_of`. One observable needs none."""

    errors: int = 0
    shots: int = 0
    by_product: tuple[int, ...] = ()

    def since(self, earlier: "Counts") -> "Counts":
        pairs = itertools.zip_longest(self.by_product, earlier.by_product, fillvalue=0)
        by_product = tuple(now - then for now, then in pairs)
        return Counts(self.errors - earlier.errors, self.shots - earlier.shots, by_product)


def products_of(observables: int) -> NDArray[np.int64]:
    """One a column. All of them, or some at random where they are many."""
    if 1 << observables > _MOST_PRODUCTS + 1:
        return np.random.default_rng(0).integers(2, size=(observables, _MOST_PRODUCTS))
    return np.arange(1, 1 << observables) >> np.arange(observables)[:, None] & 1


def failure(counts: Sequence[Counts], rounds: int, logicals: int) -> dict[str, Any]:
    """The report's entry: the sum over the memories, which have as many shots each.

    No memory counts for more than one failure a round.
    """

    def a_round(failures: float) -> float:
        return min(1.0, failures / rounds)

    def least(errors: int, shots: int) -> float:
        return a_round(_fewest_failures(binomial_interval(errors, shots)[0], logicals))

    errors, shots = sum(own.errors for own in counts), sum(own.shots for own in counts)
    value, low, high, is_saturated = None, 0.0, float(len(counts)), False
    if all(own.shots for own in counts):
        values = np.array([a_round(_failures(own, logicals)) for own in counts])
        most = [_most_failures(own) for own in counts]
        value, is_saturated = float(values.sum()), math.inf in most
        # Errors beyond those of guessing are bad luck, and no sign of a higher rate.
        telling = [min(own.errors, int(own.shots * (1 - 0.5**logicals))) for own in counts]
        # The rate is convex in the share, so it is least if the memories fail alike.
        pooled = len(counts) * least(sum(telling), shots)
        low = max(pooled, sum(least(own, counts[0].shots) for own in telling))
        highs = np.array([*map(a_round, most)])
        high = float(highs.sum()) if is_saturated else value + math.hypot(*highs - values)
    return {
        "value": value,
        "low": low if value is None else min(low, value),
        "high": high,
        "errors": errors,
        "shots": shots,
        "decoder": DECODER,
        **({"saturated": True} if is_saturated else {}),
    }


def _failures(counts: Counts, logicals: int) -> float:
    """Those of a shot."""
    share = counts.errors / counts.shots
    shares = [errors / counts.shots for errors in counts.by_product or [counts.errors]]
    flips_an_error = sum(map(_flips, shares)) / sum(shares) if any(shares) else 1
    return max(share * flips_an_error, _fewest_failures(share, logicals))


def _fewest_failures(share: float, logicals: int) -> float:
    """Failures cancel least if they flip all products alike."""
    guessing = 1 - 0.5**logicals
    return -guessing * math.log1p(-share / guessing) if share < guessing else math.inf


def _most_failures(counts: Counts) -> float:
    """They cancel most if they all flip the product that is wrong most often."""
    share = binomial_interval(counts.errors, counts.shots)[1]
    worst = binomial_interval(max(counts.by_product, default=counts.errors), counts.shots)[1]
    return share * _flips(worst) / worst


def _flips(share: float) -> float:
    return -math.log1p(-2 * share) / 2 if share < 0.5 else math.inf
