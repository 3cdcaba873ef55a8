"""The merged code's X and Z error curves at code capacity, with thresholds and fits."""

import argparse
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import stim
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
from experiments.markdown import print_table
from experiments.sweeps import Stats, add_sampling_arguments, collect, select

SIZES = (3, 5, 7, 9, 11, 13)
PS = (0.02, 0.03, 0.04, 0.05, 0.06, 0.08, *(k / 100 for k in range(10, 20)))
DECODERS = ("stimsynth-restriction", "stimsynth")

# A logical X error shows in the Z basis.
BASIS_OF_ERROR = {"X": "Z", "Z": "X"}

PAPER_THRESHOLD = 0.13
PAPER_FITS = {"X": (0.0964, 0.0108, 0.3441), "Z": (0.0728, 0.2944, 0.6857)}

Results = dict[tuple[str, str], Curves]  # By decoder and logical error.


def add_case_arguments(parser: argparse.ArgumentParser, sizes: tuple[int, ...]) -> None:
    parser.add_argument("--sizes", type=int, nargs="+", default=sizes, metavar="L")
    parser.add_argument(
        "--decoders", nargs="+", default=DECODERS, choices=list(stimsynth.sinter_decoders())
    )


def merged_circuit(error: str, size: int, p: float) -> stim.Circuit:
    """The circuit whose observable shows this logical error."""
    return stimsynth.code_capacity_circuit(stimsynth.merged_code(size), BASIS_OF_ERROR[error], p)


def sample(arguments: argparse.Namespace) -> Results:
    grid = itertools.product(BASIS_OF_ERROR, arguments.sizes, arguments.p)
    cases = [{"error": error, "size": size, "p": p} for error, size, p in grid]
    stats = collect("code_capacity", merged_circuit, cases, arguments.decoders, arguments)
    return {
        (decoder, error): _curves([s for s in select(stats, error=error) if s.decoder == decoder])
        for decoder, error in itertools.product(arguments.decoders, BASIS_OF_ERROR)
    }


def _curves(stats: Stats) -> Curves:
    rows = sorted((s.json_metadata["size"], s.json_metadata["p"], s.errors, s.shots) for s in stats)
    return Curves(*map(np.array, zip(*rows, strict=True)))


def table_rows(results: Results) -> Iterator[list[object]]:
    for error, fit in PAPER_FITS.items():
        yield ["The paper's figures", error, PAPER_THRESHOLD, *fit]
    for (decoder, error), curves in results.items():
        threshold, fit = fit_threshold(curves), fit_ansatz(curves)
        fitted = [f"{fit.a:.2g}", f"{fit.b:.2g}", f"{fit.c:.3f}"] if fit else ["-"] * 3
        yield [f"`{decoder}`", error, f"{threshold:.4f}" if threshold else "-", *fitted]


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
    parser = argparse.ArgumentParser(description=__doc__)
    add_case_arguments(parser, SIZES)
    parser.add_argument("--p", type=float, nargs="+", default=PS)
    add_sampling_arguments(parser, shots=100_000, errors=3000)
    arguments = parser.parse_args()
    results = sample(arguments)
    print_table(["Decoder", "Logical error", "Threshold", "a", "b", "c"], table_rows(results))
    draw(results, arguments.out / "code-capacity.png")


if __name__ == "__main__":
    main()
