"""Chooses a magic entry's seed: circuits of one size differ in how often the protocol fails.

The best of many estimates flatters, so quote `magic_rates`, which draws its own shots.
"""

import argparse
import dataclasses
import statistics
from unittest import mock

import stimsynth
from experiments.catalogue_recipes import RECIPES
from experiments.markdown import print_table
from experiments.regenerate_catalogue import make
from stimsynth._protocols.magic import experiment

P = 1e-3
# By distance: how many seeds, and the attempts for each seed and proxy.
EFFORTS = {3: (32, 500_000), 5: (16, 30_000_000)}


def proxy_rates(
    entry: stimsynth.Result, distance: int, basis: str, shots: int
) -> stimsynth.MagicRates:
    """Of the flagged protocol, with these circuits in place of the stored ones."""
    with mock.patch.object(experiment, "catalogue", {f"magic_d{distance}": entry}):
        circuit = stimsynth.magic_experiment(distance, basis=basis)
    noisy = stimsynth.add_noise(circuit, model="uniform", p=P)
    tolerated = experiment.flag_order_of(distance)
    return stimsynth.magic_rates(noisy, shots=shots, tolerated_faults=tolerated, seed=0)


def table_row(distance: int, seed: int, shots: int, failures: dict[int, float]) -> list[object]:
    """Means of the two proxies, whose failure is about that of real rotations."""
    name = f"magic_d{distance}"
    entry = make(name, dataclasses.replace(RECIPES[name], seed=seed))
    rates = [proxy_rates(entry, distance, basis, shots) for basis in "XZ"]
    failures[seed], postselected, acceptance = (
        statistics.mean(getattr(each, key).value for each in rates)
        for key in ("failure", "postselected_failure", "acceptance")
    )
    events = sum(each.failure.events for each in rates)
    return [seed, f"{failures[seed]:.2e}", events, f"{postselected:.1e}", f"{acceptance:.3f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--distance", type=int, choices=EFFORTS, default=3)
    distance = parser.parse_args().distance
    seeds, shots = EFFORTS[distance]
    failures: dict[int, float] = {}
    print_table(
        ["Seed", "Failure", "Failures seen", "After post-selection", "Acceptance"],
        (table_row(distance, seed, shots, failures) for seed in range(seeds)),
    )
    print(f"Seed {min(failures, key=failures.get)} fails least.")


if __name__ == "__main__":
    main()
