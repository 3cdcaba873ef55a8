"""Acceptance, failure and cost of the |H> protocol against p, with proxies and real rotations.

Run as `python -m experiments.magic_rates`, with clifft or --no-real. It resumes from its JSON file,
which knows a point by its circuit and its shots. `--protocol cultivation` gives that protocol's
rates at p = 0.001 instead, and its failure against acceptance as the cut on the gap varies.
"""

import argparse
import dataclasses
import itertools
from pathlib import Path

import matplotlib.pyplot as plt

import stimsynth
from experiments import cultivation_rates
from experiments.stored_rates import stored_rates
from stimsynth._protocols.magic.experiment import CULTIVATION, FLAGGED, PROTOCOLS, flag_order_of


@dataclasses.dataclass(frozen=True)
class Series:
    """One protocol. Each p has its shots, in millions, for a proxy and for real rotations."""

    distance: int
    teleport: bool
    color: str
    shots: dict[float, tuple[float, float]]

    @property
    def name(self) -> str:
        return f"d = {self.distance}" + ", teleported" * self.teleport


SERIES = (
    Series(3, False, "C0", {1e-4: (1, 1), 3e-4: (1, 1), 1e-3: (4, 4), 2e-3: (1, 1)}),
    Series(5, False, "C1", {1e-4: (12, 2), 3e-4: (12, 2), 1e-3: (30, 5), 2e-3: (12, 2)}),
    Series(3, True, "C2", {1e-4: (0.2, 0.2), 3e-4: (0.1, 0.1), 1e-3: (0.1, 0.1), 2e-3: (0.1, 0.1)}),
)
STYLES = {
    "real": {"marker": "o", "linestyle": "-"},
    "proxy X": {"marker": "^", "linestyle": ":", "markerfacecolor": "none"},
    "proxy Z": {"marker": "v", "linestyle": ":", "markerfacecolor": "none"},
}
LEAST_EVENTS_PLOTTED = 4
PANELS = {
    "acceptance": "Acceptance",
    "failure": "Failure after correction",
    "postselected_failure": "Failure after post-selection",
    "qubit_layers": "Qubit-layers for each accepted state",
}
# Chamberland and Noh (arXiv:2003.03049), from the data in github.com/einsteinchris/MagicStatePrep.
PUBLISHED_PS = (1e-4, 1e-3)
PUBLISHED = {
    3: {"failure": (3.45e-6, 3.40e-4), "acceptance": (0.970, 0.741)},
    5: {"failure": (3.59e-8, 4.63e-5), "acceptance": (0.811, 0.124)},
}
CAPTION = (
    "Uniform noise, with 95% intervals. Chamberland and Noh's noise is close but not the same, "
    "and they approximate the rotations."
)


def measure(series: Series, simulation: str, p: float, shots: int, store: Path) -> dict:
    basis = "X" if simulation == "proxy X" else "Z"
    circuit = stimsynth.magic_experiment(series.distance, basis=basis, teleport=series.teleport)
    noisy = stimsynth.add_noise(circuit, model="uniform", p=p)
    tolerated = 0 if series.teleport else flag_order_of(series.distance)
    is_real = simulation == "real"
    return stored_rates(
        noisy,
        f"flagged, {simulation}",
        store,
        shots=shots,
        real=is_real,
        tolerated_faults=tolerated,
    )


def table_row(series: Series, simulation: str, p: float, point: dict) -> str:
    acceptance, *failures, cost = (point[key] for key in PANELS)
    cells = [series.name, f"{p:g}", simulation, str(point["shots"]), f"{acceptance['value']:.3f}"]
    cells += [*(str(stimsynth.Rate(**rate)) for rate in failures), f"{cost:.0f}"]
    cells.append(f"{point['shots'] / point['seconds']:.0f}")
    return f"| {' | '.join(cells)} |"


def plot_curve(axes: plt.Axes, key: str, points: dict[float, dict], **style: object) -> None:
    if key == "qubit_layers":
        axes.plot(list(points), [point[key] for point in points.values()], **style)
        return
    rates = {p: stimsynth.Rate(**point[key]) for p, point in points.items()}
    rates = {p: rate for p, rate in rates.items() if rate.events >= LEAST_EVENTS_PLOTTED}
    spans = [[r.value - r.low for r in rates.values()], [r.high - r.value for r in rates.values()]]
    axes.errorbar(list(rates), [rate.value for rate in rates.values()], spans, **style)


def plot(curves: list[tuple[Series, str, dict[float, dict]]], path: Path) -> None:
    figure, panels = plt.subplots(2, 2, figsize=(9, 7.6), sharex=True, layout="constrained")
    star = {"marker": "*", "markersize": 13, "markeredgecolor": "black", "linestyle": ""}
    for axes, (key, title) in zip(panels.flat, PANELS.items(), strict=True):
        for series, simulation, points in curves:
            if not (series.teleport and key == "acceptance"):
                plot_curve(axes, key, points, color=series.color, **STYLES[simulation])
        for series in (s for s in SERIES if not s.teleport and key in PUBLISHED[s.distance]):
            axes.plot(PUBLISHED_PS, PUBLISHED[series.distance][key], color=series.color, **star)
        axes.set(title=title, xscale="log", yscale="linear" if key == "acceptance" else "log")
        axes.grid(alpha=0.3)
    for axes in panels[1]:
        axes.set_xlabel("p")
    keys = {series.name: {"color": series.color} for series in SERIES}
    keys |= {name: {"color": "gray", **style} for name, style in STYLES.items()}
    keys["Chamberland and Noh"] = {"color": "gray", **star}
    handles = [plt.Line2D([], [], label=name, **style) for name, style in keys.items()]
    figure.legend(handles=handles, loc="outside upper center", ncols=4)
    figure.supxlabel(CAPTION, fontsize="small")
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--protocol", choices=PROTOCOLS, default=FLAGGED)
    parser.add_argument("--effort", type=float, default=1, help="multiplies all numbers of shots")
    parser.add_argument("--no-real", action="store_true", help="run without clifft")
    parser.add_argument("--out", type=Path, default=Path("out"))
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    if arguments.protocol == CULTIVATION:
        cultivation_rates.report(arguments.effort, not arguments.no_real, arguments.out)
        return
    store = arguments.out / "magic_rates.json"
    header = ["Protocol", "p", "Simulation", "Attempts", *PANELS.values(), "Attempts a CPU second"]
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    curves = []
    simulations = [name for name in STYLES if name != "real" or not arguments.no_real]
    for series, simulation in itertools.product(SERIES, simulations):
        points = {}
        for p, (proxy, real) in series.shots.items():
            shots = int(1e6 * arguments.effort * (real if simulation == "real" else proxy))
            points[p] = measure(series, simulation, p, shots, store)
            print(table_row(series, simulation, p, points[p]), flush=True)
        curves.append((series, simulation, points))
    plot(curves, arguments.out / "magic_rates.png")


if __name__ == "__main__":
    try:
        main()
    except stimsynth.InputError as error:
        raise SystemExit(str(error)) from None
