"""Chooses the couplers of a co-design before timing its large measurements."""

import dataclasses
from collections import Counter
from collections.abc import Sequence

from stimsynth._problem.device import Device, Edge
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.encoding.base import Request
from stimsynth._synthesis.encoding.reach import Reach
from stimsynth._synthesis.encoding.routes import Leeway
from stimsynth._synthesis.search.instance import Found, Instance, Refuted
from stimsynth._synthesis.search.interleaving import Search


def can_sketch(task: ResolvedTask) -> bool:
    return (
        task.follows_paper and len(task.measure) == task.flag_order == 1 and Reach(task, 0).is_large
    )


def choose_couplers(
    requests: Sequence[Request], *, solver: str, leeway: Leeway
) -> Search[set[Edge] | Refuted]:
    """Couplers that meet the degree caps and likely serve every task."""
    sketched = [r for r in requests if can_sketch(r.task)]
    timed = _without_repeats([r for r in requests if r not in sketched])
    instance = Instance(timed, sketched=sketched, leeway=leeway, solver=solver, restricted=True)
    instance.state_single_faults()
    outcome = yield from instance.solve()
    return (
        _filled(requests[0].task.device, outcome.couplers)
        if isinstance(outcome, Found)
        else outcome
    )


def _without_repeats(requests: list[Request]) -> list[Request]:
    """Drops each operator that an earlier, no deeper task has on the same qubits.

    The couplers that measure X on a face measure Z there too.
    """
    seen, kept = set(), []
    for request in sorted(requests, key=lambda request: request.depth):
        task = request.task
        if not task.has_regions or task.logicals or not task.follows_paper:
            kept.append(request)
            continue
        shapes = [
            (task.flag_order, region, *operator.pauli_indices())
            for region, operator in zip(task.regions, task.measure, strict=True)
        ]
        if new := [index for index, shape in enumerate(shapes) if shape not in seen]:
            part = task.restated(
                measure=tuple(task.measure[index] for index in new),
                regions=tuple(task.regions[index] for index in new),
            )
            kept.append(dataclasses.replace(request, task=part))
        seen.update(shapes)
    return kept


def _filled(device: Device, needed: set[Edge]) -> set[Edge]:
    """The needed couplers, and as many more as the degree caps allow."""
    edges, degree = set(needed), Counter(qubit for edge in needed for qubit in edge)
    for edge in device.edges:
        caps = [(device.degree_cap(qubit), degree[qubit]) for qubit in edge]
        if edge not in edges and all(cap is None or used < cap for cap, used in caps):
            edges.add(edge)
            degree.update(edge)
    return edges
