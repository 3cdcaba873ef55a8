"""Teleportation's error rate well below the threshold, with R = L merged rounds."""

import argparse

from experiments.circuit_sweep import SWEEPS, noisy_experiment
from experiments.markdown import print_table
from experiments.sweeps import Stats, add_sampling_arguments, collect, counted, select


def parser_with(description: str, p: float, shots: int, errors: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--distances", type=int, nargs="+", default=[3, 5, 7])
    parser.add_argument("--noise", choices=SWEEPS, default="uniform")
    parser.add_argument("--p", type=float, default=p)
    parser.add_argument("--decoder", default="stimsynth")
    add_sampling_arguments(parser, shots, errors)
    return parser


def sample_and_print(
    name: str, sizes: list[tuple[int, int]], arguments: argparse.Namespace
) -> Stats:
    """Each size is a distance L and a number R of merged rounds."""
    fixed = {"kind": "teleport", "noise": arguments.noise, "p": arguments.p}
    cases = [
        {**fixed, "distance": distance, "rounds": rounds, "basis": basis}
        for distance, rounds in sizes
        for basis in "XZ"
    ]
    stats = collect(name, noisy_experiment, cases, [arguments.decoder], arguments)

    def row(distance: int, rounds: int) -> list[object]:
        both = select(stats, distance=distance, rounds=rounds)
        return [distance, rounds, *(counted(select(both, basis=basis)[0]) for basis in "XZ")]

    print_table(["L", "R", "Basis X", "Basis Z"], (row(*size) for size in sizes))
    return stats


def main() -> None:
    arguments = parser_with(__doc__, p=3e-4, shots=2_000_000, errors=300).parse_args()
    sample_and_print("teleport_rates", [(size, size) for size in arguments.distances], arguments)


if __name__ == "__main__":
    main()
