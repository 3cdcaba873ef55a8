"""From the failed shots of memories to their failures a round.

Failures come at a steady rate, and two of them can cancel. If a product of observables is wrong in
a share x of the shots, it was flipped -ln(1 - 2x) / 2 times a shot. Each failure flips half of all
products, so the failures a shot are twice the mean of that.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stimsynth._analysis.intervals import binomial_interval
from stimsynth._analysis.rates.evidence import ESTIMATED, SAMPLED, Evidence
from stimsynth._core.gf2 import bit_rows

DECODER = "stimsynth-accurate"

_MOST_PRODUCTS = 255


def failure(memories: Sequence[Evidence], rounds: int, logicals: int) -> dict[str, Any]:
    """The report's entry: the sum over the memories. None counts for more than one a round."""
    entries = [own.entry(DECODER) for own in memories]
    entry: dict[str, Any] = {"value": None, "low": 0.0, "high": float(len(memories))}
    if all(own.shots for own in memories):
        a_shot = np.array([_failures(own, logicals) for own in memories])
        values, lows, highs = np.minimum(1, a_shot.T / rounds)
        value, is_saturated = float(values.sum()), bool(np.isinf(a_shot).any())
        is_bound = not all(own.get("converged", True) for own in entries)
        # The distances to the ends add in squares, as those of independent errors do.
        low, high = value - math.hypot(*values - lows), value + math.hypot(*highs - values)
        if is_saturated or is_bound:
            low, high = float(lows.sum()), float(highs.sum())
        if all(own["method"] == SAMPLED for own in entries):
            low = max(float(lows.sum()), _least_together(memories, rounds, logicals))
        low = max(0.0, value if value < low else low)
        entry = {"value": None if math.isnan(value) else value, "low": low, "high": high}
        entry |= {"saturated": True} if is_saturated else {}
    entry |= {key: sum(own[key] for own in entries) for key in ("errors", "shots")}
    entry |= {"decoder": DECODER, "method": SAMPLED}
    if estimates := [own for own in entries if own["method"] == ESTIMATED]:
        entry |= {"method": ESTIMATED, "converged": all(own["converged"] for own in estimates)}
        entry |= {
            key: sum(own[key] for own in estimates) for key in ("effective_errors", "decoded")
        }
    return entry


def _failures(memory: Evidence, logicals: int) -> tuple[float, float, float]:
    """Those of a shot, and the ends of their interval."""
    if memory.method == ESTIMATED:  # They are too rare to cancel.
        return memory.failure[:3]
    errors, shots, by_product = memory.errors, memory.shots, _by_product(memory, logicals)
    shares = by_product / shots
    flips_an_error = sum(map(_flips, shares)) / shares.sum() if shares.any() else 1
    value = max(errors / shots * flips_an_error, _fewest_failures(errors / shots, logicals))
    least = _fewest_failures(binomial_interval(_telling(memory, logicals), shots)[0], logicals)
    # They cancel most if they all flip the product that is wrong most often.
    worst = binomial_interval(int(by_product.max()), shots)[1]
    return value, least, binomial_interval(errors, shots)[1] * _flips(worst) / worst


def _least_together(memories: Sequence[Evidence], rounds: int, logicals: int) -> float:
    """The rate is convex in the share, so it is least if the memories fail alike."""
    shots = min(own.shots for own in memories)
    errors = sum(_telling(own, logicals) * shots // own.shots for own in memories)
    share = binomial_interval(errors, len(memories) * shots)[0]
    return len(memories) * min(1, _fewest_failures(share, logicals) / rounds)


def _telling(memory: Evidence, logicals: int) -> int:
    """Errors beyond those of guessing are bad luck, and no sign of a higher rate."""
    return min(memory.errors, int(memory.shots * (1 - 0.5**logicals)))


def _by_product(memory: Evidence, observables: int) -> NDArray[np.int64]:
    """The errors of each product of observables, or of some at random where they are many."""
    if 1 << observables > _MOST_PRODUCTS + 1:
        products = np.random.default_rng(0).integers(2, size=(observables, _MOST_PRODUCTS))
    else:
        products = np.arange(1, 1 << observables) >> np.arange(observables)[:, None] & 1
    wrong = bit_rows((int.from_bytes(own, "little") for own in memory.mistakes), observables)
    return np.array([*memory.mistakes.values()], np.int64) @ (wrong @ products % 2)


def _fewest_failures(share: float, logicals: int) -> float:
    """Failures cancel least if they flip all products alike."""
    guessing = 1 - 0.5**logicals
    return -guessing * math.log1p(-share / guessing) if share < guessing else math.inf


def _flips(share: float) -> float:
    return -math.log1p(-2 * share) / 2 if share < 0.5 else math.inf
