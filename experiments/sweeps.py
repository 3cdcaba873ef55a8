"""Sampling a grid of circuits with sinter, on top of earlier runs.

A CSV file knows a decoder by its name only: delete the file after changing one.
"""

import argparse
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import sinter
import stim
from matplotlib.axes import Axes

import stimsynth

Stats = list[sinter.TaskStats]


def add_sampling_arguments(parser: argparse.ArgumentParser, shots: int, errors: int) -> None:
    parser.add_argument("--max-shots", type=int, default=shots, help="for each point")
    parser.add_argument("--max-errors", type=int, default=errors, help="for each point")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--out", type=Path, default=Path("out"), help="for the CSV and pictures")


def collect(
    name: str,
    build: Callable[..., stim.Circuit],
    cases: Iterable[dict],
    decoders: Iterable[str],
    arguments: argparse.Namespace,
) -> Stats:
    """Samples `build(**case)` for each case, which becomes its metadata, into OUT/NAME.csv."""
    tasks = []
    for case in cases:
        circuit = build(**case)
        shared = {"circuit": circuit, "detector_error_model": circuit.detector_error_model()}
        tasks += [sinter.Task(**shared, decoder=each, json_metadata=case) for each in decoders]
    asked = {task.strong_id(): task for task in tasks}
    arguments.out.mkdir(parents=True, exist_ok=True)
    stats = sinter.collect(
        num_workers=arguments.workers,
        tasks=asked.values(),
        custom_decoders=stimsynth.sinter_decoders(),
        max_shots=arguments.max_shots,
        max_errors=arguments.max_errors,
        save_resume_filepath=arguments.out / f"{name}.csv",
        print_progress=sys.stderr.isatty(),
    )
    return [stat for stat in stats if stat.strong_id in asked]


def select(stats: Stats, **wanted: object) -> Stats:
    return [stat for stat in stats if wanted.items() <= stat.json_metadata.items()]


def counted(stat: sinter.TaskStats) -> str:
    rate = f"{stat.errors / stat.shots:.1e}".replace("e-0", "e-")
    return f"{rate} ({stat.errors:,} of {stat.shots:,})" if stat.errors else f"0 of {stat.shots:,}"


def plot_by_distance(axes: Axes, stats: Stats, x: str) -> None:
    sinter.plot_error_rate(
        ax=axes,
        stats=[stat for stat in stats if stat.errors],
        x_func=lambda stat: stat.json_metadata[x],
        group_func=lambda stat: {
            "label": f"L = {stat.json_metadata['distance']}",
            "sort": stat.json_metadata["distance"],
        },
    )
    axes.set_yscale("log")
    axes.grid(alpha=0.3)
