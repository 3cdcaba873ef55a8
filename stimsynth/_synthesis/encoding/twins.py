"""Qubits that a measurement cannot tell apart, as on a device where all qubits meet."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable

from stimsynth._problem.device import Edge
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.constructive.trees import neighbors_of
from stimsynth._synthesis.encoding.timeline import Timeline
from stimsynth._synthesis.sat.formula import FALSE


def twin_classes(task: ResolvedTask, edges: Iterable[Edge]) -> list[list[int]]:
    """Sets of qubits such that exchanging any two leaves the task and its limits as they are."""
    neighbors = neighbors_of(edges)
    far = {qubit for edge in task.device.long_range for qubit in edge}
    classes: dict[Hashable, list[int]] = defaultdict(list)
    for qubit in sorted(neighbors.keys() - far):
        role = (
            qubit in task.device.data,
            task.device.degree_cap(qubit),
            *(op[qubit] if qubit < len(op) else 0 for op in (*task.measure, *task.logicals)),
            *(qubit in region for region in task.regions),
        )
        # Twins may or may not be coupled to each other.
        classes[role, False, frozenset(neighbors[qubit])].append(qubit)
        classes[role, True, frozenset({qubit, *neighbors[qubit]})].append(qubit)
    return [members for members in classes.values() if len(members) > 1]


def require_twins_in_order(timeline: Timeline, twins: list[int]) -> None:
    """No twin has its first gate before the one listed ahead of it."""
    formula = timeline.formula
    for first, second in itertools.pairwise(twins):
        started = FALSE
        for slot in timeline.slots:
            started = formula.any_of((started, slot.busy(first)))
            formula.add(-slot.busy(second), started)
