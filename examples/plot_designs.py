"""Plots the failure rate of designs against the noise."""

import argparse
import math
from pathlib import Path

import sinter
from matplotlib.figure import Figure

import stimsynth

PROBABILITIES = (2e-4, 5e-4, 1e-3, 2e-3)


def tasks_of(folder: str) -> list[sinter.Task]:
    found = stimsynth.Design.load(folder)
    problem = found.report["problem"]
    return [
        sinter.Task(
            circuit=stimsynth.add_noise(memory.without_noise(), model=problem["noise"], p=p),
            json_metadata={
                "name": f"{Path(folder).name}, {basis}",
                "p": p,
                "r": problem["rounds"],
                "k": memory.num_observables,
            },
        )
        for basis in "XZ"
        for memory in [found.circuits[f"memory_{basis}"]]
        for p in PROBABILITIES
    ]


def failures_a_round(row: sinter.TaskStats) -> sinter.Fit:
    """With its likelihood band. Shots that may be mere guesses give a band, but no point."""
    rounds, logicals = row.json_metadata["r"], row.json_metadata["k"]
    blind = 1 - 0.5**logicals  # Failures can cancel, so the share of failed shots levels off here.
    shot, at_most_blind = (
        sinter.fit_binomial(num_shots=row.shots, num_hits=errors, max_likelihood_factor=1000)
        for errors in (row.errors, min(row.errors, math.floor(blind * row.shots)))
    )

    def a_round(share: float) -> float:
        return blind * (1 - (1 - min(share / blind, 1)) ** (1 / rounds))

    best = a_round(shot.best) if row.errors and shot.high < blind else math.nan
    return sinter.Fit(low=a_round(at_most_blind.low), best=best, high=a_round(shot.high))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picture", help="the file to write, such as rates.png")
    parser.add_argument("folders", nargs="+", metavar="DESIGN", help="a folder that design wrote")
    arguments = parser.parse_args()
    stats = sinter.collect(
        num_workers=2,
        tasks=[task for folder in arguments.folders for task in tasks_of(folder)],
        decoders=["stimsynth"],
        custom_decoders=stimsynth.sinter_decoders(),
        max_shots=300_000,
        max_errors=200,
    )
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.subplots()
    sinter.plot_custom(
        ax=axes,
        stats=stats,
        x_func=lambda row: row.json_metadata["p"],
        y_func=failures_a_round,
        group_func=lambda row: row.json_metadata["name"].replace("$", r"\$"),
    )
    axes.set(xscale="log", yscale="log", xlabel="physical error rate", ylabel="failures a round")
    axes.set_xticks(PROBABILITIES, map(str, PROBABILITIES))
    axes.tick_params(which="minor", labelbottom=False)
    axes.grid(which="both", alpha=0.3)
    axes.legend()
    figure.savefig(arguments.picture, dpi=120)


if __name__ == "__main__":
    main()
