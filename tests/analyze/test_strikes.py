"""The faults and their Poisson form, against stim's own sampler."""

from collections import Counter

import numpy as np
import pytest
import stim
from scipy.stats import chi2_contingency

from stimsynth._analysis.circuit_faults import faults_of, located_faults
from stimsynth._analysis.rates.accepted import AcceptedSets
from stimsynth._analysis.rates.levels import Level
from stimsynth._analysis.rates.strikes import StrikeModel
from stimsynth._analysis.sites import Channel, channels_of, count_faults

SHOTS = 60_000
NOISES = [
    "DEPOLARIZE2(0.3) 0 1\nDEPOLARIZE1(0.2) 0",
    "X_ERROR(0.9) 0\nZ_ERROR(1) 1\nY_ERROR(0.5) 1\nX_ERROR(0.7) 0",
    "PAULI_CHANNEL_1(0.3, 0, 0.4) 0 1 0",
    "PAULI_CHANNEL_1(0.05, 0.02, 0.08) 0 1",
    "PAULI_CHANNEL_1(0.25, 0.25, 0.5) 0",
    "PAULI_CHANNEL_2(0.2, 0, 0, 0.1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.4) 0 1",
    "E(0.3) X0 Z1\nELSE_CORRELATED_ERROR(0.6) Y0\nELSE_CORRELATED_ERROR(0.5) X0 Z1\nE(0.2) X1",
    "E(0.3) X0\nE(0) X1\nELSE_CORRELATED_ERROR(0.4) Z0",
    "HERALDED_ERASE(0.4) 0 1\nDETECTOR rec[-1]",
    "HERALDED_PAULI_CHANNEL_1(0.1, 0.3, 0, 0.2) 0\nDETECTOR rec[-1]",
    "MPP(0.2) !X0*X2 Z1*Z3\nDETECTOR rec[-1]\nDETECTOR rec[-2]",
    "REPEAT 3 {\nX_ERROR[mine](0.1) 0\nMZZ(0.3) 0 2\nDETECTOR rec[-1]\n}",
]


def watched(noise):
    """Two Bell pairs show every Pauli on the qubits 0 and 1."""
    return stim.Circuit(f"""
        H 0 1
        CX 0 2 1 3
        {noise}
        CX 0 2 1 3
        H 0 1
        M 0 1 2 3
        DETECTOR rec[-1]
        DETECTOR rec[-2]
        DETECTOR rec[-3]
        OBSERVABLE_INCLUDE(0) rec[-4]
    """)


def are_alike(first, second):
    counts = [Counter(map(bytes, rows)) for rows in (first, second)]
    table = [[own[key] for key in counts[0] | counts[1]] for own in counts]
    return chi2_contingency(table).pvalue > 1e-3


def model_of(circuit, listing=faults_of):
    faults = listing(circuit)
    return StrikeModel(faults, faults.rejecting)


@pytest.mark.parametrize("listing", [faults_of, located_faults])
@pytest.mark.parametrize("noise", NOISES)
def test_the_shots_are_those_of_stim(noise, listing):
    circuit, rng = watched(noise), np.random.default_rng(0)
    model, sampler = model_of(circuit, listing), circuit.compile_detector_sampler(seed=0)
    theirs = np.hstack(sampler.sample(SHOTS, separate_observables=True, bit_packed=True))
    assert are_alike(np.hstack(model.symptoms(Level(model, 1).draw(SHOTS, rng))), theirs)


def test_the_comparison_tells_exclusive_outcomes_from_independent_ones():
    samplers = (
        watched(noise).compile_detector_sampler(seed=0)
        for noise in ("PAULI_CHANNEL_1(0.1, 0, 0.1) 0", "X_ERROR(0.1) 0\nZ_ERROR(0.1) 0")
    )
    assert not are_alike(*(own.sample(SHOTS, append_observables=True) for own in samplers))


def test_moves_and_thinning_keep_the_noise():
    noise = "DEPOLARIZE2(0.05) 0 1\nX_ERROR(0.2) 0\nZ_ERROR(0.01) 1"
    model, rng = model_of(watched(noise)), np.random.default_rng(0)
    loud, quiet = Level(model, 0.7), Level(model, 1)

    def is_of(level, shots):
        return are_alike(
            *(np.hstack(model.symptoms(own)) for own in (shots, level.draw(SHOTS, rng)))
        )

    shots = loud.draw(SHOTS, rng)
    for _ in range(5):
        shots = loud.moved(shots, 0.05, 0.9, rng)
    assert is_of(loud, shots) and not is_of(quiet, shots)
    shots = loud.thinned(shots, quiet, rng)
    assert is_of(quiet, shots)
    assert is_of(loud, loud.thickened(shots, quiet, rng))


def test_accepted_sets_have_the_chances_of_the_shots_that_pass():
    circuit = stim.Circuit(
        str(watched("DEPOLARIZE2(0.5) 0 1")).replace("DETECTOR", "DETECTOR(0,0,0,0,1)")
    )
    model, rng = model_of(circuit), np.random.default_rng(0)
    sums = np.zeros(2)
    for _ in range(20):
        sets, weights = AcceptedSets(model, 1).draw(2000, rng)
        others = Level(model, 1, is_whole=False).draw(len(sets), rng)
        events, flips = model.symptoms(model.joined(sets, others))
        assert not events.any()
        sums += np.bincount(flips[:, 0], weights) / 20
    assert sums == pytest.approx([0.5, 0.5 / 15], rel=0.05)


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        ("R 0\nX_ERROR(.1) 0\nTICK\nDEPOLARIZE1(.1) 0\nTICK\nX_ERROR(.1) 0\nM 0", "R idle M"),
        ("CX 0 1\nDEPOLARIZE2(.1) 0 1\nDEPOLARIZE1(.1) 2\nM(.1) 0", "CX idle M"),
        ("H 0\nDEPOLARIZE1(.1) 0\nZ_ERROR(.1) 0\nMRX 0\nZ_ERROR(.1) 0", "H MRX MRX"),
        ("CZ 0 1\nDEPOLARIZE2(.1) 0 1\nM 1\nDEPOLARIZE1(.1) 0", "CZ idle"),
        ("I 0\nDEPOLARIZE1(.1) 0\nX_ERROR(0) 0", "idle"),
    ],
)
def test_noise_belongs_to_its_operation(text, kinds):
    channels = [item for item in channels_of(stim.Circuit(text)) if isinstance(item, Channel)]
    assert [channel.site.operation for channel in channels] == kinds.split()


def test_faults_are_counted_without_unrolling():
    circuit = stim.Circuit(
        "REPEAT 1000000000 {\nDEPOLARIZE2(.1) 0 1\nM(.1) 0 1\nM 0\nDETECTOR(1)\n}"
    )
    assert count_faults(circuit) == 17 * 10**9
