"""The rules for where a measurement's gates, roots and results may stand (section III)."""

from collections.abc import Iterator, Mapping

from stimsynth._problem.fit import components
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._verify import gf2
from stimsynth._verify.channel import Channel, Flow
from stimsynth._verify.faults import FaultTable
from stimsynth._verify.function import results_for
from stimsynth._verify.layout import named
from stimsynth._verify.schedule import Schedule


def check_measurement_rules(channel: Channel, task: ResolvedTask) -> list[str]:
    """What is wrong with a circuit that is known to measure the task's operators."""
    parities = results_for(channel, task.measure)
    failures = list(_stray_results(channel.schedule, task, parities))
    if task.follows_paper:
        failures += _stray_gates(channel.schedule, task)
        failures += _extra_roots(channel, task, parities)
    return failures


def _read_qubits(schedule: Schedule, parity: int) -> set[int]:
    return {qubit for result in gf2.ones(parity) for qubit in schedule.readouts[result].qubits}


def _stray_results(
    schedule: Schedule, task: ResolvedTask, parities: Mapping[int, int]
) -> Iterator[str]:
    for index, region in enumerate(task.regions):
        for qubit in sorted(_read_qubits(schedule, parities[index]).difference(region)):
            yield f"result {index} reads qubit {qubit}, which is outside its region"


def _stray_gates(schedule: Schedule, task: ResolvedTask) -> Iterator[str]:
    data, has_cz = set(task.device.data), "CZ" in task.gates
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


def _extra_roots(
    channel: Channel, task: ResolvedTask, parities: Mapping[int, int]
) -> Iterator[str]:
    """An operator's roots are its ancillas, prepared in X, whose sign its result depends on.

    Another check's ancilla can flip the result too, but only through a data qubit.
    """
    schedule = channel.schedule
    pairs = [
        (g.qubits[0], g.qubits[1])
        for g in schedule.operations
        if g.kind == "gate" and len(g.qubits) == 2
    ]
    joined = components(task.device.ancillas, pairs)
    operators = map(channel.register.encode, task.measure)
    table = FaultTable(channel, [Flow(op, 0, parities[k]) for k, op in enumerate(operators)])
    flips: dict[str, list[tuple[int, int]]] = {"X": [], "Z": []}
    for step, when, _, basic in table.locations:
        if step is not None and when == "after" and schedule.operations[step].resets:
            qubit = schedule.operations[step].qubits[0]
            flips["Z"].append((qubit, table.effects[basic[0]]))
            flips["X"].append((qubit, table.effects[basic[1]]))
    for index, operator in enumerate(task.measure):
        is_dual = "CZ" not in task.gates and operator.pauli_indices("Z")
        own = {a for q in _read_qubits(schedule, parities[index]) for a in joined.get(q, ())}
        roots = sum(e >> index & 1 for q, e in flips["Z" if is_dual else "X"] if q in own)
        if roots != 1:
            yield f"operator {index} has {roots} roots, not one"
