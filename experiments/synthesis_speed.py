"""Times `stimsynth synth` against the paper's own formulation in z3, by medians over seeds."""

import argparse
import json
import statistics
import sys

from experiments.regenerate_catalogue import CIRCUITS
from experiments.timed_command import timed, timed_synth

BASELINE_PROBLEM = "color_d5_hm"
PROBLEMS = [BASELINE_PROBLEM, "color_d5", "color_d5_2flag", "merged_d5", "color_d7"]


def baseline_seconds(seed: int) -> float:
    """Building and solving alone: the baseline's start-up and verification are not charged."""
    problem = CIRCUITS / f"{BASELINE_PROBLEM}.toml"
    run = timed(sys.executable, "-m", "experiments.paper_baseline", problem, "--seed", seed)
    return json.loads(run.output)["total"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=PROBLEMS)
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    seeds = range(arguments.seeds)

    times = [baseline_seconds(seed) for seed in seeds]
    baseline = statistics.median(times)
    print(f"B, the baseline on {BASELINE_PROBLEM}: {baseline:.1f} s, the median of {times}\n")
    print("| Problem | Median s | Each seed | Median / B | Peak MB | CNOTs, seed 0 |")
    print("|---|---|---|---|---|---|", flush=True)
    for name in arguments.problems:
        timings, results = zip(
            *(timed_synth(CIRCUITS / f"{name}.toml", s) for s in seeds), strict=True
        )
        median = statistics.median(timing.seconds for timing in timings)
        gates = (row["two_qubit_gates"] for row in results[0].report["circuits"].values())
        print(
            f"| `{name}` | {median:.2f} | {', '.join(f'{t.seconds:.2f}' for t in timings)} "
            f"| {median / baseline:.3f} | {max(t.megabytes for t in timings):.0f} "
            f"| {', '.join(map(str, gates))} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
