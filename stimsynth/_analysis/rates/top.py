"""The top of the ladder: noise that is strong enough for failures to be counted."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stimsynth._analysis.circuit_faults import Floats
from stimsynth._analysis.rates.accepted import DRAWS_A_SET, AcceptedSets
from stimsynth._analysis.rates.judge import Judge
from stimsynth._analysis.rates.levels import Level
from stimsynth._analysis.rates.splitting import Failures

_SHOTS_A_LEVEL, _FAILURES_TO_STOP = 256, 2
_HURRY = 0.15
_FAILURES_FOR_A_SHARE = 5
_MOST_STRIKES = 3000  # A shot's mean.
_STRIKES_A_BATCH = 1 << 20


class Top(NamedTuple):
    """`share` is about how many failures it finds for each shot."""

    level: Level
    accepted: AcceptedSets | None
    share: float = 1

    def failures(
        self, judge: Judge, shots: int, rng: np.random.Generator
    ) -> tuple[Failures, Floats]:
        """Those among this many shots, and the factor that each family's weight is yet to get."""
        level, model, found, factors = self.level, self.level.model, [], []
        batch = 1 + int(_STRIKES_A_BATCH / (level.mean + (DRAWS_A_SET if self.accepted else 4)))
        for done in range(0, shots, batch):
            count = min(batch, shots - done)
            if self.accepted:
                sets, weights = self.accepted.draw(count, rng)
                drawn, weights = model.joined(sets, level.draw(len(sets), rng)), weights * count
            else:
                drawn, weights = level.draw_struck(count, rng), np.full(count, level.struck_share)
            found.append(drawn[fails := judge.fails(drawn)])
            factors.append(weights[fails])
        failing = model.stacked(*found)
        families = np.arange(len(failing))
        return Failures(failing, np.full(len(failing), 1 / shots), families), np.concatenate(
            factors
        )


def find_top(
    judge: Judge,
    accepted: AcceptedSets | None,
    rng: np.random.Generator,
    spent: Callable[[], float],
    slopes: Floats | None = None,
) -> Top | None:
    """The quietest level at which failures are frequent. None if it finds no failure in time.

    `spent` is the share of the effort for this that has gone. A slow decoder so gets a louder top.
    """
    levels, shares = [Level(judge.model, 1, is_whole=False, slopes=slopes)], list[float]()
    while levels[-1].mean and spent() < 1:
        shots = _SHOTS_A_LEVEL // (4 if spent() > _HURRY else 1)
        found = len(Top(levels[-1], None).failures(judge, shots, rng)[0].shots)
        shares.append(found / shots)
        louder = levels[-1].scaled(1.25 if levels[-1].mean > 1 else 2)
        if found >= _FAILURES_TO_STOP:  # It may have been luck.
            found += len(Top(levels[-1], None).failures(judge, shots, rng)[0].shots)
        if found > _FAILURES_TO_STOP or louder is None or louder.mean > _MOST_STRIKES:
            break
        levels.append(louder)
    # Where no level fails, a few strikes may still do so beside the accepted sets.
    level = min(levels, key=lambda level: abs(level.mean - 3))
    top = Top(levels[np.argsort(shares, kind="stable")[-1]] if any(shares) else level, accepted)
    found = shots = 0
    while found < _FAILURES_FOR_A_SHARE and (top.level.mean or accepted) and spent() < 1:
        more = _SHOTS_A_LEVEL // 4 + shots // 2
        found, shots = found + len(top.failures(judge, more, rng)[0].shots), shots + more
    share = found / shots if found else max(shares, default=0) / 2
    return top._replace(share=share) if share else None
