import numpy as np
import pytest
import stim

import stimsynth
from experiments.circuit_sweep import noisy_experiment
from experiments.decoder_circuits import FIVE_QUBIT, memory
from tests.decoding.models import GENERAL, compiled, exact_chances, merged_model, sample


def with_gaps(name, dem):
    decoder = stimsynth.sinter_decoders()[name].compile_decoder_for_dem(dem=dem)
    return lambda shots: decoder.decode_with_gaps(bit_packed_detection_event_data=shots)


@pytest.mark.parametrize("name", GENERAL)
@pytest.mark.parametrize(
    "build",
    [
        lambda: merged_model(3, 0.05),
        lambda: memory(FIVE_QUBIT, flagged=True, rounds=1, p=0.005).detector_error_model(),
    ],
    ids=["matching", "beam"],
)
def test_gaps_are_near_the_exact_log_odds(name, build):
    dem = build()
    events, chances = exact_chances(dem)
    predictions, gaps = with_gaps(name, dem)(events)
    failing = chances[1 - predictions[:, 0], np.arange(len(events))]
    for least in (0, 2, 4):
        inside = (least <= gaps) & (gaps < least + 2)
        predicted = chances[:, inside].sum(axis=0) @ (1 / (1 + np.exp(gaps[inside])))
        assert predicted / 3 < failing[inside].sum() < 3 * predicted


def test_gaps_single_out_the_failures_and_leave_the_predictions_alone():
    dem = noisy_experiment("color", 5, "Z", "uniform", 1.5e-3, 3).detector_error_model()
    events, flips = sample(dem, 30_000)
    predictions, gaps = with_gaps("stimsynth", dem)(events)
    assert np.array_equal(predictions, compiled("stimsynth", dem)(events))
    failed = (predictions != flips)[:, 0]
    assert 0.6 < failed.sum() / (1 / (1 + np.exp(gaps))).sum() < 1.6
    assert failed[gaps > np.quantile(gaps, 0.05)].sum() < failed.sum() / 4
    assert np.array_equal(with_gaps("stimsynth", dem)(events[99::-1])[1], gaps[99::-1])


@pytest.mark.parametrize("name", GENERAL)
@pytest.mark.parametrize("text", ["", "error(0.1) D0", "detector D9", "error(1) D0 L9"])
@pytest.mark.parametrize("shots", [0, 3])
def test_models_without_rivals_have_large_gaps(name, text, shots):
    dem = stim.DetectorErrorModel(text)
    events, flips = sample(dem, shots)
    predictions, gaps = with_gaps(name, dem)(events)
    assert np.array_equal(predictions, flips)
    assert (gaps.shape, gaps.dtype) == ((shots,), np.float64)
    assert ((gaps > 8) & np.isfinite(gaps)).all()


def test_an_undetected_error_bounds_the_gap():
    dem = stim.DetectorErrorModel("error(0.01) L0\nerror(0.1) D0")
    _, gaps = with_gaps("stimsynth", dem)(np.zeros((1, 1), np.uint8))
    assert gaps[0] == pytest.approx(np.log(99), abs=0.3)


def test_events_of_the_wrong_shape_are_refused():
    with pytest.raises(stimsynth.InputError, match=r"shape \(shots, 2\)"):
        with_gaps("stimsynth", merged_model(3, 0.05))(np.zeros((4, 16), bool))
