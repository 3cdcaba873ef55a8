"""How far the search gets with what the catalogue lacks: 2-flag at degree 3, and 3-flag."""

import argparse
import dataclasses

import stimsynth
from experiments.regenerate_catalogue import CIRCUITS

# The graph, the flag order, and the depths of H_m and ED.
ATTEMPTS = {
    "2flag_degree3": ("color_d5", 2, {"h_m": 18, "ed": 8}),
    "3flag_d7": ("color_d7", 3, {"h_m": 22, "ed": 8}),
}


def attempt(name: str, seconds: float) -> None:
    """Tries each circuit alone under the degree cap, and both together if each is found."""
    graph, order, depths = ATTEMPTS[name]
    problem = stimsynth.Problem.from_file(CIRCUITS / f"{graph}.toml")
    h_m, ed = (
        dataclasses.replace(t, flag_order=order, depth=depths[t.name]) for t in problem.tasks
    )
    for tasks in ([ed], [h_m], [h_m, ed]):
        result = stimsynth.synthesize(stimsynth.Problem(problem.device, tasks), timeout=seconds)
        rows = result.report["circuits"].items()
        found = [f"{c}: {row['depth']} layers, {row['two_qubit_gates']} CNOTs" for c, row in rows]
        label = "+".join(task.name for task in tasks)
        print(
            f"{name} {label}: {result.status} in {result.report['seconds']} s", *found, flush=True
        )
        if result.status != "found":
            return
        result.save(f"out/frontier/{name}/{label}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(ATTEMPTS))
    parser.add_argument("--seconds", type=float, default=300, help="for each solve")
    arguments = parser.parse_args()
    for name in arguments.names:
        attempt(name, arguments.seconds)


if __name__ == "__main__":
    main()
