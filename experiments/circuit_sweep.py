"""Logical error rates of memory and teleportation against p and L, with thresholds.

Run as `python -m experiments.circuit_sweep`. It resumes from its CSV file, which knows a decoder by
its name only: delete the file after changing one.
"""

import argparse
import itertools
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import sinter
import stim

import stimsynth
from stimsynth._protocols.memory import layout_memory

KINDS = ("color", "merged", "teleport")
TITLES = {"color": "Color memory", "merged": "Merged memory", "teleport": "Teleportation"}
PROBABILITIES = {
    "uniform": (0.001, 0.002, 0.0028, 0.0036, 0.0046, 0.0056),
    "si1000": (0.001, 0.0018, 0.0026, 0.0034, 0.0044),
    "phenomenological": (0.015, 0.025, 0.033, 0.041, 0.052, 0.062),
}
RESAMPLES = 1000


def noisy_experiment(
    kind: str, distance: int, basis: str, noise: str, p: float, rounds: int | None = None
) -> stim.Circuit:
    """What `stimsynth gen` writes."""
    if kind == "teleport":
        circuit = stimsynth.teleportation_experiment(distance, basis=basis, rounds=rounds)
    else:
        build = stimsynth.color_layout if kind == "color" else stimsynth.merged_layout
        circuit = layout_memory(build(distance, style="pair"), basis, rounds or distance)
    return stimsynth.add_noise(circuit, model=noise, p=p)


def add_sampling_arguments(parser: argparse.ArgumentParser, distances: list[int]) -> None:
    parser.add_argument("--distances", type=int, nargs="+", default=distances)
    parser.add_argument("--noise", choices=PROBABILITIES, default="uniform")
    parser.add_argument("--decoder", default="stimsynth")
    parser.add_argument("--max-shots", type=int, default=20_000)
    parser.add_argument("--max-errors", type=int, default=1000)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--out", type=Path, default=Path("out"))


def collect(cases: list[dict], name: str, arguments: argparse.Namespace) -> list[sinter.TaskStats]:
    """Samples each case, a set of arguments of `noisy_experiment`, on top of earlier runs."""
    arguments.out.mkdir(parents=True, exist_ok=True)
    tasks = []
    for case in cases:
        circuit = noisy_experiment(**case)
        model = circuit.detector_error_model()
        task = {"circuit": circuit, "detector_error_model": model, "json_metadata": case}
        tasks.append(sinter.Task(**task, decoder=arguments.decoder))
    stats = sinter.collect(
        num_workers=arguments.workers,
        tasks=tasks,
        custom_decoders=stimsynth.sinter_decoders(),
        max_shots=arguments.max_shots,
        max_errors=arguments.max_errors,
        save_resume_filepath=arguments.out / f"{name}.csv",
    )
    asked = {task.strong_id() for task in tasks}
    return [stat for stat in stats if stat.strong_id in asked]


def select(stats: list[sinter.TaskStats], **wanted: object) -> list[sinter.TaskStats]:
    return [stat for stat in stats if wanted.items() <= stat.json_metadata.items()]


def plot_by_distance(axes: plt.Axes, stats: list[sinter.TaskStats], x: str) -> None:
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


def crossing(ps: list[float], small: np.ndarray, large: np.ndarray) -> float:
    """The p at which the larger code last stops being the better, or NaN."""
    gaps = np.log(large / small)
    for k in reversed(range(len(ps) - 1)):
        if gaps[k] < 0 <= gaps[k + 1]:
            return float(np.exp(np.interp(0, gaps[k : k + 2], np.log(ps[k : k + 2]))))
    return np.nan


def threshold(stats: list[sinter.TaskStats]) -> str:
    """Where the two largest distances cross, with a 95% interval from resampled counts."""
    rng = np.random.default_rng(0)
    ps = sorted({stat.json_metadata["p"] for stat in stats})
    curves = []
    for distance in sorted({stat.json_metadata["distance"] for stat in stats})[-2:]:
        points = [select(stats, distance=distance, p=p)[0] for p in ps]
        rates = [rng.beta(s.errors + 0.5, s.shots - s.errors + 0.5, RESAMPLES) for s in points]
        curves.append(np.transpose(rates))
    crossings = [crossing(ps, *pair) for pair in zip(curves[0], curves[-1], strict=True)]
    if np.isnan(crossings).mean() > 0.025:
        return "not bracketed"
    low, middle, high = 100 * np.nanpercentile(crossings, [2.5, 50, 97.5])
    return f"{middle:.3g}% ({low:.3g} to {high:.3g})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_sampling_arguments(parser, distances=[3, 5, 7, 9])
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--p", type=float, nargs="+", help="default: around the model's threshold")
    arguments = parser.parse_args()
    noise, kinds = arguments.noise, arguments.kinds
    grid = (kinds, arguments.distances, "XZ", arguments.p or PROBABILITIES[noise])
    cases = [
        {"kind": kind, "distance": distance, "basis": basis, "noise": noise, "p": p}
        for kind, distance, basis, p in itertools.product(*grid)
    ]
    stats = collect(cases, "circuit_sweep", arguments)
    figure, panels = plt.subplots(
        2, len(kinds), figsize=(3.6 * len(kinds), 6.4), sharex=True, sharey=True, squeeze=False
    )
    print("| Experiment | Basis | Threshold |\n|---|---|---|")
    for (column, kind), (row, basis) in itertools.product(enumerate(kinds), enumerate("XZ")):
        chosen = select(stats, kind=kind, basis=basis)
        print(f"| {kind} | {basis} | {threshold(chosen)} |")
        plot_by_distance(panels[row, column], chosen, "p")
        panels[row, column].set_title(f"{TITLES[kind]}, basis {basis}")
        panels[row, column].ticklabel_format(axis="x", scilimits=(-2, 0))
    panels[0, 0].legend()
    figure.supxlabel(f"p of {noise} noise")
    figure.supylabel("Failures a shot, with L rounds")
    figure.tight_layout()
    figure.savefig(arguments.out / f"circuit_sweep_{noise}.png", dpi=80)


if __name__ == "__main__":
    main()
