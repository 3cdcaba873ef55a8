import numpy as np
import pytest
import stim

from stimsynth._design.checking.sampling import Counts, failure, sample


def test_the_interval_covers_the_true_rate_of_flips_that_can_cancel():
    rng, rounds, rates = np.random.default_rng(0), 10, (0.01, 0.002)
    shares = [(1 - np.exp(-2 * rate * rounds)) / 2 for rate in rates]
    reports = [
        failure([Counts(rng.binomial(500, share), 500) for share in shares], rounds, 1)
        for _ in range(400)
    ]
    assert 0.93 < np.mean([r["low"] <= sum(rates) <= r["high"] for r in reports]) < 0.995
    assert np.mean([r["value"] for r in reports]) == pytest.approx(sum(rates), rel=0.03)


def test_few_counts_give_no_flattering_rate():
    assert failure([Counts(), Counts()], 10, 1)["value"] is None
    assert failure([Counts(0, 100)] * 2, 10, 1)["high"] > 3 / 100 / 10
    assert failure([Counts(60, 100)] * 2, 10, 1)["value"] == 2


def test_sampling_counts_the_failures_that_no_decoder_can_see():
    circuit = stim.Circuit(
        "X_ERROR(0.2) 0 1\nM 0 1\nOBSERVABLE_INCLUDE(0) rec[-1]\nDETECTOR rec[-2]"
    )
    *_, [[counts]] = sample([[circuit]])
    assert counts.errors / counts.shots == pytest.approx(0.2, abs=0.025)
