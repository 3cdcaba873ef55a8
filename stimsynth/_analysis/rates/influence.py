"""The derivative of the log of the failure rate by the log of each fault's probability.

A strike counts if the shot would not fail without it. Against that stand the strikes that would
have mended a failure. That is Russo's formula, which has far less noise than a difference of rates.
"""

import math
from collections.abc import Callable

import numpy as np

from stimsynth._analysis.circuit_faults import Floats
from stimsynth._analysis.rates.judge import Bits, Judge
from stimsynth._analysis.rates.levels import Level
from stimsynth._analysis.rates.strikes import Shots

_SHOTS_A_BATCH = 64
_HEAD_START = 0.2  # A run that ends before this share of its effort still gets a budget.


class Budget:
    """`influence` has each fault's, times some constant. It takes that `share` of the effort."""

    def __init__(self, judge: Judge, rng: np.random.Generator, share: float) -> None:
        self._judge, self._rng, self._share, self._used = judge, rng, share, 0.0
        self.influence = np.zeros(judge.model.none)

    def add(
        self, failing: Shots, weight: float, discards: bool, spent: Callable[[], float]
    ) -> None:
        """Adds `weight` times the mean influence of as many of the shots as the effort allows."""
        total, done, failing = np.zeros_like(self.influence), 0, self._rng.permutation(failing)
        while done < len(failing) and self._used < self._share * max(began := spent(), _HEAD_START):
            batch = failing[done : 2 * done + 2]
            total += _on_failures(self._judge, batch, discards, self._rng)
            done, self._used = done + len(batch), self._used + spent() - began
        self.influence += weight * total / max(1, done)


def _on_failures(judge: Judge, failing: Shots, discards: bool, rng: np.random.Generator) -> Floats:
    """Summed over the shots. If some are discarded, the rate is that of the kept ones."""
    level = Level(judge.model, 1)
    total = _influence(failing, judge.fails, judge, level, rng)
    if discards:
        drawn = level.draw(4 * len(failing), rng)
        if len(kept := drawn[judge.keeps(drawn)][: len(failing)]):
            total -= _influence(kept, judge.keeps, judge, level, rng) * len(failing) / len(kept)
    return total * judge.model.slopes


def _influence(
    shots: Shots,
    happens: Callable[[Shots], Bits],
    judge: Judge,
    level: Level,
    rng: np.random.Generator,
) -> Floats:
    model, total = judge.model, np.zeros(judge.model.none)
    tries = min(1 + math.ceil(level.mean), 64)
    # One more fault on a rejecting detector discards a failure just as it does any other shot.
    is_rejected = model.detectors @ model.rejecting.astype(np.int32) > 0
    for start in range(0, len(shots), _SHOTS_A_BATCH):
        batch = shots[start : start + _SHOTS_A_BATCH]
        rows, columns = np.nonzero(batch < model.none)
        fewer = batch[rows]
        fewer[np.arange(len(rows)), columns] = model.none
        np.add.at(total, batch[rows, columns][~happens(model.joined(fewer))], 1)
        added = level.faults(tries * len(batch), rng).astype(np.int32)
        rows = np.flatnonzero(~is_rejected[added])
        more = model.joined(batch[rows // tries], added[rows, None])
        np.add.at(total, added[rows][~happens(more)], -level.mean / tries)
    return total
