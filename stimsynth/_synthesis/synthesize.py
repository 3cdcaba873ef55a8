"""The entry point of synthesis."""

import contextlib
import time
from collections.abc import Callable, Mapping
from functools import partial

import stim

from stimsynth._errors import InputError, brief, located
from stimsynth._problem import values
from stimsynth._problem.circuit_text import with_stim_for_qiskit
from stimsynth._problem.problem import Problem, resolved
from stimsynth._racing import racing
from stimsynth._racing.interrupts import deferred_interrupts
from stimsynth._synthesis.preflight import refusals
from stimsynth._synthesis.reporting.report import rank, stamped, summarize
from stimsynth._synthesis.reporting.result import Result
from stimsynth._synthesis.sat.solvers import SOLVERS
from stimsynth._synthesis.search.codesign import Codesign
from stimsynth._synthesis.search.options import Options
from stimsynth._synthesis.search.worker import search


def synthesize(
    problem: Problem,
    *,
    solver: str = "cadical",
    seed: int = 0,
    timeout: float | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    start: Mapping[str, stim.Circuit] | None = None,
    proofs: bool = False,
    progress: Callable[[str], object] | None = None,
    checkpoint: Callable[[Result], object] | None = None,
) -> Result:
    """Finds the problem's circuits, each verified with stim, or proves that there are none.

    On a time-out or Ctrl-C it returns the best so far, and `report["stopped"]` says which it was.
    With one worker, a run that is not cut short gives the same circuits for the same seed.

    Args:
        problem: What to find.
        solver: "cadical" or "z3".
        seed: Varies the search.
        timeout: Most seconds for the whole run.
        workers: How many searches race, each with its own seed and strategy.
        scheduler: The address of a Dask scheduler to race them on, instead of this machine.
        start: Circuits to improve on, by name, such as an earlier result's.
        proofs: Back each "least" and "impossible" with a CNF and a DRAT proof.
        progress: Called with each line of news.
        checkpoint: Called with each better result.

    Returns:
        The circuits and the report. Its `status` is "found", "impossible" or "unknown".

    Raises:
        InputError: An argument is bad, or the problem is past a size limit.

    >>> import stimsynth
    >>> line = stimsynth.Device([(0, 1), (1, 2)])
    >>> task = stimsynth.Task("far", unitary="CX 0 2", gates=["CX"])
    >>> result = stimsynth.synthesize(stimsynth.Problem(line, [task]))
    >>> result.status, result.report["circuits"]["far"]["depth"]
    ('found', 4)
    """
    began = time.monotonic()
    deadline = racing.deadline_after(began, timeout)
    with located("seed"):
        seed = values.count(seed)
    workers = racing.parse_workers(workers)
    if checkpoint is not None and not callable(checkpoint):
        raise InputError(f"checkpoint: expected a function, got {brief(checkpoint)}")
    solver = values.choice("solver", solver, tuple(SOLVERS))
    options = Options(
        solver=solver,
        seed=seed,
        proofs=proofs,
        has_deadline=deadline is not None,
        start={name: with_stim_for_qiskit(c) for name, c in values.table("start", start).items()},
    )
    refusals.require_small(problem)
    refusals.require_valid_start(problem, options.start)

    idle = [Codesign(tasks, options, len) for tasks in resolved(problem).groups]
    best, stopped = summarize(problem, options, idle), None
    try:
        stream = racing.race(
            lambda index: partial(search, problem, options.for_worker(index)),
            workers,
            deadline,
            scheduler,
        )
        with deferred_interrupts() as interrupted, contextlib.closing(stream):
            for news in stream:
                if interrupted.is_set() and not isinstance(news, Result):
                    raise KeyboardInterrupt
                if isinstance(news, str):
                    racing.unfailing(progress)(news)
                elif isinstance(news, Result) and rank(news, problem) <= rank(best, problem):
                    best = news
                    if checkpoint:
                        checkpoint(
                            stamped(best, seconds=time.monotonic() - began, stopped="running")
                        )
    except racing.STOPS as stop:
        stopped = racing.stop_reason(stop)
    return stamped(best, seconds=time.monotonic() - began, stopped=stopped)
