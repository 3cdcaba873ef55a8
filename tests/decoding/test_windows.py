"""Long experiments, with the limits lowered so that short ones count as long."""

import numpy as np
import pytest
import stim

from experiments.circuit_sweep import noisy_experiment
from stimsynth._decoding import error_model, windows
from stimsynth._decoding.decoder import Decoder
from stimsynth._decoding.schedules import ACCURATE, FAST
from tests.decoding.models import sample


@pytest.mark.parametrize("schedule", [FAST, ACCURATE], ids=["fast", "accurate"])
@pytest.mark.parametrize("rounds", [100, 117])
def test_windows_share_their_tables_and_agree_with_the_whole(schedule, rounds, monkeypatch):
    dem = noisy_experiment("color", 3, "Z", "uniform", 5e-4, rounds).detector_error_model()
    events, flips = sample(dem, 500)
    expected = Decoder(dem, schedule).decode_bit_packed(events)
    monkeypatch.setattr(windows, "_CORE_MECHANISMS", 100)
    monkeypatch.setattr(windows, "_BUFFERS_A_CORE", 2)
    decoder = Decoder(dem, schedule._replace(calibration_faults=1))
    used = [window.decoder for window in decoder._solver._windows]
    assert len(set(used)) <= 3 < len(used) - 2
    predictions, gaps = decoder.decode_with_gaps(events)
    assert np.array_equal(predictions, decoder.decode_bit_packed(events))
    assert expected.sum() > 100
    assert (predictions != expected).sum() <= 8
    failed = (predictions != flips)[:, 0]
    assert gaps[failed].mean() < gaps[~failed].mean() - 1


def test_a_model_is_read_in_pieces_as_stim_flattens_it(monkeypatch):
    dem = stim.DetectorErrorModel("""
        error(0.1) D0 L1
        repeat 5 {
            detector(1, 2) D1
            repeat 3 {
                error[tag](0.2) D0 ^ D2
                shift_detectors(0, 1) 1
            }
            error(0.3) D1 L0
            shift_detectors 2
        }
        error(0.4) D0 D1
    """)
    monkeypatch.setattr(error_model, "_PIECE", 2)
    model = error_model.read_error_model(dem)
    errors = [line for line in dem.flattened() if line.type == "error"]
    assert model.probabilities.tolist() == [error.args_copy()[0] for error in errors]
    assert model.coordinates == dem.flattened().get_detector_coordinates()
    for index, error in enumerate(errors):
        detectors = [t.val for t in error.targets_copy() if t.is_relative_detector_id()]
        assert error_model.row(model.detectors, index) == detectors
