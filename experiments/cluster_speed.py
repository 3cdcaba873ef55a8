"""Compares `stimsynth collect` on 2 Dask workers with `sinter collect` on 2 processes.

Run as `python -m experiments.cluster_speed`. The scheduler, the workers and the command share this
machine. Dask's workers are up already and sinter's are not, so start-up, timed with a run of a few
shots, is taken off both.
"""

import argparse
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import sinter
import stim
from distributed import LocalCluster
from scipy.stats import binomtest, fisher_exact

from experiments.circuit_sweep import noisy_experiment

WORKERS = 2
FEW_SHOTS = 1000


class Case(NamedTuple):
    label: str
    circuit: stim.Circuit
    decoder: str
    shots: int


def cases() -> list[Case]:
    color = noisy_experiment("color", 7, "Z", "uniform", 0.001)
    surface = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=5, rounds=5, after_clifford_depolarization=0.003
    )
    return [
        Case("color code, L = 7", color, "stimsynth", 600_000),
        Case("surface code, L = 5", surface, "pymatching", 6_000_000),
    ]


def commands(address: str) -> dict[str, list[str]]:
    peer = [str(Path(sysconfig.get_path("scripts"), "sinter")), "collect"]
    peer += ["--custom_decoders_module_function", "stimsynth:sinter_decoders"]
    return {
        "sinter": [*peer, "--processes", str(WORKERS)],
        "Dask": [sys.executable, "-m", "stimsynth", "collect", "--scheduler", address],
    }


def run(command: list[str], case: Case, shots: int) -> tuple[float, int]:
    """The seconds and the errors of a whole command."""
    with tempfile.TemporaryDirectory() as folder:
        case.circuit.to_file(Path(folder, "a.stim"))
        options = ["--circuits", "a.stim", "--decoders", case.decoder, "--max_shots", str(shots)]
        options += ["--save_resume_filepath", "stats.csv", "--quiet"]
        began = time.perf_counter()
        subprocess.run([*command, *options], cwd=folder, check=True)
        seconds = time.perf_counter() - began
        [total] = sinter.read_stats_from_csv_files(Path(folder, "stats.csv"))
    assert total.shots == shots
    return seconds, total.errors


def compare(case: Case, tools: dict[str, list[str]], repeats: int) -> None:
    seconds, start_up, errors = (dict.fromkeys(tools, 0) for _ in range(3))
    run(tools["Dask"], case, case.shots // 20)  # Loads the decoder on both workers.
    for _ in range(repeats):  # Taking turns spreads any drift of the machine over both.
        for name, command in tools.items():
            start_up[name] += run(command, case, FEW_SHOTS)[0]
            took, wrong = run(command, case, case.shots)
            seconds[name] += took
            errors[name] += wrong
    shots = repeats * case.shots
    rates = {name: shots / (seconds[name] - start_up[name]) for name in tools}
    print(f"{case.label}, {case.decoder}, {repeats} runs of {case.shots:,} shots")
    for name in tools:
        low, high = binomtest(errors[name], shots).proportion_ci()
        print(
            f"  {name}: {rates[name]:,.0f} shots/s; {seconds[name] / repeats:.1f} s a run, "
            f"{start_up[name] / repeats:.1f} s of it start-up; {errors[name]} errors, "
            f"rate {errors[name] / shots:.3e} (95%: {low:.3e} to {high:.3e})"
        )
    agreement = fisher_exact([[wrong, shots - wrong] for wrong in errors.values()]).pvalue
    print(
        f"  Dask / sinter: {rates['Dask'] / rates['sinter']:.2f}, or "
        f"{seconds['sinter'] / seconds['Dask']:.2f} with start-up; "
        f"p = {agreement:.2f} that equal error rates would differ as much",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=WORKERS, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **private
    ) as cluster:
        for case in cases():
            compare(case, commands(cluster.scheduler_address), repeats)


if __name__ == "__main__":
    main()
