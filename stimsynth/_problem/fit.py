"""Checks that a task fits its device, before any solving."""

from collections.abc import Iterable, Sequence

import stim

from stimsynth._errors import InputError, located
from stimsynth._problem.device import Device
from stimsynth._problem.paulis import format_flow
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._problem.unitaries import moved_qubits


def check_fit(task: ResolvedTask) -> None:
    for name in task.max_gates:
        if name not in task.gates:
            listed = ", ".join(task.gates)
            raise InputError(f"max_gates: {name} is not one of the gates ({listed})")
    if task.measure:
        _check_measurement(task)
    elif task.unitary is not None:
        with located("unitary"):
            _check_unitary(task.device, task.unitary.to_tableau())
    else:
        _check_flows(task)


def components(qubits: Iterable[int], edges: Iterable[tuple[int, int]]) -> dict[int, set[int]]:
    """Each qubit's connected component among `qubits`. Importing networkx would slow start-up."""
    component = {qubit: {qubit} for qubit in qubits}
    for a, b in edges:
        if a in component and b in component and component[a] is not component[b]:
            small, large = sorted((component[a], component[b]), key=len)
            large |= small
            component.update(dict.fromkeys(small, large))
    return component


def _require_data(device: Device, qubits: Iterable[int]) -> None:
    for qubit in sorted(set(qubits).difference(device.data)):
        if qubit in device.ancillas:
            raise InputError(f"qubit {qubit} is an ancilla; list it in device.data")
        raise InputError(f"qubit {qubit} is not on the device")


def _check_measurement(task: ResolvedTask) -> None:
    for key, operators in (("measure", task.measure), ("logicals", task.logicals)):
        for index, operator in enumerate(operators):
            with located(f"{key}[{index}]"):
                _require_data(task.device, operator.pauli_indices())
    if not task.device.ancillas:
        raise InputError("a measurement needs ancillas; device.data must list only the data qubits")
    edges = task.edges
    for index, region in enumerate(task.regions):
        for qubit in sorted(set(region).difference(task.device.ancillas)):
            cause = "a data qubit" if qubit in task.device.data else "not on the device"
            raise InputError(f"regions[{index}]: qubit {qubit} is {cause}")
        # In the paper's form nothing passes through a data qubit.
        relays = region if task.follows_paper else (*region, *task.device.data)
        with located(f"measure[{index}]"):
            _check_reach(task.measure[index], region, components(relays, edges), edges)


def _check_reach(
    operator: stim.PauliString,
    region: tuple[int, ...],
    component: dict[int, set[int]],
    edges: Sequence[tuple[int, int]],
) -> None:
    support = set(operator.pauli_indices())
    groups = {min(component[ancilla]): component[ancilla] for ancilla in region}.values()
    missed = (
        support.difference(*(edge for edge in edges if not group.isdisjoint(edge)))
        for group in groups
    )
    if unreached := min(missed, key=len, default=support):
        raise InputError(
            f"data qubit {min(unreached)} is unreachable: no connected set of the operator's "
            "ancillas touches all of its data qubits"
        )


def _check_unitary(device: Device, tableau: stim.Tableau) -> None:
    moved = moved_qubits(tableau)
    _require_data(device, moved)
    component = components(device.qubits, device.edges)
    for qubit in moved:
        reached = {
            *tableau.x_output(qubit).pauli_indices(),
            *tableau.z_output(qubit).pauli_indices(),
        }
        if unreached := reached - component[qubit]:
            raise InputError(f"qubit {min(unreached)} is unreachable from qubit {qubit}")


def _check_flows(task: ResolvedTask) -> None:
    component = components(task.device.qubits, task.device.edges)
    resets = set(task.device.qubits).difference(task.inputs)
    for index, flow in enumerate(task.flows):
        before, after = flow.input_copy().pauli_indices(), flow.output_copy().pauli_indices()
        with located(f"flows[{index}]"):
            _require_data(task.device, before + after)
            for ends, sources in ((before, set(after)), (after, resets.union(before))):
                for qubit in ends:
                    if component[qubit].isdisjoint(sources):
                        raise InputError(f"qubit {qubit} is unreachable in {format_flow(flow)}")
