"""Models without colors: they get colors where they have some, and else the beam search."""

import os
import subprocess
import sys

import numpy as np
import pymatching
import pytest
import stim

import stimsynth
from experiments.decoder_circuits import FIVE_QUBIT, HAMMING, memory
from stimsynth._decoding.beam.decoder import BeamDecoder
from stimsynth._decoding.colors import find_colors
from stimsynth._decoding.error_model import read_error_model
from stimsynth._decoding.mechanisms import merge_errors
from stimsynth._decoding.schedules import ACCURATE, FAST
from tests.decoding.models import (
    GENERAL,
    compiled,
    exact_chances,
    merged_model,
    method,
    mistakes,
    sample,
    single_errors,
    without_coordinates,
)


def generated(name, distance, p=0.008):
    noise = {"after_clifford_depolarization": p, "before_measure_flip_probability": p}
    return stim.Circuit.generated(name, distance=distance, rounds=distance, **noise)


@pytest.mark.parametrize(
    ("name", "p"), [("repetition_code:memory", 0.04), ("surface_code:rotated_memory_x", 0.008)]
)
def test_stims_circuits_are_decoded_as_well_as_by_correlated_matching(name, p):
    dem = generated(name, 5, p).detector_error_model(decompose_errors=True)
    events, flips = sample(dem, 10_000)
    peer = pymatching.Matching.from_detector_error_model(dem, enable_correlations=True)
    packed = {"bit_packed_shots": True, "bit_packed_predictions": True}
    expected = (peer.decode_batch(events, enable_correlations=True, **packed) != flips).sum()
    assert method("stimsynth", dem) == "concatenated matching"
    assert expected > 100
    assert mistakes(compiled("stimsynth", dem), events, flips) <= 1.1 * expected


def test_the_colors_of_a_color_code_are_found_up_to_their_names():
    circuit = stimsynth.code_capacity_circuit(stimsynth.color_code(7), "Z", 0.01)
    dem = circuit.detector_error_model()
    found = find_colors(merge_errors(read_error_model(without_coordinates(dem))))
    assert len(set(zip(found, read_error_model(dem).colors, strict=True))) == len(set(found)) == 6


@pytest.mark.parametrize(("name", "excess"), [("stimsynth", 1.03), ("stimsynth-accurate", 1.01)])
def test_the_beam_search_is_near_maximum_likelihood(name, excess):
    dem = memory(FIVE_QUBIT, flagged=True, rounds=1, p=0.005).detector_error_model()
    assert method(name, dem) == "beam search"
    events, chances = exact_chances(dem)
    # A single fault is always taken for what it is, even where two others are likelier.
    searched = ~np.isin(events.view("<u2")[:, 0], single_errors(dem)[0].view("<u2"))
    events, chances = events[searched], chances[:, searched]
    predictions = compiled(name, dem)(events)[:, 0]
    assert chances[1 - predictions, np.arange(len(events))].sum() < excess * chances.min(0).sum()


@pytest.mark.parametrize("schedule", [FAST, ACCURATE], ids=GENERAL)
def test_the_search_corrects_every_single_fault_of_stims_color_code(schedule):
    """The whole decoder would look these up."""
    dem = generated("color_code:memory_xyz", 5).detector_error_model()
    assert method("stimsynth", dem) == "beam search"
    search = BeamDecoder(merge_errors(read_error_model(dem)), schedule.beam_alone)
    assert mistakes(search.decode, *single_errors(dem)) == 0


def test_the_beam_search_does_not_depend_on_earlier_shots_and_survives_any_syndrome():
    dem = memory(HAMMING, flagged=True, rounds=3).detector_error_model()
    events, _ = sample(dem, 300)
    events[::10] = np.random.default_rng(0).integers(256, size=events[::10].shape)
    one_by_one = compiled("stimsynth", dem)
    backward = np.vstack([one_by_one(shot[None]) for shot in events[::-1]])
    assert np.array_equal(compiled("stimsynth", dem)(events), backward[::-1])


INTERPRET = """
import sys, numpy as np, stim, stimsynth
name, model, events, result = sys.argv[1:]
dem = stim.DetectorErrorModel.from_file(model)
decoder = stimsynth.sinter_decoders()[name].compile_decoder_for_dem(dem=dem)
np.save(result, decoder.decode_shots_bit_packed(bit_packed_detection_event_data=np.load(events)))
"""


@pytest.mark.parametrize(
    ("name", "build"),
    [
        ("stimsynth-accurate", lambda: merged_model(5, 0.1)),
        (
            "stimsynth",
            lambda: memory(FIVE_QUBIT, flagged=True, rounds=3, p=0.01).detector_error_model(),
        ),
        ("stimsynth-restriction", lambda: merged_model(5, 0.1)),
    ],
    ids=["matching", "beam", "restriction"],
)
def test_the_loops_give_the_same_without_the_compiler(name, build, tmp_path, monkeypatch):
    monkeypatch.setattr("stimsynth._decoding.concatenated.decoder.SLOWDOWN", 100)
    dem = build()
    events, _ = sample(dem, 12)
    paths = [tmp_path / file for file in ("model.dem", "events.npy", "result.npy")]
    dem.to_file(paths[0])
    np.save(paths[1], events)
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", INTERPRET, name, *paths]
    subprocess.run(command, env={**os.environ, "NUMBA_DISABLE_JIT": "1"}, check=True, timeout=300)
    assert np.load(paths[2]).any()
    assert np.array_equal(np.load(paths[2]), compiled(name, dem)(events))
