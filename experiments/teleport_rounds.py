"""Teleportation's error rate against the number R of merged rounds.

Run as `python -m experiments.teleport_rounds`. It resumes from its CSV file.
"""

import argparse
import itertools

import matplotlib.pyplot as plt

from experiments.circuit_sweep import add_sampling_arguments, collect, plot_by_distance, select


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add_sampling_arguments(parser, distances=[3, 5, 7])
    parser.add_argument("--rounds", type=int, nargs="+", default=[1, 2, 3, 4, 5, 7, 9, 12])
    parser.add_argument("--p", type=float, default=1e-3)
    arguments = parser.parse_args()
    fixed = {"kind": "teleport", "noise": arguments.noise, "p": arguments.p}
    cases = [
        {**fixed, "distance": distance, "basis": basis, "rounds": rounds}
        for distance, basis, rounds in itertools.product(
            arguments.distances, "XZ", arguments.rounds
        )
    ]
    stats = collect(cases, "teleport_rounds", arguments)
    print("| L | R | Failures in X | Failures in Z |\n|---|---|---|---|")
    for distance, rounds in itertools.product(arguments.distances, arguments.rounds):
        pair = (select(stats, distance=distance, rounds=rounds, basis=b)[0] for b in "XZ")
        print(f"| {distance} | {rounds} |", *(f"{s.errors} / {s.shots} |" for s in pair))
    figure, panels = plt.subplots(1, 2, figsize=(8, 3.6), sharey=True)
    for axes, basis in zip(panels, "XZ", strict=True):
        plot_by_distance(axes, select(stats, basis=basis), "rounds")
        axes.set(title=f"Basis {basis}", xlabel="Merged rounds R", xticks=arguments.rounds)
    panels[0].set_ylabel("Failures a shot")
    panels[0].legend()
    figure.suptitle(f"Teleportation under {arguments.noise} noise, p = {arguments.p}")
    figure.tight_layout()
    figure.savefig(arguments.out / "teleport_rounds.png", dpi=80)


if __name__ == "__main__":
    main()
