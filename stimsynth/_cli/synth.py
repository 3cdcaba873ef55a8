"""`stimsynth synth`: a problem file in, verified circuits out."""

import argparse
import gc
import sys
from pathlib import Path

import stim

from stimsynth._cli import exit_codes, search_flags
from stimsynth._cli.progress import live_progress
from stimsynth._cli.synth_output import OutputFolder, describe
from stimsynth._errors import InputError, located
from stimsynth._files import write_atomically
from stimsynth._problem.circuit_text import read_circuit
from stimsynth._problem.problem import Problem
from stimsynth._synthesis.export import export_formula
from stimsynth._synthesis.preflight import refusals
from stimsynth._synthesis.reporting.result import Result, format_report
from stimsynth._synthesis.sat.solvers import SOLVERS
from stimsynth._synthesis.synthesize import synthesize

_EXIT = {"found": exit_codes.OK, "impossible": exit_codes.NO, "unknown": exit_codes.NO_ANSWER}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("problem", metavar="PROBLEM", help="a problem file, TOML or JSON")
    search_flags.add_arguments(parser)
    add("--solver", choices=tuple(SOLVERS), default="cadical")
    add("--timeout", type=float, metavar="SECONDS", help="stop then, and keep the best so far")
    add("--proofs", action="store_true", help='write a CNF and DRAT for "least" and "impossible"')
    add("--dimacs", metavar="FILE", help="also write the exact formula in DIMACS")
    add("--smtlib", metavar="FILE", help="also write the exact formula in SMT-LIB")


def run(arguments: argparse.Namespace) -> int:
    gc.set_threshold(200_000)  # Clauses are many small tuples, and none is garbage.
    problem = Problem.from_file(arguments.problem)
    with located(arguments.problem):
        refusals.require_small(problem)
    start = _stored_circuits(problem, arguments.start)
    folder = OutputFolder(Path(arguments.output), problem)
    has_depths = all(task.depth is not None for task in problem.tasks)
    if has_depths:
        _export(arguments, problem, {})
    with live_progress(quiet=arguments.quiet) as progress:
        result = synthesize(
            problem,
            solver=arguments.solver,
            seed=arguments.seed,
            timeout=arguments.timeout,
            workers=arguments.workers,
            scheduler=arguments.scheduler,
            start=start,
            proofs=arguments.proofs,
            progress=progress,
            checkpoint=folder.offer,
        )
    if note := folder.finish(result):
        print(f"stimsynth: {note}", file=sys.stderr)
    print(format_report(result.report) if arguments.json else describe(result), end="")
    if not has_depths:
        _export_at_found_depths(arguments, problem, result)
    return _EXIT[result.status]


def _stored_circuits(problem: Problem, directory: str | None) -> dict[str, stim.Circuit]:
    if directory is None:
        return {}
    paths = {task.name: Path(directory) / f"{task.name}.stim" for task in problem.tasks}
    stored = {
        name: read_circuit(file)
        for name, path in paths.items()
        if (file := path if path.exists() else path.with_suffix(".qasm")).exists()
    }
    with located(directory):
        if not stored:
            raise InputError(f"holds none of {', '.join(path.name for path in paths.values())}")
        refusals.require_valid_start(problem, stored)
    return stored


def _export(arguments: argparse.Namespace, problem: Problem, depths: dict[str, int]) -> None:
    for name in ("dimacs", "smtlib"):
        if path := getattr(arguments, name):
            write_atomically(path, export_formula(problem, format=name, depths=depths))


def _export_at_found_depths(
    arguments: argparse.Namespace, problem: Problem, result: Result
) -> None:
    if result.status == "found":
        figures = result.report["circuits"]
        depths = {t.name: figures[t.name]["depth"] for t in problem.tasks if t.depth is None}
        _export(arguments, problem, depths)
    elif arguments.dimacs or arguments.smtlib:
        print("stimsynth: wrote no formula; give each circuit a depth for one", file=sys.stderr)
