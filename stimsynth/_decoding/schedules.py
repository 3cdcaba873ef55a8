"""What each decoder does with a shot: the whole difference between fast and accurate.

A step matches one basis in one color, reweighted by what the step before found in the other. A
member of the ensemble is a chain of steps. Each tier runs its members on what the tiers before
left in doubt.
"""

from typing import NamedTuple

import numpy as np

from stimsynth._decoding.beam.decoder import Effort
from stimsynth._decoding.concatenated.shots import CONTINUE, FROM_BEST, FROM_NOTHING
from stimsynth._decoding.kernels import records
from stimsynth._decoding.numba_internals import INTERPRETED

_DEVIATE_STRIDE = 1237  # Each step reads the table of deviates at a place of its own.


class Member(NamedTuple):
    """`spread` is the standard deviation of the weights' perturbation, in 256ths of each."""

    colors: tuple[int, ...]
    spread: int = 0
    start: int = FROM_NOTHING


class Tier(NamedTuple):
    """Members for the `share` of all faults that is most in doubt after the first tier."""

    share: float
    members: list[Member]


class Search(NamedTuple):
    """A beam search of the `share` of all faults that is most in doubt."""

    share: float
    effort: Effort


class Schedule(NamedTuple):
    """The effort of one decoder.

    Attributes:
        tiers: The matchings.
        search: The search that has the last word on a prediction, if any.
        gap_search: The one that looks for its rivals. It is at least as wide.
        beam_alone: The search of a model that matching cannot serve.
        calibration_faults: The most faults that are simulated to calibrate the gaps.
    """

    tiers: list[Tier]
    search: Search | None
    gap_search: Search
    beam_alone: Effort
    calibration_faults: int


_ENSEMBLE = [
    [Member((2, 2))],
    [Member((0, 0), start=FROM_BEST)],
    [Member((0, 1, 1))],
    [Member((1, 0, 2, 1), 32), Member((0, 0, 1, 2, 2), 32)],
    [Member(((k + 2) % 3, (k + 1 + k // 3) % 3, k % 3), 48) for k in range(6)],
]


def _tiers(*shares: float) -> list[Tier]:
    return [Tier(*tier) for tier in zip(shares, _ENSEMBLE, strict=True)]


FAST = Schedule(
    tiers=_tiers(1, 0.27, 0.16, 0.08, 0.035),
    search=None,
    gap_search=Search(0.33, Effort(6, 28, 9)),
    beam_alone=Effort(8, 40, 9),
    calibration_faults=400_000,
)
ACCURATE = Schedule(
    tiers=_tiers(1, 1, 0.7, 0.4, 0.25),
    search=Search(0.25, Effort(16, 100, 10)),
    gap_search=Search(0.5, Effort(16, 100, 12)),
    beam_alone=Effort(32, 200, 12),
    calibration_faults=100_000,
)


def for_postselection(schedule: Schedule) -> Schedule:
    """Looks for rivals everywhere. Where detectors reject, a code is small for a while, and there
    a few usual events can have a close rival."""
    effort = Effort(*map(max, schedule.gap_search.effort, Effort(8, 40, 14)))
    return schedule._replace(gap_search=Search(1, effort))


def steps_of(tiers: list[Tier], bases: list[int], deciding: list[int]) -> list[np.ndarray]:
    """The steps of each tier. A member ends in a basis that decides the observables."""
    result, count, members = [], 0, 0
    for tier in tiers:
        rows = []
        for member in tier.members:
            colors = member.colors if len(bases) == 2 else member.colors[-1:]
            last = deciding[members % len(deciding)]
            members += 1
            for place, color in enumerate(colors):
                basis = (last + len(colors) - 1 - place) % 2
                start = CONTINUE if place else member.start
                rows.append((basis, color, start, member.spread, count * _DEVIATE_STRIDE))
                count += 1
        steps = records(len(rows), basis=int, color=int, start=int, spread=int, offset=int)
        steps[:] = rows
        result.append(steps.view(np.recarray) if INTERPRETED else steps)
    return result
