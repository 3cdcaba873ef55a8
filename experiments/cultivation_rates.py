"""The tables and the plot of `python -m experiments.magic_rates --protocol cultivation`."""

from pathlib import Path

import matplotlib.pyplot as plt
import stim

import stimsynth
from experiments.real_fault_distance import fault_distances
from experiments.stored_rates import stored_rates
from stimsynth._protocols.magic.cultivation.experiment import MIN_GAP

P, HIGH_P = 1e-3, 5e-3
# Millions of attempts: in the color code, in the surface code, and for each method at the high p.
SHOTS = {"real": (20, 15, 10), "proxy X": (20, 25, 20), "proxy Z": (20, 25, 20)}
# Acceptance and failure, from arXiv:2409.17595 and arXiv:2510.24615.
PUBLISHED = {"Grafting": (0.31, 1.9e-6, "*"), "Lattice surgery": (0.35, 1.6e-6, "P")}


def report(effort: float, with_real: bool, out: Path) -> None:
    simulations = [name for name in SHOTS if with_real or name != "real"]

    def measure(name: str, column: int, p: float, **options: float) -> dict:
        basis = "X" if name == "proxy X" else "Z"
        return stored_rates(
            noisy(basis, p, teleport="min_gap" in options),
            f"{name} {options}",
            out / "magic_rates.json",
            shots=max(int(1e6 * effort * SHOTS[name][column]), 1),
            real=name == "real",
            **options,
        )

    distances = fault_distances(noisy("X", P, teleport=False))
    print("Fault distances in the color code:", distances)
    least = min(distances.values())
    by_faults = {"tolerated_faults": least - 1, "fault_distance": least}
    print(f"\n| Stage | Simulation | Attempts | Failure | Acceptance |\n{'|---' * 5}|")
    for name in simulations:
        print_row("Color code", name, measure(name, 0, P, **by_faults), "postselected_")
    curves = {}
    for name in simulations:
        point = measure(name, 1, P, min_gap=MIN_GAP)
        print_row(f"Surface code, gap of {MIN_GAP:g} or more", name, point)
        curves[name] = point["curve"]
    plot(curves, out / "cultivation_rates.png")
    for name in simulations:
        for method, options in (("plain", {}), ("by faults", by_faults)):
            point = measure(name, 2, HIGH_P, **options)
            print_row(f"Color code at p = {HIGH_P:g}, {method}", name, point, "postselected_")


def noisy(basis: str, p: float, *, teleport: bool) -> stim.Circuit:
    circuit = stimsynth.magic_experiment(3, protocol="cultivation", basis=basis, teleport=teleport)
    return stimsynth.add_noise(circuit, model="uniform", p=p)


def print_row(stage: str, simulation: str, point: dict, prefix: str = "") -> None:
    rates = (stimsynth.Rate(**point[prefix + key]) for key in ("failure", "acceptance"))
    print("|", " | ".join(map(str, [stage, simulation, point["shots"], *rates])), "|", flush=True)


def plot(curves: dict[str, list[dict]], path: Path) -> None:
    figure, axes = plt.subplots(figsize=(7, 4.6), layout="constrained")
    for name, cuts in curves.items():
        seen = [cut for cut in cuts if cut["failure"]["events"]]
        rates = [stimsynth.Rate(**cut["failure"]) for cut in seen]
        spans = [[r.value - r.low for r in rates], [r.high - r.value for r in rates]]
        acceptances = [cut["acceptance"]["value"] for cut in seen]
        axes.errorbar(acceptances, [r.value for r in rates], spans, marker="o", ms=4, label=name)
    for name, (acceptance, failure, marker) in PUBLISHED.items():
        axes.plot(acceptance, failure, "k" + marker, markersize=11, label=f"{name}, published")
    axes.set(xlabel="Acceptance", ylabel="Failure", yscale="log")
    axes.set_title(f"Cultivation into the surface code at p = {P:g}, for gap cuts of 0, 1, 2, ...")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=80)
