"""The witness, replayed in stim, and the detectors, against those that people write."""

import math
import re

import pytest
import stim

import stimsynth
from experiments.known_rates import repetition, surface
from stimsynth._analysis.detectors import count_missing, with_detectors
from stimsynth._analyze.jobs import structure


def found_in(circuit):
    return {key: value for news in structure(circuit, math.inf) for key, value in news.items()}


def replayed(circuit, witness):
    """The events and flips with just those Paulis, each in place of the noise that it names."""
    replay, layer, waiting = stim.Circuit(), 0, list(witness)
    for item in circuit.flattened():
        layer += item.name == "TICK"
        replay += stim.Circuit(str(item)).without_noise()
        groups = (
            [[t.value for t in own] for own in item.target_groups()]
            if "ERROR" in item.name or "DEPOL" in item.name
            else []
        )
        for fault in [own for own in waiting if own["qubits"] in groups]:
            if (fault["layer"], fault["noise"]) == (layer, item.name):
                replay += stim.Circuit(f"E(1) {fault['pauli'].replace('*', ' ')}")
                waiting.remove(fault)
    assert not waiting
    return replay.compile_detector_sampler().sample(1, separate_observables=True)


def color(distance):
    return stim.Circuit.generated(
        "color_code:memory_xyz", distance=distance, rounds=3, after_clifford_depolarization=0.001
    )


@pytest.mark.parametrize(("circuit", "distance"), [(surface(5, 0.001), 5), (color(5), 3)])
def test_the_witness_flips_an_observable_and_no_detector(circuit, distance):
    found = found_in(circuit)["circuit_distance"]
    assert (found["at_least"], found["at_most"], len(found["witness"])) == (distance,) * 3
    events, flips = replayed(circuit, found["witness"])
    assert flips.any() and not events.any()
    assert replayed(circuit, found["witness"][1:])[0].any()


def test_a_graph_needs_no_coordinates_for_an_exact_distance():
    circuit = stim.Circuit(re.sub(r"DETECTOR\(.*\)", "DETECTOR", str(surface(13, 0.001, 2))))
    assert str(stimsynth.circuit_distance(circuit)) == "13 (exact)"
    assert len(circuit.shortest_graphlike_error()) == 13


def test_a_witness_may_need_a_flipped_result():
    circuit = stim.Circuit("TICK\nM(0.1) 4\nOBSERVABLE_INCLUDE(0) rec[-1]")
    fault = {"layer": 1, "operation": "M", "qubits": [4], "pauli": "I", "noise": "M"}
    assert found_in(circuit)["circuit_distance"]["witness"] == [fault]


def test_heralded_faults_make_no_witness():
    found = found_in(repetition(3, "HERALDED_ERASE(0.1)"))["circuit_distance"]
    assert found == {"at_least": None, "at_most": None, "witness": []}


def without_detectors(circuit, every=1):
    lines = str(circuit.flattened()).splitlines()
    own = [index for index, line in enumerate(lines) if line.startswith("DETECTOR")][::every]
    return stim.Circuit("\n".join(line for index, line in enumerate(lines) if index not in own))


CIRCUITS = {
    "surface": surface(5, 0.001),
    "surface without resets": stim.Circuit(str(surface(3, 0.001)).replace("MR", "M")),
    "heralded": repetition(4, "HERALDED_ERASE(0.1)"),
    "color": color(5),
}


@pytest.mark.parametrize("name", CIRCUITS)
@pytest.mark.parametrize("every", [1, 3])
def test_missing_detectors_are_counted_as_stim_lists_them(name, every):
    circuit = without_detectors(CIRCUITS[name], every)
    if name == "surface without resets":  # Its written detectors are no longer fixed.
        circuit = without_detectors(circuit)
    assert count_missing(circuit) == circuit.missing_detectors().num_detectors > 0


def test_a_detector_that_is_given_twice_counts_once():
    circuit = stim.Circuit(
        "M 0 1 2\nDETECTOR rec[-1]\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]"
    )
    assert count_missing(circuit) == 1


@pytest.mark.parametrize(
    ("circuit", "distance"),
    [
        (surface(5, 0.001), 5),
        (CIRCUITS["surface without resets"], 3),
        (color(5), 3),
        (
            stim.Circuit.generated(
                "repetition_code:memory", distance=5, rounds=4, after_clifford_depolarization=0.01
            ),
            5,
        ),
        (
            stim.Circuit(
                "X_ERROR(.1) 0 1 2\nMPP Z0*Z1 Z1*Z2\nM 0 1 2\nOBSERVABLE_INCLUDE(0) rec[-1]"
            ),
            3,
        ),
    ],
)
def test_derived_detectors_are_complete_and_keep_the_distance(circuit, distance):
    derived = with_detectors(without_detectors(circuit))
    assert derived.missing_detectors().num_detectors == 0
    assert str(stimsynth.circuit_distance(derived)) == f"{distance} (exact)"


def test_derived_detectors_are_as_sparse_as_written_ones():
    def weight(circuit):
        return str(circuit.detector_error_model(flatten_loops=True)).count(" D")

    circuit = surface(5, 0.001)
    derived = with_detectors(without_detectors(circuit))
    assert weight(derived) <= weight(circuit)
    derived.detector_error_model(decompose_errors=True)
