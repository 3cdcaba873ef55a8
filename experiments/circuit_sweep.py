"""Thresholds of memory and teleportation under each noise model, with a plot for each."""

import argparse
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import stim
from matplotlib.figure import Figure

import stimsynth
from experiments.markdown import print_table
from experiments.sweeps import Stats, add_sampling_arguments, collect, plot_by_distance, select
from stimsynth._protocols.memory import layout_memory

KINDS = ("color", "merged", "teleport")
TITLES = {"color": "Color memory", "merged": "Merged memory", "teleport": "Teleportation"}
RESAMPLES = 1000


class Sweep(NamedTuple):
    kinds: Sequence[str]
    distances: Sequence[int]
    p: Sequence[float]


SWEEPS = {
    "uniform": Sweep(KINDS, (3, 5, 7, 9), (0.001, 0.002, 0.0028, 0.0036, 0.0046, 0.0056)),
    "si1000": Sweep(("color", "teleport"), (5, 7), (0.0018, 0.0026, 0.0034, 0.0044, 0.0054)),
    "phenomenological": Sweep(("color", "teleport"), (5, 7), (0.033, 0.041, 0.052, 0.062, 0.072)),
}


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


def crossing(ps: list[float], small: np.ndarray, large: np.ndarray) -> float:
    """The p at which the larger code last stops being the better, or NaN."""
    gaps = np.log(large / small)
    for k in reversed(range(len(ps) - 1)):
        if gaps[k] < 0 <= gaps[k + 1]:
            return float(np.exp(np.interp(0, gaps[k : k + 2], np.log(ps[k : k + 2]))))
    return np.nan


def threshold(stats: Stats) -> str:
    """Where the two largest distances cross, with a 95% interval from resampled counts.

    `error_curves.fit_threshold` is sharper, but needs more sizes than circuit noise affords.
    """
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


def draw(stats: Stats, noise: str, kinds: Sequence[str], path: Path) -> None:
    figure = Figure(figsize=(3.6 * len(kinds), 6.4), layout="constrained")
    panels = figure.subplots(2, len(kinds), sharex=True, sharey=True, squeeze=False)
    for (column, kind), (row, basis) in itertools.product(enumerate(kinds), enumerate("XZ")):
        plot_by_distance(panels[row, column], select(stats, kind=kind, basis=basis), "p")
        panels[row, column].set_title(f"{TITLES[kind]}, basis {basis}")
        panels[row, column].ticklabel_format(axis="x", scilimits=(-2, 0))
    panels[0, 0].legend()
    figure.supxlabel(f"p of {noise} noise")
    figure.supylabel("Failures a shot, with L rounds")
    figure.savefig(path, dpi=80)


def rows(arguments: argparse.Namespace) -> Iterator[list[str]]:
    given = {key: value for key in Sweep._fields if (value := getattr(arguments, key))}
    for noise in arguments.noise:
        kinds, distances, ps = SWEEPS[noise]._replace(**given)
        cases = [
            {"kind": kind, "distance": distance, "basis": basis, "noise": noise, "p": p}
            for kind, distance, basis, p in itertools.product(kinds, distances, "XZ", ps)
        ]
        stats = collect("circuit_sweep", noisy_experiment, cases, [arguments.decoder], arguments)
        draw(stats, noise, kinds, arguments.out / f"circuit_sweep_{noise}.png")
        crossed = " and ".join(map(str, sorted(distances)[-2:]))
        for kind in kinds:
            thresholds = (threshold(select(stats, kind=kind, basis=basis)) for basis in "XZ")
            yield [f"`{noise}`", f"`{kind}`", crossed, *thresholds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--noise", nargs="+", choices=SWEEPS, default=list(SWEEPS))
    parser.add_argument("--kinds", nargs="+", choices=KINDS, help="default: the model's own")
    parser.add_argument("--distances", type=int, nargs="+", help="default: the model's own")
    parser.add_argument("--p", type=float, nargs="+", help="default: around the model's threshold")
    parser.add_argument("--decoder", default="stimsynth")
    add_sampling_arguments(parser, shots=20_000, errors=1000)
    print_table(["Noise", "Experiment", "L", "Basis X", "Basis Z"], rows(parser.parse_args()))


if __name__ == "__main__":
    main()
