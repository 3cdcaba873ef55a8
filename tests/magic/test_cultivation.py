"""Cultivation's circuits, their fault distances, and the cut on the gap."""

import json
import math

import numpy as np
import pytest
import stim

import stimsynth
from experiments.real_fault_distance import fault_distances
from stimsynth._cli.main import main
from stimsynth._protocols.magic.cultivation.experiment import MIN_GAP


def cultivation(p=None, **options):
    circuit = stimsynth.magic_experiment(3, protocol="cultivation", **options)
    return circuit if p is None else stimsynth.add_noise(circuit, model="uniform", p=p)


def gen(capsys, flags):
    status = main(["gen", "magic", "--protocol", "cultivation", "--distance", "3", *flags.split()])
    return status, *capsys.readouterr()


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"overlap": False},
        {"teleport": True},
        {"teleport": True, "surface_distance": 3, "overlap": False},
        {"teleport": True, "surface_distance": 9, "rounds": 1},
    ],
    ids=str,
)
def test_it_runs_on_a_square_grid_and_every_parity_is_even(basis, options):
    circuit = cultivation(basis=basis, **options)
    sites = circuit.get_final_qubit_coordinates()
    assert len(set(map(tuple, sites.values()))) == circuit.num_qubits
    assert all(x >= 0 and x == int(x) for site in sites.values() for x in site)
    busy = []
    for item in circuit:
        if item.name == "TICK":
            assert len(busy) == len(set(busy))
            busy = []
        elif item.name not in ("QUBIT_COORDS", "DETECTOR", "MPP", "OBSERVABLE_INCLUDE"):
            for group in item.target_groups():
                if group[0].is_qubit_target:
                    busy += [target.value for target in group]
                    assert math.dist(sites[group[0].value], sites[group[-1].value]) <= 1
    results = circuit.compile_sampler(seed=0).sample(64)
    converter = circuit.compile_m2d_converter(skip_reference_sample=True)
    assert not converter.convert(measurements=results, append_observables=True).any()


def test_the_first_stage_fits_in_17_qubits():
    assert cultivation().num_qubits <= 17


def test_the_last_three_rounds_are_full_and_never_reject():
    circuit = cultivation(teleport=True)
    detectors = list(circuit.get_detector_coordinates().values())
    decided = max(time for _, _, time, _, rejects in detectors if rejects)
    assert sum(time > decided for _, _, time, _, _ in detectors) == (3 + 1) * (7**2 - 1)


@pytest.mark.parametrize("overlap", [True, False])
def test_the_fault_distance_is_3_with_real_rotations_too(overlap):
    assert fault_distances(cultivation(1e-3, basis="X", overlap=overlap)) == {
        "real": 3,
        "proxy X": 3,
        "proxy Z": 3,
    }


def test_without_its_z_flags_the_check_has_a_real_distance_below_its_proxy():
    circuit, kept = cultivation(1e-3, basis="X"), stim.Circuit()
    bases, has_rotated = [], False
    for item in circuit:
        has_rotated |= item.tag == "R_Y(0.25)"
        if item.name in ("M", "MX"):
            bases += [item.name] * item.num_measurements
        if item.name == "MPP":
            has_rotated = False
        is_flag = item.name == "DETECTOR" and has_rotated and bases[item.targets_copy()[0].value]
        if is_flag != "M" or kept.num_ticks < circuit.num_ticks - 8:
            kept.append(item)
    distances = fault_distances(kept)
    assert distances["real"] < 3 == distances["proxy X"]


@pytest.mark.parametrize("basis", "XZ")
def test_no_two_faults_pass_unseen_into_the_surface_code(basis):
    model = cultivation(1e-3, basis=basis, teleport=True).detector_error_model()
    symptoms = {frozenset(map(str, e.targets_copy())) for e in model if e.type == "error"}
    assert {"L0"} not in symptoms
    assert not any(symptom ^ {"L0"} in symptoms for symptom in symptoms)


