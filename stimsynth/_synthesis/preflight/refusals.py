"""Refuses a synthesis before it starts: bad arguments, bad stored circuits, too large a formula."""

from collections.abc import Mapping, Sequence

import stim

from stimsynth import _limits
from stimsynth._errors import InputError, located, unknown_name
from stimsynth._problem.problem import Problem, resolved
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.circuits.layers import layers_of
from stimsynth._synthesis.constructive.construct import construct
from stimsynth._synthesis.encoding.sizes import estimate_clauses
from stimsynth._verify.against_problem import verify_joint_limits, verify_task


def require_small(problem: Problem, *, restricted: bool = True) -> None:
    for task in resolved(problem).tasks:
        what = f"circuit {task.name!r}: flag order {task.flag_order}"
        _limits.FLAG_ORDER.require(task.flag_order, what, advice="lower flag_order")
    for tasks in resolved(problem).groups:
        clauses = sum(
            estimate_clauses(task, task.depth or 1, restricted=restricted) for task in tasks
        )
        if restricted and clauses > _limits.FORMULA.value and _is_constructed(tasks):
            continue
        _limits.FORMULA.require(
            clauses,
            f"the formula for {', '.join(repr(task.name) for task in tasks)}",
            advice="lower depth or flag_order, give regions, or list fewer couplers",
        )


def _is_constructed(tasks: Sequence[ResolvedTask]) -> bool:
    """False too where only a needlessly large `depth` keeps the solver out."""
    if (circuits := construct(tasks)) is None:
        return False
    depths = ((task, len(layers_of(circuits[task.name], task))) for task in tasks)
    clauses = sum(estimate_clauses(*pair, restricted=True) for pair in depths)
    return clauses > _limits.FORMULA.value


def require_valid_start(problem: Problem, start: Mapping[str, stim.Circuit]) -> None:
    tasks = {task.name: task for task in resolved(problem).tasks}
    for name, circuit in start.items():
        if name not in tasks:
            raise unknown_name("circuit", name, tasks)
        with located(f"the stored circuit {name!r}"):
            if not (verdict := verify_task(circuit, tasks[name])):
                raise InputError(f"it does not solve this problem: {verdict.failures[0]}")
    if not (verdict := verify_joint_limits(start.values(), problem.device)):
        raise InputError(f"the stored circuits break a joint limit: {verdict.failures[0]}")
    for names in ([task.name for task in group] for group in resolved(problem).groups):
        missing = [name for name in names if name not in start]
        if 0 < len(missing) < len(names):
            raise InputError(
                f"no circuit {missing[0]!r} is stored, and it is designed together with the others"
            )
