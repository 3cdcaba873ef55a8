"""Gaps: the log odds that a prediction is right.

The odds against it are those of the rivals that a search found, plus those of the rivals that it
missed. The second are what it left `unexplored`, times a scale that is learned once for each model.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stimsynth._decoding.mechanisms import Mechanisms, draw_shots
from stimsynth._decoding.numba_internals import SLOWDOWN

_EXTRA_FAULTS = 3  # A shot, which makes failures several times as common.
_FAULTS_A_BATCH = 10_000
_ENOUGH_FAILURES = 300
_SCALES = np.exp(np.arange(-25, 3, 0.1))
_LEAST_ODDS = 1e-30


class SoftOutput(NamedTuple):
    """For each shot: bit-packed flips, the odds of the rivals that were found, and a measure of
    how much was left unexplored."""

    flips: np.ndarray
    rivals: np.ndarray
    unexplored: np.ndarray

    def held_to(self, flips: np.ndarray) -> "SoftOutput":
        """The same for other predictions. Where they differ, they are no better than even."""
        differing = (flips != self.flips).any(axis=1)
        return SoftOutput(flips, np.maximum(self.rivals, differing), self.unexplored)


def odds_against(soft: SoftOutput, scale: float) -> np.ndarray:
    return np.clip(soft.rivals + scale * soft.unexplored, _LEAST_ODDS, 1)


def learn_scale(
    mechanisms: Mechanisms,
    decode: Callable[[np.ndarray], np.ndarray],
    soft_decode: Callable[[np.ndarray], SoftOutput],
    most_faults: int,
) -> float:
    """The scale under which the failures among simulated shots are likeliest.

    Shots get extra faults, and importance weights that undo them. All failures are searched, but of
    the successes just the first batch, which stands for the rest.
    """
    rng, expected = np.random.RandomState(1), mechanisms.odds.sum()
    if not expected:
        return 0.0
    size = int(np.ceil(_FAULTS_A_BATCH / SLOWDOWN / (expected + _EXTRA_FAULTS)))
    batches: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
    failures = 0
    while failures < _ENOUGH_FAILURES and len(batches) * _FAULTS_A_BATCH < most_faults:
        counts = rng.poisson(expected + _EXTRA_FAULTS, size)
        shots, flips = draw_shots(mechanisms, counts, rng)
        weights = np.exp(_EXTRA_FAULTS - counts * np.log1p(_EXTRA_FAULTS / expected))
        failed = (decode(shots) != flips).any(axis=1)
        kept = failed | (not batches)
        batches.append((shots[kept], weights[kept], failed[kept]))
        failures += failed.sum()
    shots, weights, failed = map(np.concatenate, zip(*batches, strict=True))
    # A failure that was never seen keeps the scale above zero.
    prior = np.quantile(weights[:size], 0.25) / 2
    weights[~failed] *= len(batches)
    soft = soft_decode(shots)

    def likelihood(scale: float) -> float:
        odds = odds_against(soft, scale)
        return weights @ (failed * np.log(odds) - np.log1p(odds)) + prior * np.log(scale)

    return max(_SCALES, key=likelihood)
