"""One run of the rare-event method: the known failures, and all others by splitting."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from stimsynth._analysis.rates.evidence import Run
from stimsynth._analysis.rates.judge import Judge
from stimsynth._analysis.rates.light import KnownFailures
from stimsynth._analysis.rates.splitting import Failures, descend, excursions, joined
from stimsynth._analysis.rates.top import Top, find_top

_GUIDED_STEPS = 3000
_LEAST_SHARED = 0.1  # Of a guide's families.


@dataclass(frozen=True)
class Ladder:
    """Attributes:
    judge: With the decoder whose rate is wanted.
    leader: The one on the ladder: that, or a faster guide.
    """

    known: KnownFailures
    judge: Judge
    leader: Judge
    top: Top

    def around_the_known(
        self, run: Run, rng: np.random.Generator, spent: Callable[[], float]
    ) -> "Ladder":
        """For known sets that matter in that run: their unknown kin must show at the top too."""
        share = run.known.total / max(run.rest.total, run.known.total)
        if (slopes := self.known.favoring(self.top.level, share * self.top.share)) is None:
            return self
        top = find_top(self.leader, self.top.accepted, rng, spent, slopes)
        return replace(self, top=top) if top else self

    def is_led_well(self, rng: np.random.Generator, is_late: Callable[[], bool]) -> bool:
        """Whether the guide fails on many of the shots at the top on which the decoder does."""
        ours = both = 0
        for _ in range(min(100, int(1 / self.top.share))):
            failing = self.top.failures(self.judge, 16, rng)[0].shots
            ours, both = ours + len(failing), both + int(self.leader.fails(failing).sum())
            if is_late():
                break
        return ours < 4 * (both + 1)

    def run(
        self, size: int, rng: np.random.Generator, is_late: Callable[[], bool]
    ) -> tuple[Run, Failures] | None:
        """From about `size` failures at the top. None if the guide has led astray."""
        judge, leader = self.judge, self.leader
        light = self.known.failures(judge, 8 * size, rng)
        decoded = leader.work.decoded
        start, factors = self.top.failures(leader, int(size / self.top.share), rng)
        # The levels then cost about as much as the top did.
        width = int(np.clip((leader.work.decoded - decoded) / 20, 4 * size, 16 * size))
        found, bound = descend(start, factors, self.top.level, leader, width, rng)
        if self.leader is not self.judge and len(found.shots):
            if (own := _from_guide(found, leader, judge, rng, is_late)) is None:
                return None
            found, bound = own, bound * max(1, own.sums.total / found.sums.total)
        rest = found.where(~self.known.are_in(found.shots))
        return Run(size, light.sums, rest.sums, found.sums, bound), joined(judge, light, rest)


def _from_guide(
    guided: Failures,
    guide: Judge,
    judge: Judge,
    rng: np.random.Generator,
    is_late: Callable[[], bool],
) -> Failures | None:
    """The decoder's failures, from those that it shares with the guide. None if those are few."""
    affordable = 40 * guide.work.seconds_a_shot / judge.work.seconds_a_shot
    guided = guided.resampled(max(64, int(len(guided.shots) * min(2, affordable))), rng)
    shared = guided.where(judge.fails(guided.shots))
    found, lost = excursions(shared, guide.fails, judge, _GUIDED_STEPS, rng, is_late)
    is_lost = len(lost.shots) and not is_late()
    # By families, since one of the guide's own can have nearly all of its weight.
    families, with_shared = (len(np.unique(own.families)) for own in (guided, shared))
    return None if is_lost or with_shared + 2 < _LEAST_SHARED * families else found
