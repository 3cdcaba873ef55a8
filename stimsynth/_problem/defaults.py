"""What a task means where it is silent: its gates, its weight, and the qubits that it resets."""

import stim

from stimsynth._problem.device import Device
from stimsynth._problem.gates import ANY_CLIFFORD, CONTROLLED_PAULIS
from stimsynth._problem.paulis import is_css
from stimsynth._problem.task import Task


def is_css_task(task: Task) -> bool:
    """Whether the task keeps X and Z apart."""
    if task.unitary is not None:
        _, x_to_z, z_to_x, *_ = task.unitary.to_tableau().to_numpy(bit_packed=True)
        return not x_to_z.any() and not z_to_x.any()
    return all(map(is_css, task.measure)) and all(
        is_css(flow.input_copy(), flow.output_copy()) for flow in task.flows
    )


def weight_of(task: Task) -> str:
    return task.weight or ("css" if is_css_task(task) else "pauli")


def gates_of(task: Task) -> tuple[str, ...]:
    if task.gates is not None:
        return task.gates
    if not task.measure:
        return ANY_CLIFFORD
    return ("CX",) if is_css_task(task) else CONTROLLED_PAULIS


def follows_paper(task: Task) -> bool:
    """Whether this is a measurement in the paper's form (section III).

    Ancillas meet through CX. On a data qubit an ancilla only controls a Pauli that an operator has
    there; where CZ is not listed, a Z check is the dual, with the data as controls. Each operator
    has one root. Any other list of gates lifts these rules, except that two data qubits never meet.
    """
    gates = set(gates_of(task))
    if not task.measure or "CX" not in gates or not gates <= set(CONTROLLED_PAULIS):
        return False
    needed = {"C" + "_XYZ"[op[qubit]] for op in task.measure for qubit in op.pauli_indices()}
    return needed <= gates or is_css_task(task)


def prepared_stabilizers(task: Task) -> list[stim.PauliString]:
    """The outputs of the flows that start from 1."""
    return [flow.output_copy() for flow in task.flows if not flow.input_copy().weight]


def input_qubits(device: Device, task: Task) -> tuple[int, ...]:
    """The data qubits that carry a state in.

    That is all of them, unless a flow starts from 1: then those in no flow's input are reset.
    """
    if not prepared_stabilizers(task):
        return device.data
    used = {qubit for flow in task.flows for qubit in flow.input_copy().pauli_indices()}
    return tuple(sorted(used))


def regions_of(device: Device, task: Task) -> tuple[tuple[int, ...], ...]:
    return task.regions if task.regions is not None else (device.ancillas,) * len(task.measure)


def usable_edges(device: Device, task: Task) -> list[tuple[int, int]]:
    """The couplers that may carry a gate.

    A measurement never joins two data qubits. With regions, a coupler must lie within one
    operator's ancillas and data qubits.
    """
    if not task.measure:
        return list(device.edges)
    data = set(device.data)
    edges = [edge for edge in device.edges if not data.issuperset(edge)]
    if task.regions is None:
        return edges
    areas = [
        {*region, *operator.pauli_indices()}
        for region, operator in zip(task.regions, task.measure, strict=True)
    ]
    return [edge for edge in edges if any(area.issuperset(edge) for area in areas)]
