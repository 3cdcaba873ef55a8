"""Tables beside the paper's: the distance-3 protocols, the co-design, and cost against distance."""

import argparse
import statistics
import tempfile
import time
from pathlib import Path

import stim

import stimsynth
from experiments.catalogue_recipes import RECIPES, Recipe
from experiments.markdown import print_table
from experiments.regenerate_catalogue import capped
from experiments.timed_command import timed_synth

TABLES = ("protocols", "codesign", "distance")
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
    print_table(
        ["Distance 3", "By hand (Chamberland and Noh)", "The paper", "stimsynth"],
        ([name, *theirs, own] for (name, theirs), own in zip(PUBLISHED.items(), ours, strict=True)),
    )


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


def codesigns() -> dict[str, stimsynth.Problem]:
    """The paper's depths and flag order, under each cap."""
    entry = stimsynth.catalogue["merged_d5"].problem
    cap, depths = RECIPES["merged_d5"].max_ancillas, {task.name: task.depth for task in entry.tasks}
    problems = {
        f"`merged_d5`, at most {cap} ancillas": capped(
            entry, Recipe(max_ancillas=cap), minimize_gates=False
        )
    }
    for degree in (5, 4):
        problem = stimsynth.merged_layout(5, style="pair", max_degree=degree).problem()
        problems[f"The `pair` layout, at degree {degree}"] = capped(
            problem, Recipe(depths=depths), minimize_gates=False
        )
    return problems


def codesign_row(label: str, problem: stimsynth.Problem, seeds: int) -> list[object]:
    seconds, outcomes = [], set()
    for seed in range(seeds):
        began = time.process_time()
        result = stimsynth.synthesize(problem, seed=seed)
        seconds.append(time.process_time() - began)
        outcomes.add(str(result.report["ancillas"]) if result.circuits else result.status)
    each = ", ".join(f"{s:.1f}" for s in seconds)
    return [label, ", ".join(sorted(outcomes)), f"{statistics.median(seconds):.1f}", each]


def scaling_row(distance: int, seeds: int) -> list[object]:
    problem = stimsynth.color_layout(distance, style="ring").problem()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "problem.toml"
        path.write_text(problem.to_toml())
        timings = [timed_synth(path, seed)[0] for seed in range(seeds)]
    return [
        distance,
        len(problem.device.qubits),
        f"{statistics.median(timing.seconds for timing in timings):.1f}",
        f"{max(timing.megabytes for timing in timings):.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", choices=TABLES, help="by default, all")
    parser.add_argument("--distances", type=int, nargs="*", default=[3, 5, 7, 9])
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    tables, seeds = [arguments.table] if arguments.table else TABLES, arguments.seeds
    if "protocols" in tables:
        print_comparison()
    if "codesign" in tables:
        print_ancillas_by_part()
        print_table(
            ["Problem", "Ancillas", "Median CPU s", "Each seed"],
            (codesign_row(*item, seeds) for item in codesigns().items()),
        )
    if "distance" in tables:
        print_table(
            ["Distance", "Qubits", "Seconds", "Peak MB"],
            (scaling_row(distance, seeds) for distance in arguments.distances),
        )


if __name__ == "__main__":
    main()
