from dataclasses import replace

import pytest
import stim

from stimsynth._analysis.distance import circuit_distance
from stimsynth._codes.code import from_check
from stimsynth._codes.color import color_code
from stimsynth._errors import InputError
from stimsynth._noise import add_noise
from stimsynth._protocols.teleport import Teleportation, teleportation_experiment


def logicals(code):
    x, z = code.logical("X"), code.logical("Z")
    return {"X": x, "Y": 1j * x * z, "Z": z}


@pytest.mark.parametrize(("distance", "rounds"), [(3, 1), (3, 4), (5, 2)])
def test_x_y_and_z_arrive_with_their_signs(distance, rounds):
    protocol = Teleportation.synthesized(distance)
    corrections = protocol.run(rounds)
    corrections["Y"] = corrections["X"] ^ corrections["Z"]
    circuit = protocol.experiment.to_circuit()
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


@pytest.mark.parametrize("with_side_rounds", [True, False])
def test_it_continues_a_state_whose_checks_were_measured_before(with_side_rounds):
    code = color_code(3)
    earlier = stim.Circuit()
    for pauli in [logicals(code)["Y"], *(check.pauli for check in code.checks)]:
        earlier.append("MPP", stim.target_combined_paulis(pauli))
    protocol = Teleportation.synthesized(3)
    if not with_side_rounds:
        protocol = replace(protocol, apart=[], after=[])
    experiment, surface = protocol.experiment, protocol.code.surface_part
    for index, check in enumerate(code.checks, start=-len(code.checks)):
        experiment.known[from_check(check)] = frozenset([index])
    corrections = protocol.run(3)
    y = logicals(surface)["Y"]
    experiment.measure_perfectly(
        [from_check(check) for check in surface.checks],
        [tuple((qubit, "_XYZ"[y[qubit]]) for qubit in y.pauli_indices())],
    )
    experiment.include(0, corrections["X"] ^ corrections["Z"] ^ {-earlier.num_measurements})
    circuit = earlier + add_noise(experiment.to_circuit(), model="uniform", p=1e-3)
    assert circuit_distance(circuit).faults == 3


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
