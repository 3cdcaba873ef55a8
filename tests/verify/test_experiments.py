"""Whole experiments: the verdict on their determinism, and the command's circuit distance."""

import json

import pytest
import stim

import stimsynth
from stimsynth._cli import verify_distance
from stimsynth._cli.main import main

NOISE = {"after_clifford_depolarization": 0.001, "before_measure_flip_probability": 0.001}
PERFECT_ENDS = """
    MPP[noiseless] Z0*Z1 Z1*Z2 Z0
    TICK
    I 0 1 2
    TICK
    MPP[noiseless] Z0*Z1 Z1*Z2 Z0
    DETECTOR rec[-3] rec[-6]
    DETECTOR rec[-2] rec[-5]
    OBSERVABLE_INCLUDE(0) rec[-1] rec[-4]
"""
ONE_LEFT_UNREAD = (
    "R 0 1 2; TICK; CX 0 2; TICK; M 0 1; DETECTOR rec[-1]; OBSERVABLE_INCLUDE(0) rec[-2]"
)


def surface(distance=5, rounds=5, **noise):
    task = "surface_code:rotated_memory_z"
    return stim.Circuit.generated(task, distance=distance, rounds=rounds, **noise)


def with_bad_hooks(circuit):
    """Exchanging the middle layers of CNOTs turns each hook along the logical operator."""
    items = list(circuit.flattened())
    layers = [index for index, item in enumerate(items) if item.name == "CX"]
    for second, third in zip(layers[1::4], layers[2::4], strict=True):
        items[second], items[third] = items[third], items[second]
    return stim.Circuit("\n".join(map(str, items)))


@pytest.fixture
def run(tmp_path, capsys):
    def verify(circuit, *flags):
        (tmp_path / "memory.stim").write_text(str(circuit))
        return main(["verify", str(tmp_path / "memory.stim"), *flags]), capsys.readouterr().out

    return verify


@pytest.fixture
def in_this_process(monkeypatch):
    monkeypatch.setattr("stimsynth._racing.processes.race_processes", lambda jobs, _: jobs[0]())


def test_a_bad_hook_shows_in_the_distance(run):
    circuit = stimsynth.add_noise(with_bad_hooks(surface()), model="uniform", p=0.001)
    assert len(circuit.shortest_graphlike_error()) == 3
    status, output = run(circuit, "--timeout", "100")
    assert (status, output.splitlines()[-1]) == (
        0,
        "circuit distance: 3 (exact), under its own noise",
    )
    assert len(output) < 200 and "verified" not in output


@pytest.mark.usefixtures("in_this_process")
@pytest.mark.parametrize(
    ("circuit", "distance", "noise"),
    [
        (surface(3, 3, **NOISE), 3, "own"),
        (with_bad_hooks(surface(3, 3)), 2, "uniform"),
        (PERFECT_ENDS, 3, "uniform"),
        (PERFECT_ENDS.replace("[noiseless]", ""), 1, "uniform"),
        (ONE_LEFT_UNREAD, 1, "uniform"),
        (PERFECT_ENDS.replace("I 0", "Z_ERROR(0.1) 0"), None, None),
    ],
)
def test_the_distance_is_in_the_json(run, circuit, distance, noise):
    status, output = run(circuit, "--json", "--timeout", "100")
    found = json.loads(output)["circuit_distance"]
    assert (found["at_least"], found["at_most"], found["noise"]) == (distance, distance, noise)
    assert (status, found["cause"] is None) == (0, distance is not None)


def test_a_search_that_is_cut_short_says_so(run, monkeypatch):
    monkeypatch.setattr(verify_distance, "_GRACE_SECONDS", 0)
    assert (
        "circuit distance: NOT JUDGED: the search was stopped"
        in run(surface(), "--timeout", "0")[1]
    )


def test_a_large_circuit_first_gets_an_upper_bound_from_its_early_faults(monkeypatch):
    monkeypatch.setattr(verify_distance, "_MANY_DETECTORS", 0)
    first, *_, last = verify_distance._search(with_bad_hooks(surface(**NOISE)), 100)
    assert (first.at_least, first.at_most, last.at_least, last.at_most) == (1, 3, 3, 3)


@pytest.mark.usefixtures("in_this_process")
def test_bounds_that_do_not_meet_are_both_given(run):
    assert "at least 1 and at most 5" in run(surface(**NOISE), "--timeout", "0")[1]


@pytest.mark.parametrize("circuit", [surface(3, 2500), PERFECT_ENDS, ONE_LEFT_UNREAD], ids=len)
def test_python_names_the_function_that_judges_the_distance(circuit):
    verdict = stimsynth.verify(circuit)
    assert verdict.ok and not verdict.verified
    assert "not judged here: stimsynth.circuit_distance" in str(verdict)


def test_the_flags_are_the_detectors():
    assert stimsynth.verify(PERFECT_ENDS).flags == ((0, 3), (1, 4))
    assert stimsynth.verify(surface()).flags == stimsynth.verify(surface(), blocks=1).flags


def test_random_detectors_and_observables_fail(run):
    circuit = surface(3, 3)
    status, output = run(circuit + stim.Circuit("MX 1\nOBSERVABLE_INCLUDE(0) rec[-1]"))
    assert (status, output.splitlines()[-1]) == (1, "FAILED: random without noise: L0")
    [failure] = stimsynth.verify(circuit + stim.Circuit("MX 1\nDETECTOR rec[-1]")).failures
    assert failure.endswith(f": D{circuit.num_detectors}")


def test_a_measurement_is_no_experiment():
    twice = "MPP Z0*Z1 Z0*Z1; DETECTOR rec[-1] rec[-2]; OBSERVABLE_INCLUDE(0) rec[-1]"
    assert stimsynth.verify(twice).verified == ("measurement",)
    flag_for_result = "RX 2; R 3; CX 2 3 2 0 2 1 2 3; MX 2; M 3; OBSERVABLE_INCLUDE(0) rec[-1]"
    assert "it is constant" in stimsynth.verify(flag_for_result).failures[0]
