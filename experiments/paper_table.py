"""The paper's comparison of distance-3 protocols with our column, and cost against distance."""

import argparse
import statistics
import tempfile
from pathlib import Path

import stim

import stimsynth
from experiments.timed_command import timed_synth

# Table II of Shutty and Chamberland: Chamberland and Noh's design by hand, then the paper's own.
PUBLISHED = {
    "Degree": (6, 3),
    "Ancillas": (9, 10),
    "H_m layers": (8, 8),
    "H_m degree": (5, 3),
    "ED layers": (7, 6),
    "ED degree": (3, 3),
}


def print_comparison() -> None:
    report = stimsynth.catalogue["color_d3"].report
    h_m, ed = report["circuits"]["h_m"], report["circuits"]["ed"]
    ours = [report["max_degree"], report["ancillas"]]
    ours += [row[key] for row in (h_m, ed) for key in ("depth", "max_degree")]
    print("| | By hand | The paper | stimsynth |\n|---|---|---|---|")
    for (name, (by_hand, paper)), own in zip(PUBLISHED.items(), ours, strict=True):
        print(f"| {name} | {by_hand} | {paper} | {own} |")
    print("\nOur graph is not the paper's, which is not published.\n")


def ancillas_in(circuit: stim.Circuit) -> set[int]:
    resets = (instruction for instruction in circuit if stim.gate_data(instruction.name).is_reset)
    return {target.value for instruction in resets for target in instruction.targets_copy()}


def print_ancillas_by_part() -> None:
    layout = stimsynth.merged_layout(5)
    used = set().union(*map(ancillas_in, stimsynth.catalogue["merged_d5"].circuits.values()))
    color, surface = (
        {ancilla for check in part.checks for ancilla in layout.regions[check.support]} & used
        for part in (layout.code.color_part, layout.code.surface_part)
    )
    print(
        f"merged_d5 uses {len(used)} ancillas (the paper: 46): {len(color)} in the color code, "
        f"{len(surface)} in the surface code and {len(used - color - surface)} on the seam.\n"
    )


def print_scaling(distances: list[int], seeds: int) -> None:
    print("| Distance | Qubits | Median s | Peak MB |\n|---|---|---|---|")
    for distance in distances:
        problem = stimsynth.color_layout(distance, style="ring").problem()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "problem.toml"
            path.write_text(problem.to_toml())
            timings = [timed_synth(path, seed)[0] for seed in range(seeds)]
        print(
            f"| {distance} | {len(problem.device.qubits)} "
            f"| {statistics.median(timing.seconds for timing in timings):.1f} "
            f"| {max(timing.megabytes for timing in timings):.0f} |",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--distances", type=int, nargs="*", default=[3, 5, 7, 9])
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    print_comparison()
    print_ancillas_by_part()
    print_scaling(arguments.distances, arguments.seeds)


if __name__ == "__main__":
    main()
