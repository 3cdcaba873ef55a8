"""The merged code's X and Z error curves at code capacity, with thresholds and fits.

Running it again resumes from OUT/stats.csv, which knows a decoder by its name only: delete the
file after changing one.
"""

import argparse
import os
import sys
from pathlib import Path

import numpy as np
import sinter
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import stimsynth
from experiments.error_curves import (
    FIT_LARGEST_P,
    THRESHOLD_WINDOW,
    Ansatz,
    Curves,
    fit_ansatz,
    fit_threshold,
)
from stimsynth._protocols.code_capacity import code_capacity_circuit

SIZES = (3, 5, 7, 9, 11, 13)
PS = (0.02, 0.03, 0.04, 0.05, 0.06, 0.08, 0.1, 0.11, 0.12, 0.13, 0.14, 0.15, 0.16, 0.17)
DECODERS = ("stimsynth-restriction", "stimsynth")

# A logical X error shows in the Z basis.
BASIS_OF_ERROR = {"X": "Z", "Z": "X"}

PAPER_THRESHOLD = 0.13
PAPER_FITS = {"X": (0.0964, 0.0108, 0.3441), "Z": (0.0728, 0.2944, 0.6857)}

Results = dict[tuple[str, str], Curves]  # By decoder and logical error.


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, metavar="L")
    parser.add_argument("--p", type=float, nargs="+", default=PS)
    parser.add_argument(
        "--decoders", nargs="+", default=DECODERS, choices=list(stimsynth.sinter_decoders())
    )
    parser.add_argument("--max-shots", type=int, default=200_000)
    parser.add_argument("--max-errors", type=int, default=3000)
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    parser.add_argument("--out", type=Path, default=Path("out/code_capacity"))
    return parser.parse_args()


def collect(arguments: argparse.Namespace) -> Results:
    tasks = [
        sinter.Task(
            circuit=code_capacity_circuit(code, basis, p),
            json_metadata={"L": size, "p": p, "error": error},
        )
        for size in sorted(set(arguments.sizes))
        for code in [stimsynth.merged_code(size)]
        for p in sorted(set(arguments.p))
        for error, basis in BASIS_OF_ERROR.items()
    ]
    stats = sinter.collect(
        num_workers=arguments.workers,
        tasks=tasks,
        decoders=list(dict.fromkeys(arguments.decoders)),
        custom_decoders=stimsynth.sinter_decoders(),
        max_shots=arguments.max_shots,
        max_errors=arguments.max_errors,
        save_resume_filepath=arguments.out / "stats.csv",
        print_progress=sys.stderr.isatty(),
    )
    # The resume file may hold other points too.
    asked = [task.json_metadata for task in tasks]
    groups = sinter.group_by(
        (stat for stat in stats if stat.json_metadata in asked),
        key=lambda stat: (stat.decoder, stat.json_metadata["error"]),
    )
    return {
        (decoder, error): _curves(groups[decoder, error])
        for decoder in arguments.decoders
        for error in BASIS_OF_ERROR
    }


def _curves(stats: list[sinter.TaskStats]) -> Curves:
    rows = sorted((s.json_metadata["L"], s.json_metadata["p"], s.errors, s.shots) for s in stats)
    return Curves(*map(np.array, zip(*rows, strict=True)))


def print_table(results: Results) -> None:
    print("| Decoder | Logical error | Threshold | a | b | c |\n|---|---|---|---|---|---|")
    for error, (a, b, c) in PAPER_FITS.items():
        print(f"| The paper's figures | {error} | {PAPER_THRESHOLD} | {a} | {b} | {c} |")
    for (decoder, error), curves in results.items():
        threshold, fit = fit_threshold(curves), fit_ansatz(curves)
        fitted = f"{fit.a:.2g} | {fit.b:.2g} | {fit.c:.3f}" if fit else "- | - | -"
        print(f"| `{decoder}` | {error} | {f'{threshold:.4f}' if threshold else '-'} | {fitted} |")


def draw(results: Results, path: Path) -> None:
    rows = len(results) // 2
    figure = Figure(figsize=(11, 0.6 + 4 * rows), layout="constrained")
    panels = figure.subplots(rows, 2).flat
    for panel, ((decoder, error), curves) in zip(panels, results.items(), strict=True):
        _draw_points(panel, curves)
        _set_axes(panel, curves)
        title = f"{decoder}: logical {error} errors"
        if fit := fit_ansatz(curves):
            _draw_fit(panel, curves, fit)
            title += f"\nsolid: $aL^2(bp)^{{cL}}$ with c = {fit.c.value:.2f}"
            title += f" (paper: {PAPER_FITS[error][2]:.2f})"
        if threshold := fit_threshold(curves):
            _draw_crossing(panel.inset_axes((0.69, 0.08, 0.29, 0.36)), curves, threshold.value)
        panel.set_title(title, fontsize="medium")
    figure.legend(*panel.get_legend_handles_labels(), loc="outside upper center", ncols=7)
    figure.savefig(path, dpi=90)


def _draw_points(panel: Axes, curves: Curves) -> None:
    for index, size in enumerate(np.unique(curves.sizes)):
        curve = curves.where((curves.sizes == size) & (curves.errors > 0))
        bars = np.sqrt(curve.rates * (1 - curve.rates) / curve.shots)
        panel.errorbar(curve.ps, curve.rates, bars, fmt=f".:C{index}", lw=1, label=f"L = {size}")
    label = f"the paper's threshold, {PAPER_THRESHOLD}"
    panel.axvline(PAPER_THRESHOLD, color="gray", linestyle="--", lw=1, label=label)


def _set_axes(panel: Axes, curves: Curves) -> None:
    panel.set(xscale="log", xlabel="depolarizing probability p")
    panel.set(yscale="log", ylabel="logical error rate", ylim=(0.5 / curves.shots.max(), 0.6))
    panel.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
    panel.xaxis.set_major_formatter("{x:g}")
    panel.xaxis.set_minor_locator(ticker.NullLocator())
    panel.grid(alpha=0.3)


def _draw_fit(panel: Axes, curves: Curves, fit: Ansatz) -> None:
    ps = np.geomspace(curves.ps.min(), FIT_LARGEST_P)
    for index, size in enumerate(np.unique(curves.sizes)):
        panel.plot(ps, fit.rate(size, ps), f"C{index}", lw=1)


def _draw_crossing(inset: Axes, curves: Curves, threshold: float) -> None:
    _draw_points(inset, curves.where(abs(curves.ps - threshold) <= THRESHOLD_WINDOW))
    inset.axvline(threshold, color="black", lw=1)
    inset.set_title(f"threshold {threshold:.3f}", fontsize="small")
    inset.tick_params(labelsize="x-small")


def main() -> None:
    arguments = parse_arguments()
    arguments.out.mkdir(parents=True, exist_ok=True)
    results = collect(arguments)
    print_table(results)
    draw(results, arguments.out / "curves.png")
    print(f"Wrote stats.csv and curves.png to {arguments.out}", file=sys.stderr)


if __name__ == "__main__":
    main()
