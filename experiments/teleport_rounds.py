"""Teleportation's error rate against the number R of merged rounds."""

import itertools

from matplotlib.figure import Figure

from experiments.sweeps import plot_by_distance, select
from experiments.teleport_rates import parser_with, sample_and_print


def main() -> None:
    parser = parser_with(__doc__, p=1e-3, shots=20_000, errors=1000)
    parser.add_argument("--rounds", type=int, nargs="+", default=[1, 2, 3, 4, 5, 7, 9, 12])
    arguments = parser.parse_args()
    sizes = list(itertools.product(arguments.distances, arguments.rounds))
    stats = sample_and_print("teleport_rounds", sizes, arguments)
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, basis in zip(panels, "XZ", strict=True):
        plot_by_distance(axes, select(stats, basis=basis), "rounds")
        axes.set(title=f"Basis {basis}", xlabel="Merged rounds R", xticks=arguments.rounds)
    panels[0].set_ylabel("Failures a shot")
    panels[0].legend()
    figure.suptitle(f"Teleportation under {arguments.noise} noise, p = {arguments.p}")
    figure.savefig(arguments.out / "teleport_rounds.png", dpi=80)


if __name__ == "__main__":
    main()