def test_the_curve_is_what_a_user_gets_from_the_decoder():
    circuits = [cultivation(2e-3, basis=b, teleport=True, surface_distance=3) for b in "XZ"]
    shots, cut = 100_000, 4
    sampler = circuits[0].compile_detector_sampler(seed=0)
    events, flips = sampler.sample(shots, separate_observables=True)
    rejects = [coords[4] == 1 for coords in circuits[0].get_detector_coordinates().values()]
    kept = ~events[:, rejects].any(axis=1)
    packed = np.packbits(events[kept], axis=1, bitorder="little")
    (predicted, own), (_, other) = (
        stimsynth.sinter_decoders()["stimsynth"]
        .compile_decoder_for_dem(dem=circuit.detector_error_model())
        .decode_with_gaps(bit_packed_detection_event_data=packed)
        for circuit in circuits
    )
    passing, failed = np.minimum(own, other) >= cut, (predicted != flips[kept])[:, 0]

    rates = stimsynth.magic_rates(circuits[0], shots=4 * shots, min_gap=cut, seed=1)
    assert (rates.acceptance, rates.failure) == (
        rates.curve[cut].acceptance,
        rates.curve[cut].failure,
    )
    assert rates.acceptance.value == pytest.approx(passing.sum() / shots, abs=0.006)
    assert rates.curve[0].acceptance.value == pytest.approx(kept.mean(), abs=0.006)
    assert rates.curve[0].failure.value == pytest.approx(failed.mean(), rel=0.3)
    expected = rates.failure.value * passing.sum()
    assert abs(failed[passing].sum() - expected) < 4 * np.sqrt(expected + 1)
    assert rates.failure.high < rates.curve[0].failure.low


def test_the_default_cut_keeps_a_quarter_and_reports_its_curve(capsys):
    report = json.loads(
        gen(capsys, "--p 0.001 --teleport --report --shots 30000 --seed 0 --json")[1]
    )
    assert report["min_gap"] == MIN_GAP
    assert 0.25 < report["acceptance"]["low"] < report["curve"][0]["acceptance"]["low"]
    assert report["failure"]["events"] <= 1


@pytest.mark.parametrize(
    ("noise", "flip", "has_gate_noise"),
    [("si1000", 0.005, True), ("phenomenological", 0.001, False)],
)
def test_other_noise_models_give_an_experiment(capsys, noise, flip, has_gate_noise):
    circuit = stim.Circuit(gen(capsys, f"--noise {noise} --p 0.001 --teleport")[1])
    assert {tuple(item.gate_args_copy()) for item in circuit if item.name == "M"} == {(flip,)}
    assert any(item.name == "DEPOLARIZE2" for item in circuit) == has_gate_noise
    assert circuit.detector_error_model().num_errors > 100


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--distance 5", "only 3"),
        ("--noise code-capacity", "circuit noise"),
        ("--surface-distance 7", "teleport"),
        ("--rounds 2", "teleport"),
        ("--teleport --surface-distance 8", "odd"),
        ("--teleport --surface-distance 1", "at least 3"),
        ("--teleport --surface-distance 1001", "up to"),
        ("--teleport --surface-distance 7 --protocol flagged", "cultivation"),
        ("--teleport --min-gap 5", "needs --report"),
        ("--report --min-gap 5", "needs --teleport"),
        ("--teleport --report --min-gap nan", "at least 0"),
    ],
)
def test_bad_flags_exit_2(capsys, flags, cause):
    status, out, err = gen(capsys, f"--p 0.001 {flags}")
    assert (status, out) == (2, "")
    assert cause in err


def test_a_state_that_is_not_decoded_has_no_gap():
    with pytest.raises(stimsynth.InputError, match="teleported"):
        stimsynth.magic_rates(cultivation(1e-3), shots=10, min_gap=1)
