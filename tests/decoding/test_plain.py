"""The compiled matching against its plain twin, which runs on PyMatching."""

from dataclasses import replace

import numpy as np
import pytest
import stim

from experiments.circuit_sweep import noisy_experiment
from stimsynth._decoding.colors import usable_colors
from stimsynth._decoding.concatenated.atoms import find_atoms
from stimsynth._decoding.concatenated.matching import Matching
from stimsynth._decoding.error_model import read_error_model
from stimsynth._decoding.mechanisms import merge_errors
from stimsynth._decoding.schedules import FAST, steps_of
from tests.decoding.models import sample
from tests.decoding.plain_matching import PlainMatching

CIRCUITS = {
    "flagged color code": lambda: noisy_experiment("color", 3, "Z", "uniform", 8e-3, 3),
    "color code": lambda: noisy_experiment("color", 5, "X", "phenomenological", 3e-2, 3),
    "surface code": lambda: stim.Circuit.generated(
        "surface_code:rotated_memory_x",
        distance=5,
        rounds=2,
        after_clifford_depolarization=0.015,
        before_measure_flip_probability=0.015,
    ),
}


@pytest.mark.parametrize("tiers", [1, 3])
@pytest.mark.parametrize("name", CIRCUITS)
def test_both_versions_find_the_same_corrections(name, tiers):
    dem = CIRCUITS[name]().detector_error_model()
    model = read_error_model(dem)
    mechanisms = merge_errors(model)
    colors = usable_colors(model, mechanisms)
    # Two matchers may break a tie differently.
    factors = np.random.default_rng(0).uniform(0.5, 1.5, len(mechanisms.odds))
    mechanisms = replace(mechanisms, odds=mechanisms.odds * factors)
    atoms = find_atoms(mechanisms, colors)
    fast, plain = Matching(mechanisms, atoms), PlainMatching(mechanisms, atoms)
    steps = np.concatenate(steps_of(FAST.tiers[:tiers], atoms.bases(), fast.deciding))
    shots, _ = sample(dem, 30)
    found, same = fast.correct(steps, shots), 0
    assert len(found.mechanisms) > 2 * len(shots)
    for shot, events in enumerate(np.unpackbits(shots, axis=1, bitorder="little")):
        ours = found.mechanisms[found.shots == shot].tolist()
        theirs = plain.correct(steps, frozenset(np.flatnonzero(events).tolist()))
        for correction in (ours, list(theirs)):
            flipped = plain.table.detectors[correction].sum(axis=0) % 2
            assert np.array_equal(flipped, events[: len(flipped)])
        same += set(ours) == theirs
    # The compiled version rounds its logarithms, and skips the smallest gains.
    assert same >= 26
