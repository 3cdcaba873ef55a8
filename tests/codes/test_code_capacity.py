import chromobius
import pytest
import stim

from stimsynth._codes.color import color_code
from stimsynth._codes.merged import merged_code
from stimsynth._errors import InputError
from stimsynth._protocols.code_capacity import code_capacity_circuit


@pytest.mark.parametrize(("basis", "distance"), [("Z", 3), ("X", 6)])
def test_stim_finds_the_distance_of_the_basis(basis, distance):
    errors = code_capacity_circuit(
        merged_code(3), basis, 0.1
    ).search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=5,
        dont_explore_edges_with_degree_above=3,
        dont_explore_edges_increasing_symptom_degree=False,
    )
    assert len(errors) == distance


def test_one_noise_instruction_and_a_detector_for_each_check():
    code = merged_code(5)
    circuit = code_capacity_circuit(code, "X", 0.02)
    noise = [op for op in circuit if stim.gate_data(op.name).is_noisy_gate and op.gate_args_copy()]
    assert noise == [stim.CircuitInstruction("DEPOLARIZE1", code.qubits, [0.02])]
    colors = {"red": 0, "green": 1, "blue": 2}
    assert list(circuit.get_detector_coordinates().values()) == [
        [*check.coords, 0, colors[check.color] + 3 * (check.basis == "Z"), 0]
        for check in code.checks
    ]


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("code", [color_code(7), merged_code(7), merged_code(7, doubled="X")])
def test_chromobius_decodes_it(code, basis):
    circuit = code_capacity_circuit(code, basis, 0.03)
    events, flips = circuit.compile_detector_sampler(seed=1).sample(
        1000, separate_observables=True, bit_packed=True
    )
    decoder = chromobius.compile_decoder_for_dem(circuit.detector_error_model())
    assert (decoder.predict_obs_flips_from_dets_bit_packed(events) != flips).sum() < flips.sum() / 5


@pytest.mark.parametrize("p", [-0.1, 0.8, float("nan"), "0.1", None])
def test_bad_probabilities_are_refused(p):
    with pytest.raises(InputError, match=r"needs a probability from 0 to 0\.75"):
        code_capacity_circuit(color_code(3), "Z", p)


def test_a_distance_in_place_of_a_code_is_refused():
    with pytest.raises(InputError, match="expected a code"):
        code_capacity_circuit(3, "Z", 0.1)
