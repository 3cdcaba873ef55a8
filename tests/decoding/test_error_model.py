import numpy as np
import pytest
import stim

import stimsynth
from stimsynth._decoding.error_model import read_error_model
from tests.decoding.models import (
    ALL,
    GENERAL,
    compiled,
    merged_model,
    method,
    mistakes,
    model,
    predict,
    sample,
    single_errors,
)


def memory(rounds):
    """A surface code memory, with its checks colored by basis."""
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=3,
        rounds=rounds,
        after_clifford_depolarization=0.01,
    )
    lines = str(circuit).splitlines()
    for k, line in enumerate(lines):
        if "DETECTOR(" in line:
            x, y, _ = stim.Circuit(line)[0].gate_args_copy()
            lines[k] = line.replace(")", f", {3 if (x + y) % 4 == 0 else 0})")
    return stim.Circuit("\n".join(lines))


def test_the_reader_agrees_with_stim_on_repeats_and_separators():
    dem = memory(12).detector_error_model(decompose_errors=True)
    assert "repeat" in str(dem) and "^" in str(dem)
    read = read_error_model(dem)
    for matrix, expected in zip(
        (read.detectors, read.observables), single_errors(dem), strict=True
    ):
        assert np.array_equal(np.packbits(matrix.toarray(), axis=1, bitorder="little"), expected)
    errors = [error for error in dem.flattened() if error.type == "error"]
    assert read.probabilities.tolist() == [error.args_copy()[0] for error in errors]


def test_the_reader_cancels_pairs_and_skips_tags_and_impossible_errors():
    read = read_error_model(model("error[D1 L0)](1e-5) D0 D1 L1 ^ D1 L0 L1\nerror(0) D1", [1, -1]))
    assert read.probabilities.tolist() == [1e-5]
    assert read.describe_error(0) == "error(1e-05) D0 L0 [D0 at (0, 0, 0, 1)]"


@pytest.mark.parametrize("name", GENERAL)
def test_the_spelling_of_a_model_does_not_matter(name):
    folded = memory(12).detector_error_model(decompose_errors=True)
    plain = memory(12).detector_error_model(flatten_loops=True)
    events, _ = sample(plain, 500)
    expected = compiled(name, plain)(events)
    assert expected.any()
    assert mistakes(compiled(name, folded), events, expected) <= 2  # Ties may break otherwise.


@pytest.mark.parametrize("coordinates", ["", "(1, 2, 3)", "(1, 2, 3, 6)", "(1, 2, 3, 0.5)"])
def test_only_the_restriction_decoder_needs_colors(coordinates):
    dem = model(f"error(0.1) D0 D1 L0\nerror(0.1) D0\ndetector{coordinates} D1", [0])
    with pytest.raises(stimsynth.InputError, match=r"restriction: detector D1 .* has no color"):
        compiled("stimsynth-restriction", dem)
    assert predict("stimsynth", dem, [0], [1]) == [[], [0]]


@pytest.mark.parametrize("name", GENERAL)
@pytest.mark.parametrize("colors", [[-1] * 5, [3] * 5, [-1, -1, -1, -1, 3]])
def test_colors_that_matching_cannot_use_lead_to_the_beam_search(name, colors):
    dem = model("error(0.2) D4\nerror(0.1) D0 D1 D2 D3 L0", colors)
    assert method(name, dem) == "beam search"
    assert predict(name, dem, [4], [0, 1, 2, 3, 4]) == [[], [0]]


def test_a_hook_may_split_into_atoms_that_reach_outside_it():
    chain = "".join(f"error(0.1) D{k} D{k + 1}\n" for k in range(20))
    dem = model(chain + "error(0.1) D21\nerror(0.1) D0 D6 D12 D18 L0", [0] * 22)
    assert method("stimsynth", dem) == "concatenated matching"
    assert predict("stimsynth", dem, [0, 6, 12, 18, 21], [0, 6, 21]) == [[0], []]


@pytest.mark.parametrize("name", GENERAL)
@pytest.mark.parametrize("pairs", [2, 3, 12])
@pytest.mark.parametrize("missing", [0, 1])
def test_a_large_error_splits_into_others_and_at_most_one_new_piece(name, pairs, missing):
    errors = [f"error(0.1) D{2 * k} D{2 * k + 1}" for k in range(missing, pairs + 1)]
    large = list(range(2 * pairs))
    errors.append(f"error(0.1) L0 D{' D'.join(map(str, large))}")
    dem = model("\n".join(errors), [0] * (2 * pairs + 2))
    assert method(name, dem) == "concatenated matching"
    assert predict(name, dem, [*large, 2 * pairs, 2 * pairs + 1]) == [[0]]


@pytest.mark.parametrize("name", GENERAL)
@pytest.mark.parametrize("count", [9, 70])
def test_many_observables(name, count):
    dem = model("\n".join(f"error(0.1) D{k} L{k}" for k in range(count)), np.arange(count) % 6)
    shots = [[], [8], [0, 3, count - 1], list(range(count))]
    assert predict(name, dem, *shots) == shots


@pytest.mark.parametrize("name", GENERAL)
def test_errors_likelier_than_not(name):
    dem = model("error(0.9) D0 L0\nerror(0.2) D0\nerror(1) L1\nerror(0.5) D1 L2", [0, 0])
    assert predict(name, dem, [0], [], [0, 1]) == [[0, 1], [0, 1], [0, 1, 2]]


@pytest.mark.parametrize("name", GENERAL)
@pytest.mark.parametrize(
    ("errors", "colors"),
    [
        ("", []),
        ("", [0, -1]),
        ("error(0.1) L0", []),
        ("error(0.1) D0", [3]),
        ("error(0) D0 L0", [3]),
    ],
)
def test_models_with_nothing_to_decode(name, errors, colors):
    assert predict(name, model(errors, colors), [], list(range(len(colors)))) == [[], []]


@pytest.mark.parametrize("name", ALL)
def test_batches_of_any_layout(name):
    dem = merged_model(3, 0.1)
    decode, (events, _) = compiled(name, dem), sample(dem, 100)
    expected = decode(events)
    assert (decode(events[:0]).shape, expected.dtype) == ((0, 1), np.uint8)
    assert np.array_equal(decode(events[::2]), expected[::2])
    events.flags.writeable = False
    assert np.array_equal(decode(events), expected)
    for wrong in (events[:, :1], events[0], events.astype(bool)):
        with pytest.raises(stimsynth.InputError, match=r"uint8 array of shape \(shots, 2\)"):
            decode(wrong)
