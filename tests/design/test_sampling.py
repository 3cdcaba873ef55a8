import itertools
import math

import numpy as np
import pytest
import stim
from scipy.stats import binom

from stimsynth._analysis.intervals import binomial_interval
from stimsynth._design.checking.rates import Counts, failure, products_of
from stimsynth._design.checking.sampling import sample
from stimsynth._design.preparation.sampling import entries

ROUNDS = 10


@pytest.mark.parametrize("share", [1e-4, 0.02, 0.3, 0.97, 1])
def test_the_interval_of_a_share_covers_it(share):
    def covers(errors):
        rate = entries(100, Counts(errors, 60))["failure"]
        assert (rate["low"], rate["high"]) == binomial_interval(errors, 60)
        return rate["low"] <= share <= rate["high"]

    assert sum(binom.pmf(errors, 60, share) for errors in range(61) if covers(errors)) >= 0.95


@pytest.mark.parametrize("shots", [4, 40])
def test_the_interval_of_a_round_covers_its_rate_exactly_up_to_guessing(shots):
    outcomes = list(itertools.product(range(shots + 1), repeat=2))
    reports = [failure([Counts(errors, shots) for errors in own], ROUNDS, 1) for own in outcomes]
    lows, highs = (np.array([report[key] for report in reports]) for key in ("low", "high"))
    for rates in itertools.combinations_with_replacement([0, 1e-3, 0.01, 0.03, 0.1, 0.3, 1], 2):
        shares = (1 - np.exp(-2 * np.array(rates) * ROUNDS)) / 2
        chances = binom.pmf(outcomes, shots, shares).prod(axis=1)
        assert chances @ (lows > sum(rates)) <= 0.03
        assert chances @ ((lows > sum(rates)) | (highs < sum(rates))) <= 0.05


PATTERNS = {
    "one fragile logical of two": np.array([[1, 0]]),
    "three that fail apart": np.eye(3, dtype=int),
    "nine that fail together": np.random.default_rng(0).integers(2, size=(20, 9)),
}


@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize("rate", [0.003, 0.05, 0.9])
def test_the_interval_covers_the_rate_of_several_logicals(name, rate):
    rng, patterns, reports = np.random.default_rng(0), PATTERNS[name], []
    products = products_of(patterns.shape[1]).astype(float)
    for _ in range(50):
        strikes = rng.poisson(rate * ROUNDS / len(patterns), size=(500, len(patterns)))
        wrong = strikes @ patterns % 2
        by_product = tuple((wrong @ products % 2).sum(axis=0).astype(int).tolist())
        counts = Counts(int(wrong.any(axis=1).sum()), len(wrong), by_product)
        reports.append(failure([counts], ROUNDS, patterns.shape[1]))
    assert sum(report["low"] <= rate <= report["high"] for report in reports) >= 46
    assert np.mean([("saturated" in report) == (rate > 0.5) for report in reports]) > 0.9
    if rate < 0.5:
        assert np.mean([report["value"] for report in reports]) == pytest.approx(rate, rel=0.07)
        assert np.median([report["high"] / report["low"] for report in reports]) < 3.5


def test_stopping_at_a_count_of_errors_keeps_the_coverage():
    rng, share, covered = np.random.default_rng(0), (1 - math.exp(-2 * 0.002 * ROUNDS)) / 2, 0
    for _ in range(400):
        totals = rng.binomial(32, share, size=(500, 2)).cumsum(axis=0)
        last = int(np.argmax(totals.sum(axis=1) >= 30))
        report = failure([Counts(errors, 32 * (last + 1)) for errors in totals[last]], ROUNDS, 1)
        covered += report["low"] <= 0.004 <= report["high"]
    assert 0.93 < covered / 400 < 0.995


def test_when_every_shot_fails_there_is_only_a_lower_bound():
    """The counts of an [[18, 16, 2]] code over 100 rounds, each of which fails at 0.27."""
    report = failure([Counts(1040, 1040, (520,) * 255)] * 2, 100, 16)
    assert report["saturated"]
    assert 0.1 < report["low"] < 0.27 < report["high"]


def test_few_counts_give_no_flattering_rate():
    assert failure([Counts(), Counts()], 10, 1)["value"] is None
    assert failure([Counts(0, 100)] * 2, 10, 1)["high"] > 3 / 100 / 10
    assert failure([Counts(60, 100)] * 2, 10, 1)["value"] == 2


def test_sampling_counts_the_failures_that_no_decoder_can_see():
    circuit = stim.Circuit("""
        X_ERROR(0.2) 0 1 2
        M 0 1 2
        OBSERVABLE_INCLUDE(0) rec[-1]
        OBSERVABLE_INCLUDE(1) rec[-2]
        DETECTOR rec[-3]
    """)
    *_, [[counts]] = sample([[circuit]])
    shares = np.array([counts.errors, *counts.by_product]) / counts.shots
    assert shares == pytest.approx([0.36, 0.2, 0.2, 0.32], abs=0.025)
