"""Whether circuits keep to a device and to a task's limits. Each check returns what is wrong."""

from collections import Counter
from collections.abc import Iterable, Iterator

from stimsynth._problem.device import Device
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._verify.schedule import Operation, Schedule


def check_layout(schedule: Schedule, task: ResolvedTask) -> list[str]:
    least = 1 if task.depth_counts == "all" else 2
    counted = [op for op in schedule.operations if op.kind == "gate" and len(op.qubits) >= least]
    return [
        *_qubit_roles(schedule, task),
        *_gates(schedule, task),
        *_collisions(counted, task),
        *_caps(schedule, task, {gate.layer for gate in counted}),
    ]


def check_joint_limits(schedules: Iterable[Schedule], device: Device) -> list[str]:
    operations = [operation for schedule in schedules for operation in schedule.operations]
    couplers = {tuple(sorted(op.qubits)) for op in operations if len(op.qubits) == 2}
    degrees = Counter(qubit for coupler in couplers for qubit in coupler)
    failures = [
        f"qubit {qubit} uses {degree} neighbors, past its cap of {cap}"
        for qubit, degree in sorted(degrees.items())
        if (cap := device.degree_cap(qubit)) is not None and degree > cap
    ]
    ancillas = {qubit for op in operations for qubit in op.qubits}.difference(device.data)
    far = couplers.intersection(device.long_range)
    return [
        *failures,
        *_past(len(far), "long-range couplers", "max_long_range", device.max_long_range),
        *_past(len(ancillas), "ancillas", "max_ancillas", device.max_ancillas),
    ]


def _past(count: int, what: str, key: str, cap: int | None) -> list[str]:
    return [] if cap is None or count <= cap else [f"uses {count} {what}, but {key} is {cap}"]


def _qubit_roles(schedule: Schedule, task: ResolvedTask) -> Iterator[str]:
    data, ancillas = set(task.device.data), set(task.device.ancillas)
    inputs = set(task.inputs)
    for qubit, steps in schedule.history.items():
        if qubit in data:
            later = steps if qubit in inputs else steps[steps[0].kind == "reset" :]
            if any(step.kind in ("reset", "measurement") for step in later):
                yield f"data qubit {qubit} is reset or measured"
        elif qubit not in ancillas:
            yield f"qubit {qubit} is not on the device"
        elif qubit not in schedule.reset_first:
            yield f"ancilla {qubit} is not reset first"
        elif qubit not in schedule.measured_last:
            yield f"ancilla {qubit} is not measured last"


def _gates(schedule: Schedule, task: ResolvedTask) -> Iterator[str]:
    names, edges = task.gates, set(task.edges)
    for operation in schedule.operations:
        if operation.kind == "feedback":
            yield f"{named(operation)} is feedback, which is not among the gates"
        elif operation.kind == "gate" or len(operation.qubits) > 1:
            edge = tuple(sorted(operation.qubits))
            if operation.name not in names:
                yield f"{named(operation)} is not among the gates ({', '.join(names)})"
            elif len(edge) == 2 and edge not in edges:
                cause = (
                    "that this task may not use" if edge in task.device.edges else "that is missing"
                )
                yield f"{named(operation)} needs a coupler {cause}"


def named(operation: Operation) -> str:
    return (
        f"layer {operation.layer}: {operation.name} {operation.targets.format(*operation.qubits)}"
    )


def _collisions(gates: list[Operation], task: ResolvedTask) -> Iterator[str]:
    first: dict[tuple[int, int], Operation] = {}
    for gate in gates:
        for qubit in gate.qubits:
            other = first.setdefault((gate.layer, qubit), gate)
            composed = task.compose_gates and len(gate.qubits) == len(other.qubits) == 1
            if other is not gate and not composed:
                yield f"layer {gate.layer}: qubit {qubit} is in more than one gate"


def _caps(schedule: Schedule, task: ResolvedTask, layers: set[int]) -> Iterator[str]:
    yield from _past(len(layers), "layers", "depth", task.depth)
    uses = Counter(op.name for op in schedule.operations if op.kind == "gate")
    for name, cap in task.max_gates.items():
        yield from _past(uses[name], f"{name} gates", f"max_gates.{name}", cap)
    if task.max_idles is not None:
        idles = sum(_idles(steps, layers) for steps in schedule.history.values())
        yield from _past(idles, "idles", "max_idles", task.max_idles)


def _idles(steps: list[Operation], layers: set[int]) -> int:
    """The counted layers in which a qubit in use holds a state and does nothing."""
    if not any(step.kind == "gate" for step in steps):
        return 0
    idles, start = 0, -1
    for step in steps:
        if step.kind != "reset":
            idles += sum(start < layer < step.layer for layer in layers)
        start = step.layer
    if steps[-1].kind != "measurement":
        idles += sum(start < layer for layer in layers)
    return idles
