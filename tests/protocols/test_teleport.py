import pytest
import stim

from stimsynth._analysis.distance import circuit_distance
from stimsynth._codes.code import from_check
from stimsynth._codes.color import color_code
from stimsynth._core.chunk import into, out_of, perfect_round
from stimsynth._core.operators import from_pauli
from stimsynth._errors import InputError
from stimsynth._noise import add_noise
from stimsynth._protocols.teleport import (
    Teleportation,
    logicals_of,
    teleportation_experiment,
)


def logicals(code):
    x, z = code.logical("X"), code.logical("Z")
    return {"X": x, "Y": 1j * x * z, "Z": z}


@pytest.mark.parametrize(("distance", "rounds"), [(3, 1), (3, 4), (5, 2)])
def test_x_y_and_z_arrive_with_their_signs(distance, rounds):
    protocol = Teleportation.synthesized(distance)
    protocol.run(experiment := protocol.experiment(), rounds)
    arrived = logicals_of(protocol.code.surface_part)
    corrections = {basis: experiment.known[own] for basis, own in zip("XZ", arrived, strict=True)}
    corrections["Y"] = corrections["X"] ^ corrections["Z"]
    circuit = experiment.to_circuit()
    before, after = logicals(color_code(distance)), logicals(protocol.code.surface_part)
    for name, results in corrections.items():
        flow = {"input": before[name], "measurements": sorted(results)}
        assert circuit.has_flow(stim.Flow(**flow, output=after[name]))
        assert not circuit.has_flow(stim.Flow(**flow, output=-after[name]))
        assert not circuit.has_flow(stim.Flow(input=before[name], output=after[name]))


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize(("distance", "rounds"), [(3, 1), (3, 2), (5, 5), (7, 3)])
def test_every_detector_and_the_observable_are_zero(distance, rounds, basis):
    circuit = teleportation_experiment(distance, basis=basis, rounds=rounds)
    circuit.detector_error_model()  # Raises if a detector is random.
    detectors, observables = circuit.reference_detector_and_observable_signs()
    assert not detectors.any()
    assert not observables.any()


@pytest.mark.parametrize("basis", "XZ")
def test_no_detector_is_missing(basis):
    circuit = teleportation_experiment(5, basis=basis, rounds=3)
    assert circuit.missing_detectors().num_detectors == 0


@pytest.mark.parametrize("rounds", [1, 2, 3])
def test_a_wrong_xx_result_is_a_failure_that_takes_a_fault_each_round(rounds):
    circuit = teleportation_experiment(5, basis="X", rounds=rounds)
    found = circuit_distance(add_noise(circuit, model="uniform", p=1e-3))
    assert (found.faults, found.exact) == (rounds, True)


def test_it_continues_a_state_whose_checks_were_measured_before():
    color, protocol = color_code(3), Teleportation.synthesized(3)
    experiment, surface = protocol.experiment(), protocol.code.surface_part
    before, after = ([from_pauli(logicals(code)["Y"])] for code in (color, surface))
    experiment.append(perfect_round(out_of([], before) + into(map(from_check, color.checks))))
    experiment.write("OBSERVABLE_INCLUDE(0) rec[-7]\nTICK")
    protocol.run(experiment, 3)
    experiment.append(perfect_round(out_of(map(from_check, surface.checks), after)))
    assert circuit_distance(add_noise(experiment.to_circuit(), model="uniform", p=1e-3)).faults == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"distance": 4, "basis": "X"}, "odd"),
        ({"distance": 3, "basis": "Y"}, "expected 'X' or 'Z'"),
        ({"distance": 3, "basis": "X", "rounds": 0}, "rounds"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(InputError, match=cause):
        teleportation_experiment(**arguments)
