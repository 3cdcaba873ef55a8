"""The rules for where a measurement's gates, roots and results may stand (section III)."""

from collections.abc import Iterator, Mapping

from stimsynth._problem import defaults
from stimsynth._problem.device import Device
from stimsynth._problem.task import Task
from stimsynth._verify import gf2
from stimsynth._verify.channel import Channel, Flow
from stimsynth._verify.faults import FaultTable
from stimsynth._verify.function import results_for
from stimsynth._verify.layout import named
from stimsynth._verify.schedule import Schedule


def check_placement(channel: Channel, device: Device, task: Task) -> list[str]:
    """What is wrong with a circuit that is known to measure the task's operators."""
    parities = results_for(channel, task.measure)
    failures = list(_stray_results(channel.schedule, device, task, parities))
    if defaults.follows_paper(task):
        failures += _stray_gates(channel.schedule, device, task)
        failures += _extra_roots(channel, task, parities)
    return failures


def _stray_results(
    schedule: Schedule, device: Device, task: Task, parities: Mapping[int, int]
) -> Iterator[str]:
    for index, region in enumerate(defaults.regions_of(device, task)):
        read = {q for result in gf2.ones(parities[index]) for q in schedule.readouts[result].qubits}
        for qubit in sorted(read.difference(region)):
            yield f"result {index} reads qubit {qubit}, which is outside its region"


def _stray_gates(schedule: Schedule, device: Device, task: Task) -> Iterator[str]:
    data, has_cz = set(device.data), "CZ" in defaults.gates_of(task)
    letters = {(q, "_XYZ"[op[q]]) for op in task.measure for q in op.pauli_indices()}
    for gate in schedule.operations:
        if gate.kind != "gate" or len(gate.qubits) != 2 or data.issuperset(gate.qubits):
            continue
        control, target = gate.qubits
        if data.isdisjoint(gate.qubits):
            if gate.name != "CX":
                yield f"{named(gate)} joins two ancillas, which meet through CX alone"
        elif target in data:
            if (target, gate.name[1:]) not in letters:
                yield f"{named(gate)} applies a Pauli that no operator has on qubit {target}"
        elif (control, "Z") not in letters or gate.name != ("CZ" if has_cz else "CX"):
            yield f"{named(gate)} has a data qubit as its control"


def _extra_roots(channel: Channel, task: Task, parities: Mapping[int, int]) -> Iterator[str]:
    """An operator's roots are the ancillas, prepared in X, whose sign its result depends on."""
    operators = map(channel.register.encode, task.measure)
    table = FaultTable(channel, [Flow(op, 0, parities[k]) for k, op in enumerate(operators)])
    flips: dict[str, list[int]] = {"X": [], "Z": []}
    for step, when, _, basic in table.locations:
        if step is not None and when == "after" and channel.schedule.operations[step].resets:
            flips["Z"].append(table.effects[basic[0]])
            flips["X"].append(table.effects[basic[1]])
    for index, operator in enumerate(task.measure):
        is_dual = "CZ" not in defaults.gates_of(task) and operator.pauli_indices("Z")
        roots = sum(effect >> index & 1 for effect in flips["Z" if is_dual else "X"])
        if roots != 1:
            yield f"operator {index} has {roots} roots, not one"
