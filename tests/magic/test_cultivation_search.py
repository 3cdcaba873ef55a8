"""A very short search, run without numba's compiler, against stim."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import stim

import stimsynth
from experiments.cultivation.rotations import REAL, RotatedCheck
from experiments.real_fault_distance import failures
from stimsynth._protocols.magic.cultivation.experiment import in_color_code
from stimsynth._protocols.magic.cultivation.segments import read_segments

SHORT_SEARCH = """
import sys
from experiments.cultivation_search import FIRST_STAGE, device_of
from experiments.cultivation import search

search._SWEEPS = search._CHECK_STARTS = 1
efforts = search.Effort(7, 4, 1e-3, 0), search.Effort(15, 4, 1e-3, 0)
for circuit, path in zip(search.search_first_stage(device_of(FIRST_STAGE), *efforts), sys.argv[1:]):
    circuit.to_file(path)
"""


def test_a_short_search_gives_a_first_stage_that_works(tmp_path):
    paths = {name: tmp_path / name for name in ("injection", "check")}
    subprocess.run(
        [sys.executable, "-c", SHORT_SEARCH, *paths.values()],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        check=True,
    )
    found = {name: stim.Circuit.from_file(path) for name, path in paths.items()}
    for basis in "XZ":
        circuit = in_color_code(read_segments()._replace(**found), basis, overlap=True)
        noisy = stimsynth.add_noise(circuit, model="uniform", p=1e-3)
        assert stimsynth.magic_rates(noisy, shots=50_000, seed=0).postselected_failure.high < 1e-3


def test_the_prices_of_errors_within_the_check_are_those_of_a_state_vector():
    effects = np.zeros((2000, 7), int)
    effects[:, [2, 3, 6]] = np.random.default_rng(0).integers([128, 128, 2], size=(2000, 3))
    before = np.zeros(256)
    before[0] = 1
    prices = RotatedCheck(REAL).costs_within(before).reshape(2, 128, 128)
    expected = failures(effects, REAL)
    assert expected.max() > 0.01
    assert prices[effects[:, 6], effects[:, 2], effects[:, 3]] == pytest.approx(expected, abs=1e-12)
