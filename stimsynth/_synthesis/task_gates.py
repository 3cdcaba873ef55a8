"""The gates that the solver may choose from, for a task."""

import functools

from stimsynth._core.gate_set import GateSet
from stimsynth._problem.resolved import ResolvedTask

_gate_set = functools.cache(GateSet)


def gate_set_of(task: ResolvedTask) -> GateSet:
    uncounted = task.depth_counts == "two-qubit"
    return _gate_set(
        task.gates,
        tuple(task.max_gates),
        # A gate on a qubit that is otherwise unused would make it idle.
        free=uncounted and task.max_idles is None,
        compose=uncounted or task.compose_gates,
    )
