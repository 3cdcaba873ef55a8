"""Whether one period of a syndrome schedule does its job, by stim's flows alone.

`layout` and `function` check the like for a task. A period has no task: it resets and measures a
qubit often, and its flows may hold results.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import stim

from stimsynth._core.gates import CompositeLayer, is_one_qubit_part, with_whole_gates
from stimsynth._problem.device import Device
from stimsynth._problem.paulis import format_pauli

_ANNOTATIONS = ("QUBIT_COORDS", "DETECTOR")


def check_period(
    circuit: stim.Circuit,
    checks: Sequence[stim.PauliString],
    logicals: Sequence[stim.PauliString],
    device: Device,
    gates: Collection[str] = (),
) -> list[str]:
    """What is wrong with a circuit that starts and ends in the code. Empty if nothing is.

    It must measure each check, leave each with a known value, and carry each logical through. All
    of that holds up to results, which the detectors and observables take in. Where `gates` are
    given, it may have no other unitary.
    """
    nothing = stim.PauliString(0)
    wanted = [
        *((f"does not measure {format_pauli(c)}", c, nothing) for c in checks),
        *((f"leaves {format_pauli(c)} unknown", nothing, c) for c in checks),
        *((f"does not keep the logical {format_pauli(kept)}", kept, kept) for kept in logicals),
    ]
    flows = [stim.Flow(input=before, output=after) for _, before, after in wanted]
    solutions = circuit.solve_flow_measurements(flows)
    missing = [
        text for (text, _, _), results in zip(wanted, solutions, strict=True) if results is None
    ]
    return [*misplaced(circuit, device), *foreign(circuit, gates), *missing]


def foreign(circuit: stim.Circuit, gates: Collection[str]) -> Iterator[str]:
    for item in with_whole_gates(circuit.flattened()) if gates else ():
        is_unitary = isinstance(item, CompositeLayer) or stim.gate_data(item.name).is_unitary
        if is_unitary and item.name not in gates:
            yield f"has {item.name}, which is not among the gates"


def misplaced(circuit: stim.Circuit, device: Device) -> Iterator[str]:
    qubits, couplers = set(device.qubits), set(device.edges)
    layer, busy = 0, Counter[int]()
    for instruction in circuit.flattened():
        if instruction.name == "TICK":
            layer, busy = layer + 1, Counter()
        elif instruction.name not in _ANNOTATIONS and not is_one_qubit_part(instruction):
            for group in instruction.target_groups():
                place = tuple(sorted(target.value for target in group))
                busy.update(place)
                where = f"{instruction.name} {' '.join(map(str, place))} in layer {layer}"
                if not (place in couplers if len(place) > 1 else place[0] in qubits):
                    yield f"has {where}, which is not on the device"
                if any(busy[qubit] > 1 for qubit in place):
                    yield f"has {where}, on a qubit that is busy"
