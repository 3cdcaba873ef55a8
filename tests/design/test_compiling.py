"""What is compiled before a run is all that the run needs."""

import os
import subprocess
import sys
from functools import partial

import pytest
import stim
from numba.core import event

import stimsynth
from stimsynth._analysis.distance import exhaustive
from stimsynth._decoding import loop_cache
from stimsynth._decoding.beam.search import search_shots
from stimsynth._decoding.concatenated.shots import correct_shots
from stimsynth._design import compiling
from stimsynth._design.compiling import FOR_PREPARATION, FOR_ROUNDS, compile_loops, missing
from stimsynth._design.preparation.annealing.metropolis import advance
from stimsynth._design.preparation.goal import Goal
from stimsynth._design.preparation.search import PreparationSearch
from stimsynth._design.scoring.logical_errors import sum_logical_errors
from stimsynth._design.search.worker import search
from stimsynth._racing.processes import race_processes
from tests.decoding.models import compiled, merged_model, method, sample
from tests.design.helpers import best_after, request_for

KINDS = sorted({*FOR_ROUNDS, *FOR_PREPARATION})


def test_real_runs_need_no_other_signature(monkeypatch):
    for kind in KINDS:
        shares = list(compile_loops(kind))
        assert shares == sorted(shares) and shares[0] > 0 and shares[-1] == 1
    assert missing(KINDS) == []
    monkeypatch.setattr(exhaustive, "_STEPS_BEFORE_COMPILING", 0)
    circuits = [
        stim.Circuit.generated(task, distance=5, rounds=3, after_clifford_depolarization=0.01)
        for task in ("surface_code:rotated_memory_z", "color_code:memory_xyz")
    ]
    models = [*(circuit.detector_error_model() for circuit in circuits), merged_model(3, 0.1)]
    models.append(stim.DetectorErrorModel("error(0.2) D0 D1 D2 D3 L9\nerror(0.2) D0 L0"))
    assert len({method("stimsynth", model) for model in models}) == 2
    # Even loading from the cache is such an event.
    with event.install_recorder("numba:compile") as compilations:
        for model in models:
            compiled("stimsynth-accurate", model)(sample(model, 50)[0])
        stimsynth.circuit_distance(circuits[1])
        for code in ("steane", ["XZZX_", "_XZZX", "X_XZZ", "ZX_XZ"]):
            best_after(request_for(code, "grid:4x4"), 1)
        for device in ("grid:3x3", "all-to-all:9"):
            goal = Goal.from_arguments(request_for("steane", device), "zero", None)
            assert [*search(partial(PreparationSearch, goal, None), 0, 5)]
    # Earlier tests may have compiled a second signature.
    for loop in (
        sum_logical_errors,
        exhaustive._compiled_walk(),
        correct_shots,
        search_shots,
        advance,
    ):
        assert len(loop.signatures) == 1
    assert [happening.data["args"] for _, happening in compilations.buffer] == []


def test_the_job_runs_in_a_process_of_its_own():
    assert [*filter(None, race_processes([partial(compile_loops, "distance")], None))][-1] == 1
    assert missing(["distance"]) == []


def test_an_empty_cache_is_seen_without_numba(tmp_path):
    code = (
        "import sys; from stimsynth._design.compiling import FOR_ROUNDS, missing; "
        "print(missing(FOR_ROUNDS), 'numba' in sys.modules)"
    )
    settings = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    output = subprocess.check_output([sys.executable, "-c", code], env=settings, text=True)
    assert output.strip() == f"{list(FOR_ROUNDS)} False"


@pytest.mark.parametrize(("disabled", "expected"), [("1", []), ("0", KINDS), ("", KINDS)])
def test_nothing_is_missing_without_the_compiler(tmp_path, monkeypatch, disabled, expected):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("NUMBA_DISABLE_JIT", disabled)
    assert missing(KINDS) == expected


def test_nothing_is_missing_where_nothing_can_be_kept(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(loop_cache, "_candidates", lambda: iter([tmp_path / "file" / "cache"]))
    assert not compiling._is_cached("score")
    assert missing(KINDS) == []
