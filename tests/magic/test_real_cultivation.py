"""Cultivation with its real rotations, in clifft."""

import json

import numpy as np
import pytest
import stim

import stimsynth
from stimsynth._cli.main import main
from tests.magic.exact import ExactRates

clifft = pytest.importorskip(
    "clifft", reason="real rotations need Python 3.12 or later, and stimsynth[clifft]"
)


@pytest.mark.parametrize("teleport", [False, True])
def test_without_noise_it_accepts_and_gives_h(teleport):
    circuit = stimsynth.magic_experiment(3, protocol="cultivation", teleport=teleport)
    result = clifft.sample(clifft.compile(stimsynth.with_real_rotations(circuit)), 200, seed=0)
    assert not result.detectors.any()
    assert not result.observables.any()
    assert result.exp_vals == pytest.approx(np.full((200, 2), 0.5**0.5))


def test_two_faults_never_fail_unseen_but_three_do():
    from stimsynth._protocols.magic.simulators import RealSimulator

    circuit = stimsynth.magic_experiment(3, protocol="cultivation")
    simulator = RealSimulator(stimsynth.add_noise(circuit, model="uniform", p=1e-3), seed=0)
    assert simulator.sample(1_000_000, faults=2).clean_failed == 0
    assert simulator.sample(1_000_000, faults=3).clean_failed > 0


def test_the_report_trusts_the_fault_distance_only_after_post_selection(capsys):
    """Real rotations fail about as often as the mean of the proxies, whose rates are exact."""
    flags = "--protocol cultivation --distance 3 --p 1e-5 --real --report --by-faults --json"
    assert main(["gen", "magic", *flags.split(), "--seed", "0"]) == 0
    report = json.loads(capsys.readouterr().out)
    proxies = [stimsynth.magic_experiment(3, protocol="cultivation", basis=b) for b in "XZ"]
    exact = [ExactRates(stimsynth.add_noise(c, model="uniform", p=1e-5)).by_name() for c in proxies]
    for name in ("failure", "postselected_failure"):
        mean = np.mean([rates[name] for rates in exact])
        assert mean / 3 < report[name]["low"] < mean < report[name]["high"] < 3 * mean


def test_a_state_that_is_wrong_without_any_fault_is_not_taken_for_right():
    circuit = stimsynth.magic_experiment(3, protocol="cultivation")
    circuit.insert([item.name for item in circuit].index("MPP"), stim.Circuit("Y 0 1 2 3 4 5 6"))
    rates = stimsynth.magic_rates(circuit, shots=100, real=True, tolerated_faults=1, seed=0)
    assert rates.failure.low > 0.9
