import chromobius
import numpy as np
import pytest
import stim

from experiments.circuit_sweep import noisy_experiment
from stimsynth._decoding.concatenated import doubts, matching
from tests.decoding.models import (
    GENERAL,
    compiled,
    exact_chances,
    merged_model,
    mistakes,
    model,
    predict,
    sample,
    single_errors,
)


def flagged_memory(distance, p, rounds=None):
    return noisy_experiment("color", distance, "Z", "uniform", p, rounds).detector_error_model()


@pytest.mark.parametrize(("name", "excess"), [("stimsynth", 1.08), ("stimsynth-accurate", 1.05)])
def test_the_exact_error_rate_is_near_that_of_maximum_likelihood(name, excess):
    dem = merged_model(3, 0.05)
    events, chances = exact_chances(dem)
    failing = chances[1 - compiled(name, dem)(events)[:, 0], np.arange(len(events))].sum()
    assert failing < excess * chances.min(axis=0).sum()


@pytest.mark.parametrize(
    ("build", "share"),
    [(lambda: merged_model(5, 0.08), 0.7), (lambda: flagged_memory(5, 2e-3), 0.38)],
)
def test_fewer_errors_than_chromobius_and_fewer_still_when_accurate(build, share):
    """The first tier alone would not stay below the shares."""
    dem = build()
    shots = sample(dem, 5000)
    peer = chromobius.compile_decoder_for_dem(dem).predict_obs_flips_from_dets_bit_packed
    fast, accurate = (mistakes(compiled(name, dem), *shots) for name in GENERAL)
    assert 0 < accurate < fast < share * mistakes(peer, *shots)


@pytest.mark.parametrize("name", GENERAL)
def test_every_two_errors_are_corrected_at_distance_five(name):
    dem = merged_model(5, 0.01)
    events, flips = single_errors(dem)
    one, other = np.triu_indices(len(events), 1)
    assert (
        mistakes(compiled(name, dem), events[one] ^ events[other], flips[one] ^ flips[other]) == 0
    )


@pytest.mark.parametrize("name", GENERAL)
def test_flagged_faults_are_corrected_by_matching_and_not_by_the_table_alone(name):
    dem = flagged_memory(5, 1e-3, rounds=3)
    events, flips = single_errors(dem)
    events, flips = events ^ events[0], flips ^ flips[0]
    assert mistakes(compiled(name, dem), events, flips) == 0


@pytest.mark.parametrize("name", GENERAL)
@pytest.mark.parametrize("color", [-1, 0], ids=["flag", "other basis"])
def test_reweighting_turns_the_decision(name, color):
    errors = """
        error(0.01) D0 L0
        error(0.01) D0 D1
        error(0.003) D1 D2
        error(0.01) D2
        error(0.01) D3
        error(0.03) D1 L0 D3
        error(0.01) D4
    """
    dem = model(errors, [3, 3, 3, color, 3])
    assert predict(name, dem, [2, 4], [1, 2, 4], [1, 3, 4], [1, 2, 3, 4]) == [[], [], [0], [0]]


@pytest.mark.parametrize("name", GENERAL)
def test_a_shots_answer_does_not_depend_on_the_shots_before_it(name):
    dem = flagged_memory(3, 5e-3, rounds=8)
    events, _ = sample(dem, 600)
    forward = compiled(name, dem)(np.vstack([events, events]))
    backward = compiled(name, dem)(events[::-1])[::-1]
    assert np.array_equal(forward, np.vstack([backward, backward]))


def test_narrowing_to_the_doubts_of_a_long_experiment_loses_little(monkeypatch):
    dem = flagged_memory(3, 1e-3, rounds=40)
    events, _ = sample(dem, 300)

    with monkeypatch.context() as patch:
        patch.setattr(doubts, "_PADDING", 100)
        expected = compiled("stimsynth-accurate", dem)(events)
    assert expected.sum() > 50
    assert mistakes(compiled("stimsynth-accurate", dem), events, expected) <= 3


def test_working_memory_grows_for_dense_shots(monkeypatch):
    dem = merged_model(7, 0.01)
    events = np.random.default_rng(0).integers(256, size=(50, 11), dtype=np.uint8)
    expected = compiled("stimsynth", dem)(events)
    monkeypatch.setattr(matching, "_SPARE_CAPACITY", 1 - dem.num_detectors)
    assert np.array_equal(compiled("stimsynth", dem)(events), expected)


@pytest.mark.parametrize("name", GENERAL)
def test_an_observable_that_detectors_determine_is_always_right(name):
    """Any set of errors with a shot's detectors has its flips, so this checks for valid sets."""
    rng = np.random.default_rng(0)
    whole = flagged_memory(3, 0.02, rounds=2).flattened()
    for share in (0.1, 0.3, 0.6, 1) * 2:
        included = rng.random((8, whole.num_detectors)) < 0.5
        dem = stim.DetectorErrorModel()
        for error in whole:
            targets = [t for t in error.targets_copy() if t.is_relative_detector_id()]
            odd = np.flatnonzero(included[:, [t.val for t in targets]].sum(axis=1) % 2)
            if error.type != "error":
                dem.append(error)
            elif rng.random() < share:
                flips = [stim.target_logical_observable_id(k) for k in odd]
                dem.append("error", error.args_copy(), targets + flips)
        assert mistakes(compiled(name, dem), *sample(dem, 100)) == 0
