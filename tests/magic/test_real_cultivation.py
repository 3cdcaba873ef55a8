"""Cultivation with its real rotations, in clifft."""

import numpy as np
import pytest

import stimsynth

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
