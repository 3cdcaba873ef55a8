import math

import numpy as np
import pytest
import scipy.stats

import stimsynth
from stimsynth._protocols.magic.intervals import Rate, Strata

CERTAIN = Rate(1, 1, 1, 1)


def noisy(p, basis="X", **options):
    circuit = stimsynth.magic_experiment(3, basis=basis, **options)
    return stimsynth.add_noise(circuit, model="uniform", p=p)


def overlap(one, other):
    return one.low <= other.high and other.low <= one.high


@pytest.mark.parametrize("basis", "XZ")
def test_distance_3_beats_the_hand_designed_protocol(basis):
    rates = stimsynth.magic_rates(noisy(1e-3, basis), shots=2_000_000, seed=0)
    assert rates.acceptance.low >= 0.74
    assert rates.postselected_failure.high < rates.failure.high <= 3.4e-4


def test_sampling_by_faults_agrees_with_direct_sampling():
    circuit = noisy(4e-3)
    direct = stimsynth.magic_rates(circuit, shots=500_000, seed=1)
    by_faults = stimsynth.magic_rates(circuit, shots=500_000, tolerated_faults=1, seed=1)
    assert all(rates.failure.high < 1.2 * rates.failure.low for rates in (direct, by_faults))
    for name in ("acceptance", "failure", "postselected_failure"):
        assert overlap(getattr(direct, name), getattr(by_faults, name))


def test_sampling_by_faults_reaches_low_rates():
    low, lower = (
        stimsynth.magic_rates(noisy(p), shots=200_000, tolerated_faults=1, seed=2).failure
        for p in (1e-5, 1e-7)
    )
    assert lower.high < 1.3 * lower.low
    assert lower.value / low.value == pytest.approx(1e-4, rel=0.2)


def test_a_failure_among_the_tolerated_faults_is_counted():
    rates = stimsynth.magic_rates(noisy(1e-5), shots=300_000, tolerated_faults=1, seed=3)
    hopeful = stimsynth.magic_rates(noisy(1e-2), shots=300_000, tolerated_faults=50, seed=3)
    assert hopeful.failure.low > 1e4 * rates.failure.high


@pytest.mark.parametrize("tolerated", [None, 1])
def test_without_noise_everything_is_accepted(tolerated):
    rates = stimsynth.magic_rates(noisy(0), shots=1000, tolerated_faults=tolerated)
    assert (rates.acceptance.value, rates.failure.value) == (1, 0)


def test_with_nothing_accepted_the_failure_is_unknown():
    rates = stimsynth.magic_rates(noisy(0.3), shots=10, seed=0)
    assert math.isnan(rates.failure.value)
    assert (rates.failure.low, rates.failure.high, rates.qubit_layers) == (0, 1, math.inf)


def test_rejected_attempts_do_not_pay_for_teleportation():
    def added_by_teleportation(p):
        runs = [noisy(p, teleport=teleport) for teleport in (False, True)]
        alone, moved = (stimsynth.magic_rates(c, shots=20_000, seed=0) for c in runs)
        return moved.qubit_layers - alone.qubit_layers

    assert added_by_teleportation(2e-3) == pytest.approx(added_by_teleportation(0), rel=0.05)


def test_one_stratum_gives_the_exact_poisson_interval():
    rate = Strata(np.ones(1), np.array([10**6]), np.array([True]), 0).rare(np.array([10]), CERTAIN)
    assert scipy.stats.poisson.sf(9, 1e6 * rate.low) == pytest.approx(0.025)
    assert scipy.stats.poisson.cdf(10, 1e6 * rate.high) == pytest.approx(0.025)


@pytest.mark.parametrize("chances", [(1e-3, 2e-2, 1e-2), (0.9, 0.3, 0.1)])
def test_intervals_cover_the_truth(chances):
    strata = Strata(np.array([0.9, 0.09, 0.01]), np.array([3000, 500, 40]), np.ones(3, bool), 0)
    truth = strata.probabilities @ chances
    draws = np.random.default_rng(0).binomial(strata.shots, chances, size=(1000, 3))
    rates = [strata.rare(d, CERTAIN) if truth < 0.1 else strata.common(d) for d in draws]
    assert 0.93 <= np.mean([rate.low <= truth <= rate.high for rate in rates]) <= 0.99
