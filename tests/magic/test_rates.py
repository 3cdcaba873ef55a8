import math

import pytest

import stimsynth
from stimsynth._protocols.magic.intervals import Rate


def noisy(p, basis="X", **options):
    circuit = stimsynth.magic_experiment(3, basis=basis, **options)
    return stimsynth.add_noise(circuit, model="uniform", p=p)


@pytest.mark.parametrize("basis", "XZ")
def test_distance_3_beats_the_hand_designed_protocol(basis):
    rates = stimsynth.magic_rates(noisy(1e-3, basis), shots=2_000_000, seed=0)
    assert rates.acceptance.low >= 0.74
    assert rates.postselected_failure.high < rates.failure.high <= 3.4e-4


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


def test_an_interval_is_printed_no_narrower_than_it_is():
    assert str(Rate(0.74812, 0.74796, 0.74828, 9)) == "0.748 (0.747 to 0.749; 9 events)"
