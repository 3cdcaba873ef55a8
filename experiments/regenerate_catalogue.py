"""Solves the problems in circuits/ again, and stores each result beside its problem."""

import argparse
import dataclasses
from pathlib import Path

import stimsynth
from stimsynth import Problem, Result

CIRCUITS = Path(__file__).parents[1] / "circuits"


def with_minimizing(problem: Problem, minimize: bool) -> Problem:
    tasks = [dataclasses.replace(task, minimize_gates=minimize) for task in problem.tasks]
    return Problem(problem.device, tasks)


def regenerate(name: str, *, seconds: float, fresh: bool) -> Result:
    """Finds the circuits however long that takes, then sheds gates for a bounded time."""
    problem = Problem.from_file(CIRCUITS / f"{name}.toml")
    if fresh or name not in stimsynth.catalogue:
        start = stimsynth.synthesize(with_minimizing(problem, False)).circuits
    else:
        start = stimsynth.catalogue[name].circuits
    lighter = stimsynth.synthesize(with_minimizing(problem, True), start=start, timeout=seconds)
    if lighter.problem == problem:
        return lighter
    # The stored report must describe the problem as its file states it.
    return stimsynth.synthesize(problem, start=lighter.circuits, timeout=seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="by default, every problem")
    parser.add_argument("--seconds", type=float, default=60, help="for shedding gates, each")
    parser.add_argument("--fresh", action="store_true", help="ignore the stored circuits")
    arguments = parser.parse_args()
    for name in arguments.names or sorted(path.stem for path in CIRCUITS.glob("*.toml")):
        result = regenerate(name, seconds=arguments.seconds, fresh=arguments.fresh)
        if result.status != "found":
            raise SystemExit(f"{name}: {result.status}; the stored circuits stay")
        result.save(CIRCUITS / name)
        rows = result.report["circuits"].items()
        figures = (f"{c} {row['depth']} layers, {row['two_qubit_gates']} gates" for c, row in rows)
        print(f"{name}: {'; '.join(figures)}", flush=True)


if __name__ == "__main__":
    main()
