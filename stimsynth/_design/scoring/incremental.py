"""The score as the objective of the improvement loop, which spares most moves a full sum."""

import math
import random

from stimsynth._core.flows import Flows
from stimsynth._design.scoring.objective import Candidate, Scorer
from stimsynth._periods.period import Period

_MOST_UNSCORED = 4


class IncrementalScore:
    """A move changes few faults, so the score's slopes predict its cost well.

    It follows one search: each period that is within its limit is the base of later estimates.

    Attributes:
        scored: The latest such period that had its full score.
    """

    def __init__(self, start: Candidate, scorer: Scorer, rng: random.Random) -> None:
        self.scored = start
        self._scorer, self._rng = scorer, rng
        self._period, self._cost, self._unscored = start.period, start.cost, 0
        # Faults of earlier candidates often come back, so their slopes are kept too.
        self._slopes = dict(start.slopes)

    def settled(self) -> Candidate:
        """The latest period, with its full score."""
        if self._unscored:
            self._rebase(self._scorer(self._period))
        return self.scored

    def cost(self, period: Period, /, limit: float = math.inf) -> float:
        if period is self._period:
            return self._cost
        flows, sectors = self._scorer.faults(period)
        if self._slopes_apply(period, flows):
            estimate, is_known = self._estimate({**sectors[0], **sectors[-1]})
            if estimate > limit:
                return estimate
            is_near = estimate > 0.9 * self.scored.cost
            if is_known and is_near and self._unscored < _MOST_UNSCORED:
                self._period, self._cost, self._unscored = period, estimate, self._unscored + 1
                return estimate
        candidate = self._scorer.score(period, flows, sectors)
        if candidate.cost <= limit:
            self._rebase(candidate)
        elif flows.count == self.scored.flows.count:
            new = candidate.slopes.keys() - self.scored.slopes.keys()
            self._slopes.update((flips, candidate.slopes[flips]) for flips in new)
        return candidate.cost

    def _slopes_apply(self, period: Period, flows: Flows) -> bool:
        return (
            flows.count == self.scored.flows.count
            and period.code == self._period.code
            and self._scorer.penalty(period) == self._scorer.penalty(self._period)
        )

    def _estimate(self, probabilities: dict[int, float]) -> tuple[float, bool]:
        """To first order, and whether all faults were met before. New ones count as harmless."""
        base, slopes = self.scored, self._slopes
        now = sum(slopes.get(flips, 0) * math.sqrt(p) for flips, p in probabilities.items())
        before = sum(slopes[flips] * weight for flips, weight in base.weights.items())
        return base.cost + now - before, probabilities.keys() <= slopes.keys()

    def _rebase(self, candidate: Candidate) -> None:
        if candidate.flows.count != self.scored.flows.count or self._rng.random() < 0.02:
            self._slopes.clear()
        self._slopes.update(candidate.slopes)
        self.scored = candidate
        self._period, self._cost, self._unscored = candidate.period, candidate.cost, 0
