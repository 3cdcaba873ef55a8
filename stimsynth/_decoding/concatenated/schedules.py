"""What each decoder does with a shot: the whole difference between fast and accurate.

A schedule is a run of trials. Each step of a trial matches one basis in one color, with what the
trial has found in the other basis as evidence. The best parts of all trials are kept.
"""

from typing import NamedTuple

CONTINUE, NEW_TRIAL, NARROW = 0, 1, 2  # `NARROW` starts a trial too, on what is in doubt alone.

_SPREAD = 48


class Step(NamedTuple):
    """`spread` is the standard deviation of the noise on the weights, in 256ths of each."""

    basis: int
    color: int
    spread: int = 0
    action: int = CONTINUE


def fast_schedule(bases: list[int], deciding: list[int]) -> list[Step]:
    """Two colors, and a little more where they disagree. One basis leaves time for three."""
    trials = _plain_trials(bases, deciding) + _noisy_trials(bases, 2)
    return _schedule(trials, narrow_at=2 if len(bases) == 2 else 3)


def accurate_schedule(bases: list[int], deciding: list[int]) -> list[Step]:
    """All colors, a few trials with noisy weights, and many more where those disagree."""
    return _schedule(_plain_trials(bases, deciding) + _noisy_trials(bases, 66), narrow_at=9)


def _plain_trials(bases: list[int], deciding: list[int]) -> list[list[Step]]:
    """One for each color. A basis that decides the observables comes last, to have evidence."""
    trials = []
    for color in (2, 1, 0):
        last = deciding[color % len(deciding)]
        trials.append([Step(basis, color) for basis in sorted(bases, key=last.__eq__)])
    return trials


def _noisy_trials(bases: list[int], count: int) -> list[list[Step]]:
    """Each goes from one basis to the other and back."""
    return [
        [
            Step(bases[(trial + k) % len(bases)], (trial + k * (1 + trial // 6)) % 3, _SPREAD)
            for k in range(2 * len(bases) - 1)
        ]
        for trial in range(count)
    ]


def _schedule(trials: list[list[Step]], narrow_at: int) -> list[Step]:
    steps = []
    for index, (first, *rest) in enumerate(trials):
        steps += [first._replace(action=NARROW if index == narrow_at else NEW_TRIAL), *rest]
    return steps
