"""A problem with every default filled in. No later stage works one out."""

import dataclasses
import functools
from collections import Counter
from dataclasses import dataclass
from typing import Any

import stim

from stimsynth._problem.device import Device, Edge
from stimsynth._problem.gates import ANY_CLIFFORD, CONTROLLED_PAULIS
from stimsynth._problem.paulis import is_css
from stimsynth._problem.stabilizers import support_of
from stimsynth._problem.task import Task


@dataclass(frozen=True, init=False)
class ResolvedTask(Task):
    """The task's own keys, of which `gates`, `weight` and `regions` are never None, and these.

    Attributes:
        device: Where the circuit runs.
        stated: The task as the user gave it.
        is_css: Whether the task keeps X and Z apart.
        follows_paper: Whether it is a measurement in the paper's form.
        prepared: The outputs of the flows that start from 1.
        inputs: The data qubits that carry a state in. The others are reset.
        edges: The couplers that may carry a gate.
    """

    gates: tuple[str, ...]
    weight: str
    regions: tuple[tuple[int, ...], ...]
    device: Device
    stated: Task
    is_css: bool
    follows_paper: bool
    prepared: tuple[stim.PauliString, ...]
    inputs: tuple[int, ...]
    edges: tuple[Edge, ...]

    def __init__(self, device: Device, task: Task) -> None:
        css = _is_css(task)
        gates = task.gates or _default_gates(task, css)
        starts = (flow.input_copy() for flow in task.flows)
        prepared = tuple(flow.output_copy() for flow in task.flows if not flow.input_copy().weight)
        vars(self).update(
            vars(task),
            gates=gates,
            weight=task.weight or ("css" if css else "pauli"),
            regions=task.regions or (device.ancillas,) * len(task.measure),
            device=device,
            stated=task,
            is_css=css,
            follows_paper=_follows_paper(task, gates, css),
            prepared=prepared,
            inputs=tuple(support_of(starts)) if prepared else device.data,
            edges=_usable_edges(device, task),
        )

    @property
    def has_regions(self) -> bool:
        """Whether the user gave them. Otherwise each operator may use every ancilla."""
        return self.stated.regions is not None

    def restated(self, **keys: Any) -> "ResolvedTask":
        """As if the user had given these keys."""
        return ResolvedTask(self.device, dataclasses.replace(self.stated, **keys))


@dataclass(frozen=True)
class ResolvedProblem:
    device: Device
    tasks: tuple[ResolvedTask, ...]

    @functools.cached_property
    def groups(self) -> list[tuple[ResolvedTask, ...]]:
        """All tasks together if a joint limit can bind, and else each on its own."""
        device = self.device
        edges = {edge for task in self.tasks for edge in task.edges}
        degrees = Counter(qubit for edge in edges for qubit in edge)
        uses = [
            *((device.degree_cap(qubit), degree) for qubit, degree in degrees.items()),
            (device.max_long_range, len(device.long_range)),
            (device.max_ancillas, len(device.ancillas)),
        ]
        if any(cap is not None and cap < most for cap, most in uses):
            return [self.tasks]
        return [(task,) for task in self.tasks]


def _is_css(task: Task) -> bool:
    if task.unitary is not None:
        _, x_to_z, z_to_x, *_ = task.unitary.to_tableau().to_numpy(bit_packed=True)
        return not x_to_z.any() and not z_to_x.any()
    return all(map(is_css, task.measure)) and all(
        is_css(flow.input_copy(), flow.output_copy()) for flow in task.flows
    )


def _default_gates(task: Task, css: bool) -> tuple[str, ...]:
    if not task.measure:
        return ANY_CLIFFORD
    return ("CX",) if css else CONTROLLED_PAULIS


def _follows_paper(task: Task, gates: tuple[str, ...], css: bool) -> bool:
    """The paper's section III.

    Ancillas meet through CX. On a data qubit an ancilla only controls a Pauli that an operator has
    there; where CZ is not listed, a Z check is the dual, with the data as controls. Each operator
    has one root. Any other list of gates lifts these rules, except that two data qubits never meet.
    """
    if not task.measure or "CX" not in gates or not set(gates) <= set(CONTROLLED_PAULIS):
        return False
    needed = {"C" + "_XYZ"[op[qubit]] for op in task.measure for qubit in op.pauli_indices()}
    return needed <= set(gates) or css


def _usable_edges(device: Device, task: Task) -> tuple[Edge, ...]:
    """A measurement never joins two data qubits.

    With regions, a coupler must lie within one operator's ancillas and data qubits.
    """
    if not task.measure:
        return device.edges
    data = set(device.data)
    edges = tuple(edge for edge in device.edges if not data.issuperset(edge))
    if task.regions is None:
        return edges
    areas = [
        {*region, *operator.pauli_indices()}
        for region, operator in zip(task.regions, task.measure, strict=True)
    ]
    return tuple(edge for edge in edges if any(area.issuperset(edge) for area in areas))
