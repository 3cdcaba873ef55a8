"""Compares `stimsynth collect` on 2 Dask workers with `sinter collect` on 2 processes.

The scheduler, the workers and the command share this machine. Dask's workers are up already and
sinter's are not, so start-up, timed with a run of a few shots, is taken off both.
"""

import argparse
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import sinter
import stim
from distributed import LocalCluster

from experiments.circuit_sweep import noisy_experiment
from experiments.markdown import print_table
from experiments.timed_command import timed

WORKERS = 2
FEW_SHOTS = 1000
HEADER = "Experiment | Decoder | Run by | Shots a second | Ratio | With start-up | Errors / shots"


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
        Case("Color code, L = 7, uniform p = 0.001", color, "stimsynth", 600_000),
        Case("Stim's surface code, L = 5, gate noise 0.003", surface, "pymatching", 6_000_000),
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
        circuit, stats = Path(folder, "a.stim"), Path(folder, "stats.csv")
        case.circuit.to_file(circuit)
        options = ["--circuits", circuit, "--decoders", case.decoder, "--max_shots", shots]
        seconds = timed(*command, *options, "--save_resume_filepath", stats, "--quiet").seconds
        [total] = sinter.read_stats_from_csv_files(stats)
    assert total.shots == shots
    return seconds, total.errors


def compare(case: Case, tools: dict[str, list[str]], repeats: int) -> Iterator[list[str]]:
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
    for name in tools:
        ratios = rates[name] / rates["sinter"], seconds["sinter"] / seconds[name]
        speeds = f"{round(rates[name], -2):,.0f}", *(f"{ratio:.2f}" for ratio in ratios)
        yield [case.label, f"`{case.decoder}`", name, *speeds, f"{errors[name]:,} / {shots:,}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    private = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=WORKERS, threads_per_worker=1, scheduler_kwargs={"dashboard": False}, **private
    ) as cluster:
        tools = commands(cluster.scheduler_address)
        rows = (row for case in cases() for row in compare(case, tools, repeats))
        print_table(HEADER.split(" | "), rows)


if __name__ == "__main__":
    main()
