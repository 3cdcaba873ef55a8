"""Makes catalogue entries from their problems and recipes, and compares them with those stored."""

import argparse
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import stimsynth
from experiments.catalogue_recipes import RECIPES, Recipe
from experiments.markdown import print_table
from stimsynth import Problem, Result
from stimsynth._errors import unknown_name
from stimsynth._problem.problem import resolved
from stimsynth._synthesis.reporting.report import stamped, summarize
from stimsynth._synthesis.search.codesign import Codesign
from stimsynth._synthesis.search.interleaving import within
from stimsynth._synthesis.search.neighborhoods import shed_gates
from stimsynth._synthesis.search.options import Options

CIRCUITS = Path(__file__).parents[1] / "circuits"


def capped(problem: Problem, recipe: Recipe, *, minimize_gates: bool) -> Problem:
    fields = problem.to_dict()
    if recipe.max_ancillas is not None:
        fields["device"]["max_ancillas"] = recipe.max_ancillas
    for task in fields["circuit"]:
        task["minimize_gates"] = minimize_gates
        if task["name"] in recipe.depths:
            task["depth"] = recipe.depths[task["name"]]
    return Problem.from_dict(fields)


def find_and_shed(problem: Problem, recipe: Recipe, say: Callable[[str], object]) -> Result:
    """`synthesize` can stop only by the clock, so this runs its neighborhood search directly."""
    first = stimsynth.synthesize(capped(problem, recipe, minimize_gates=False), seed=recipe.seed)
    if first.status != "found" or first.report["stopped"]:
        return first
    options = Options(seed=recipe.seed, start=first.circuits)
    groups = resolved(capped(problem, recipe, minimize_gates=True)).groups
    codesigns = [Codesign(tasks, options, say) for tasks in groups]
    for codesign in codesigns:
        for _ in within(recipe.work, shed_gates(codesign)):
            pass
    return summarize(problem, options, codesigns)


def make(name: str, recipe: Recipe, say: Callable[[str], object] = len) -> Result:
    """The report states the problem as its file does, and the CPU seconds of the whole recipe."""
    problem, began = Problem.from_file(CIRCUITS / f"{name}.toml"), time.process_time()
    if recipe.work is None:
        result = stimsynth.synthesize(problem, seed=recipe.seed, progress=say)
    else:
        result = find_and_shed(problem, recipe, say)
    return stamped(result, seconds=time.process_time() - began, stopped=result.report["stopped"])


def sizes(result: Result) -> str:
    rows = result.report["circuits"].items()
    return ", ".join(f"`{name}` {row['depth']}/{row['two_qubit_gates']}" for name, row in rows)


def comparison(made: Result, name: str) -> str:
    if name not in stimsynth.catalogue:
        return "None is stored"
    stored = stimsynth.catalogue[name]
    return "The same" if stored.circuits == made.circuits else f"Others: {sizes(stored)}"


def regenerate(name: str, out: Path, say: Callable[[str], object]) -> list[object]:
    """Saves the entry, and returns its row of the table."""
    made = make(name, RECIPES[name], say)
    if made.status != "found" or made.report["stopped"]:
        raise SystemExit(f"{name}: {made.report['stopped'] or made.status}; it is not saved")
    row = [f"`{name}`", RECIPES[name], sizes(made), made.report["ancillas"]]
    row += [f"{made.report['seconds']:.1f}", comparison(made, name)]
    made.save(out / name)
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="by default, every entry")
    parser.add_argument(
        "-o", "--out", type=Path, default="out/catalogue", help="`circuits` replaces the entries"
    )
    parser.add_argument("--verbose", action="store_true", help="print the search's progress")
    arguments = parser.parse_args()
    for name in arguments.names:
        if name not in RECIPES:
            parser.error(str(unknown_name("recipe", name, RECIPES)))
    say = partial(print, file=sys.stderr) if arguments.verbose else len
    print_table(
        ["Entry", "Recipe", "Layers/gates", "Ancillas", "CPU s", "Stored circuits"],
        (regenerate(name, arguments.out, say) for name in arguments.names or RECIPES),
    )


if __name__ == "__main__":
    main()
