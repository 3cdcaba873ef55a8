"""Chooses the seed of `magic_d3`, whose least circuits differ in how often the protocol fails.

The best of many estimates flatters, so quote `magic_rates`, which draws its own shots.
"""

import argparse
import statistics
from unittest import mock

import stimsynth
from experiments.catalogue_recipes import Recipe
from experiments.markdown import print_table
from experiments.regenerate_catalogue import make
from stimsynth._protocols.magic import experiment

ENTRY, DISTANCE, P = "magic_d3", 3, 1e-3


def proxy_rates(entry: stimsynth.Result, basis: str, shots: int) -> stimsynth.MagicRates:
    """Of the flagged protocol, with these circuits in place of the stored ones."""
    with mock.patch.object(experiment, "catalogue", {ENTRY: entry}):
        circuit = stimsynth.magic_experiment(DISTANCE, basis=basis)
    noisy = stimsynth.add_noise(circuit, model="uniform", p=P)
    return stimsynth.magic_rates(noisy, shots=shots, tolerated_faults=1, seed=0)


def table_row(seed: int, shots: int, failures: dict[int, float]) -> list[object]:
    """Means of the two proxies, whose failure is about that of real rotations."""
    entry = make(ENTRY, Recipe(seed=seed))
    rates = [proxy_rates(entry, basis, shots) for basis in "XZ"]
    failures[seed], postselected, acceptance = (
        statistics.mean(getattr(each, key).value for each in rates)
        for key in ("failure", "postselected_failure", "acceptance")
    )
    events = sum(each.failure.events for each in rates)
    return [seed, f"{failures[seed]:.2e}", events, f"{postselected:.1e}", f"{acceptance:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=32)
    parser.add_argument("--shots", type=int, default=500_000, help="for each seed and proxy")
    arguments = parser.parse_args()
    failures: dict[int, float] = {}
    print_table(
        ["Seed", "Failure", "Failures seen", "After post-selection", "Acceptance"],
        (table_row(seed, arguments.shots, failures) for seed in range(arguments.seeds)),
    )
    print(f"Seed {min(failures, key=failures.get)} fails least.")


if __name__ == "__main__":
    main()
