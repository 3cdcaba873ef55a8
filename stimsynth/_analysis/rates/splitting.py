"""From failures that are frequent under strong noise, down to the rare ones of the true noise.

docs/analysis-method.md has the equations. Each step keeps the sum of the weights unbiased, however
slowly the chains mix. Slow mixing shows as few families instead.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stimsynth._analysis.circuit_faults import Floats, Indices
from stimsynth._analysis.intervals import Sums
from stimsynth._analysis.rates.evidence import ceiling
from stimsynth._analysis.rates.judge import Bits, Judge
from stimsynth._analysis.rates.levels import Level
from stimsynth._analysis.rates.strikes import Shots

RENEW, SHIFT = 0.05, 0.15  # About a third of the moves then keep a failure.

_SURVIVAL = 0.4  # From one level to the next.
_MOST_TRIES = 200


class Failures(NamedTuple):
    """Failing shots. The weights of any kind of them add up to an estimate of its probability.

    A family comes from one shot, and is independent of the others.
    """

    shots: Shots
    weights: Floats
    families: Indices

    def where(self, rows: Bits | Indices) -> "Failures":
        return Failures(self.shots[rows], self.weights[rows], self.families[rows])

    def resampled(self, count: int, rng: np.random.Generator) -> "Failures":
        """That many of equal weight, and each as often as its own weight says."""
        if not len(self.weights):
            return self
        sums = np.cumsum(self.weights)
        rows = np.searchsorted(sums[:-1], (rng.random() + np.arange(count)) / count * sums[-1])
        return self.where(rows)._replace(weights=np.full(count, sums[-1] / count))

    @property
    def sums(self) -> Sums:
        return Sums.of(np.bincount(self.families, self.weights))


def descend(
    failures: Failures,
    factors: Floats,
    level: Level,
    judge: Judge,
    size: int,
    rng: np.random.Generator,
) -> tuple[Failures, float]:
    """Takes `size` failures at a time from that level to the true noise.

    Each family gets its factor little by little, so that none is lost too soon.

    Returns:
        The failures there, and an upper bound from the last level that still had enough families.
    """

    def with_factors(share: float) -> Failures:
        return failures._replace(weights=failures.weights * factors[failures.families] ** share)

    bound, span = ceiling(with_factors(1).sums), 1 - level.beta
    if not span or not len(factors):
        return with_factors(1), bound
    step = 0.1 / -level.slopes[level.faults(100, rng)].mean().clip(max=-1)
    while level.beta < 1 and len(failures.shots):
        failures = failures.resampled(size, rng)
        lower = level.at(min(1, level.beta + step))
        shots = level.thinned(_after_a_move(failures.shots, level, judge, rng), lower, rng)
        failures = failures._replace(shots=shots).where(judge.fails(shots))
        tries = _tries_to_return(failures.shots, level, lower, judge, rng)
        failures = failures._replace(weights=failures.weights * tries)
        failures, level = with_factors((lower.beta - level.beta) / span), lower
        own = ceiling(with_factors((1 - level.beta) / span).sums)
        bound = own if own < math.inf else bound
        survival = (len(tries) + 0.5) / (size + 1) / tries.mean() if len(tries) else _SURVIVAL
        step *= np.clip(math.log(_SURVIVAL) / math.log(survival), 0.5, 2)
    return failures, bound


def _after_a_move(failing: Shots, level: Level, judge: Judge, rng: np.random.Generator) -> Shots:
    """One step of each chain: a move is taken if the shot still fails."""
    moved = level.moved(failing, RENEW, SHIFT, rng)
    return level.model.either(judge.fails(moved), moved, failing)


def _tries_to_return(
    shots: Shots, level: Level, lower: Level, judge: Judge, rng: np.random.Generator
) -> Floats:
    """More strikes can mend a failure, and thinning meets it that much less often."""
    tries, left = np.ones(len(shots)), np.arange(len(shots))
    for _ in range(_MOST_TRIES):
        if not len(left := left[~judge.fails(level.thickened(shots[left], lower, rng))]):
            break
        tries[left] += 1
    return tries


def excursions(
    start: Failures,
    is_home: Callable[[Shots], Bits],
    judge: Judge,
    steps: int,
    rng: np.random.Generator,
    is_late: Callable[[], bool],
) -> tuple[Failures, Failures]:
    """From the failures of a set, at the true noise, to all that a chain can reach from them.

    By Kac's lemma, what a chain visits until it first returns to the set has the right weights.

    Returns:
        All that was visited, and where those chains stand that have not returned.
    """
    level, away, visited = Level(judge.model, 1), start, [start]
    for _ in range(steps):
        if not len(away.shots) or is_late():
            break
        shots = _after_a_move(away.shots, level, judge, rng)
        visited.append(away := away._replace(shots=shots).where(~is_home(shots)))
    return joined(judge, *visited), away


def joined(judge: Judge, *parts: Failures) -> Failures:
    shots, weights, families = zip(*parts, strict=True)
    return Failures(judge.model.stacked(*shots), np.concatenate(weights), np.concatenate(families))
