"""Each interval of a magic state against the true rate: of whole circuits, and of drawn counts."""

import functools
import json
import re

import numpy as np
import pytest
import scipy.stats
import stim

import stimsynth
from stimsynth._cli.main import main
from stimsynth._protocols.magic import estimates, gaps, simulators
from stimsynth._protocols.magic import rates as rates_module
from stimsynth._protocols.magic.intervals import Strata
from tests.magic.exact import ExactRates


@pytest.fixture
def little_effort(monkeypatch):
    monkeypatch.setattr(estimates, "_LEAST_EFFORT", 30_000)


def noisy(p, model="uniform", **options):
    return stimsynth.add_noise(stimsynth.magic_experiment(3, **options), model=model, p=p)


def covers(rate, truth):
    return rate.low <= truth <= rate.high


def misses(runs, truths):
    """The most runs in which any one of the intervals misses."""
    return max(sum(not covers(getattr(r, name), truths[name]) for r in runs) for name in truths)


def test_two_faults_fail_after_correction_though_never_after_post_selection(capsys):
    flags = "--protocol cultivation --distance 3 --p 0.00001 --report --by-faults --seed 0 --json"
    assert main(["gen", "magic", *flags.split(), "--shots", "100000"]) == 0
    report = json.loads(capsys.readouterr().out)
    truths = ExactRates(noisy(1e-5, protocol="cultivation")).by_name()
    assert truths["failure"] == pytest.approx(3.73e-8, rel=0.01)
    for name, truth in truths.items():
        assert 0.8 * truth < report[name]["low"] <= truth <= report[name]["high"] < 1.5 * truth


@pytest.mark.parametrize(
    ("p", "shots", "tolerated"),
    [
        (1e-9, 1000, 1),
        (1e-5, 1, 1),
        (1e-3, 1000, 50),
        (0.04, 30, 1),  # Hardly an attempt is accepted.
        (1e-5, 3000, None),  # None fails.
        (1e-2, 3000, None),
    ],
)
def test_the_intervals_of_a_circuit_cover_its_true_rates(little_effort, p, shots, tolerated):
    circuit = noisy(p)
    sample = functools.partial(stimsynth.magic_rates, shots=shots, tolerated_faults=tolerated)
    runs = [sample(circuit, seed=seed) for seed in range(8)]
    assert misses(runs, ExactRates(circuit).by_name()) <= 1


@pytest.fixture(scope="module")
def decoded():
    """With some detectors no longer rejecting, the state is decoded and has a gap."""
    before, _, rest = str(noisy(5e-3, "phenomenological")).partition("DETECTOR")
    circuit = stim.Circuit(before + "DETECTOR" + re.sub(r"-1, 1\)", "-1, 0)", rest, count=3))
    return circuit, ExactRates(circuit)


@pytest.mark.parametrize("tolerated", [None, 0])
def test_cuts_on_the_gap_cover_their_true_rates(monkeypatch, little_effort, decoded, tolerated):
    circuit, exact = decoded
    monkeypatch.setattr(gaps, "_ATTEMPTS_WEIGHED", 500)  # Fewer than are sampled.
    monkeypatch.setattr(simulators, "_BITS_PER_BATCH", 1 << 14)
    monkeypatch.setattr(rates_module, "gap_finder", lambda _: exact.gaps_of)  # Slow to set up.
    sample = functools.partial(stimsynth.magic_rates, shots=1500, tolerated_faults=tolerated)
    runs = [sample(circuit, min_gap=12, seed=seed) for seed in range(8)]
    assert exact.by_name(12)["acceptance"] < exact.by_name(0)["acceptance"] - 0.01
    assert misses(runs, exact.by_name(12)) <= 2


@pytest.mark.parametrize("shots", [1, 7, 60])
def test_direct_sampling_covers_every_share_with_its_exact_chance(shots):
    direct = Strata(np.ones(1), np.array([100]), np.array([False]))
    rates = [direct.rate_among(np.array([k]), np.array([shots])) for k in range(shots + 1)]
    assert (rates[0].low, rates[-1].high) == (0, 1)
    assert (1 - rates[0].high) ** shots == pytest.approx(0.025)
    for share in np.linspace(0, 1, 51):
        chances = scipy.stats.binom.pmf(range(shots + 1), shots, share)
        assert chances @ [covers(rate, share) for rate in rates] >= 0.95


@pytest.mark.parametrize(
    ("shots", "accepted", "failed"),
    [
        ((3000, 500, 40), (0.9, 0.3, 0.1), (1e-3, 2e-2, 0.1)),
        ((30, 3000, 3000), (0.98, 0.5, 0.5), (0.02, 1e-3, 1e-2)),  # The heaviest is hardly sampled.
        ((30, 3000, 3000), (0.02, 0.01, 0.5), (0.5, 0.5, 0.5)),
        ((100, 100, 100), (1, 1, 1), (0, 0, 0)),
        ((100, 100, 100), (1, 1, 1), (1, 1, 1)),
        ((1, 1, 1), (0.5, 0.5, 0.5), (0.5, 0.5, 0.5)),
    ],
)
def test_strata_cover_their_sum_and_its_share(shots, accepted, failed):
    """The cases that are left out are all accepted, and all fail."""
    strata = Strata(np.array([0.9, 0.09, 0.0099]), np.array(shots), np.zeros(3, bool), 1e-4)
    acceptance = strata.probabilities @ accepted + 1e-4
    failure = (strata.probabilities @ np.multiply(accepted, failed) + 1e-4) / acceptance
    rng = np.random.default_rng(0)
    kept = rng.binomial(shots, accepted, size=(500, 3))
    pairs = zip(rng.binomial(kept, failed), kept, strict=True)
    assert np.mean([covers(strata.rate(each), min(acceptance, 1)) for each in kept]) >= 0.94
    assert np.mean([covers(strata.rate_among(*pair), failure) for pair in pairs]) >= 0.94
