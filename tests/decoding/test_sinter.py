import pickle
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import sinter

import stimsynth
from tests.decoding.models import ALL, compiled, merged_model, sample


def test_sinter_collect_runs_every_decoder_on_two_processes_and_resumes(tmp_path):
    circuit = stimsynth.code_capacity_circuit(stimsynth.merged_code(5), "Z", 0.05)
    circuit.to_file(tmp_path / "merged.stim")
    for name in ALL:  # The workers then find the machine code cached.
        compiled(name, circuit.detector_error_model())(np.zeros((1, 6), np.uint8))

    def collect(shots):
        command = [Path(sysconfig.get_path("scripts")) / "sinter", "collect", "--quiet"]
        command += ["--circuits", "merged.stim", "--save_resume_filepath", "stats.csv"]
        command += ["--custom_decoders_module_function", "stimsynth:sinter_decoders"]
        command += ["--decoders", *ALL, "--processes", "2", "--max_shots", str(shots)]
        subprocess.run(command, cwd=tmp_path, check=True, timeout=300)
        return (tmp_path / "stats.csv").read_text()

    first = collect(1000)
    assert collect(3000).startswith(first)
    stats = sinter.read_stats_from_csv_files(tmp_path / "stats.csv")
    assert {stat.decoder: stat.shots for stat in stats} == dict.fromkeys(ALL, 3000)
    assert all(0 < stat.errors < 0.06 * stat.shots for stat in stats)


def test_pickled_decoders_serve_sinters_predictions():
    dem = merged_model(3, 0.1)
    events, _ = sample(dem, 50)
    decoders = pickle.loads(pickle.dumps(stimsynth.sinter_decoders()))
    for name in ALL:
        predictions = sinter.predict_observables_bit_packed(
            dem=dem, dets_bit_packed=events, decoder=name, custom_decoders=decoders
        )
        assert np.array_equal(predictions, compiled(name, dem)(events))


def test_listing_the_decoders_imports_no_compiler_or_solver():
    script = "import stimsynth, sys; stimsynth.sinter_decoders(); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "sinter" in modules
    assert not {"numba", "pysat", "z3"} & set(modules)
