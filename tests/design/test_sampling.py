import itertools
import math
from collections import Counter

import numpy as np
import pytest
import stim
from scipy.stats import binom

from experiments import known_rates
from stimsynth._analysis.intervals import binomial_interval
from stimsynth._analysis.rates.evidence import Evidence
from stimsynth._design.checking.rates import failure
from stimsynth._design.checking.sampling import sample
from stimsynth._design.preparation.sampling import entries
from tests.design.helpers import counted

ROUNDS = 10


@pytest.mark.parametrize("share", [1e-4, 0.02, 0.3, 0.97, 1])
def test_the_interval_of_a_share_covers_it(share):
    def covers(errors):
        rate = entries(counted(errors, 60))["failure"]
        assert (rate["low"], rate["high"]) == binomial_interval(errors, 60)
        return rate["low"] <= share <= rate["high"]

    assert sum(binom.pmf(errors, 60, share) for errors in range(61) if covers(errors)) >= 0.95


@pytest.mark.parametrize("shots", [4, 40])
def test_the_interval_of_a_round_covers_its_rate_exactly_up_to_guessing(shots):
    outcomes = list(itertools.product(range(shots + 1), repeat=2))
    reports = [failure([counted(errors, shots) for errors in own], ROUNDS, 1) for own in outcomes]
    lows, highs = (np.array([report[key] for report in reports]) for key in ("low", "high"))
    for rates in itertools.combinations_with_replacement([0, 1e-3, 0.01, 0.03, 0.1, 0.3, 1], 2):
        shares = (1 - np.exp(-2 * np.array(rates) * ROUNDS)) / 2
        chances = binom.pmf(outcomes, shots, shares).prod(axis=1)
        assert chances @ (lows > sum(rates)) <= 0.03
        assert chances @ ((lows > sum(rates)) | (highs < sum(rates))) <= 0.05


def with_mistakes(wrong):
    packed = np.packbits(wrong[wrong.any(axis=1)], axis=1, bitorder="little")
    return Evidence(len(wrong), len(wrong), Counter(map(bytes, packed)))


PATTERNS = {
    "one fragile logical of two": np.array([[1, 0]]),
    "three that fail apart": np.eye(3, dtype=int),
    "nine that fail together": np.random.default_rng(0).integers(2, size=(20, 9)),
}


@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize("rate", [0.003, 0.05, 0.9])
def test_the_interval_covers_the_rate_of_several_logicals(name, rate):
    rng, patterns, reports = np.random.default_rng(0), PATTERNS[name], []
    for _ in range(50):
        strikes = rng.poisson(rate * ROUNDS / len(patterns), size=(500, len(patterns)))
        wrong = strikes @ patterns % 2
        reports.append(failure([with_mistakes(wrong)], ROUNDS, patterns.shape[1]))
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
        report = failure([counted(errors, 32 * (last + 1)) for errors in totals[last]], ROUNDS, 1)
        covered += report["low"] <= 0.004 <= report["high"]
    assert 0.93 < covered / 400 < 0.995


def test_when_every_shot_fails_there_is_only_a_lower_bound():
    """The counts of an [[18, 16, 2]] code over 100 rounds, each of which fails at 0.27."""
    guesses = np.random.default_rng(0).integers(2, size=(1040, 16))
    report = failure([with_mistakes(guesses)] * 2, 100, 16)
    assert report["saturated"]
    assert 0.1 < report["low"] < 0.27 < report["high"]


def test_few_counts_give_no_flattering_rate():
    assert failure([counted(), counted()], 10, 1)["value"] is None
    assert failure([counted(0, 100)] * 2, 10, 1)["high"] > 3 / 100 / 10
    assert failure([counted(60, 100)] * 2, 10, 1)["value"] == 2


def test_sampling_counts_the_failures_that_no_decoder_can_see():
    circuit = stim.Circuit("""
        X_ERROR(0.2) 0 1 2
        M 0 1 2
        OBSERVABLE_INCLUDE(0) rec[-1]
        OBSERVABLE_INCLUDE(1) rec[-2]
        DETECTOR rec[-3]
    """)
    *_, [[found]] = sample([[circuit]], 60)
    shares = [found.mistakes[bytes([wrong])] / found.shots for wrong in (1, 2, 3)]
    assert shares == pytest.approx([0.16, 0.16, 0.04], abs=0.025)


def test_a_round_that_fails_too_rarely_to_count_still_has_a_rate():
    memory = known_rates.repetition(9, "X_ERROR(0.001)")
    *_, [found] = sample([[memory, memory]], 10)
    report, truth = failure(found, 1, 1), 2 * known_rates.majority_fails(9, 0.001)
    assert (report["method"], report["errors"]) == ("estimated", 0)
    assert report["value"] == pytest.approx(truth, rel=0.5)
    assert report["low"] <= report["value"] <= report["high"]
