"""What each qubit of a circuit is for."""

from collections import Counter

import stim

from stimsynth._drawing.moments import Step


def roles_of(circuit: stim.Circuit, steps: list[Step]) -> dict[int, str]:
    """Each qubit in use as "data", "root", "flag" or "ancilla"."""
    results = [step for step in steps if step.gate.produces_measurements]
    single = [step for step in results if len(step.qubits) == 1 and step.instruction.name != "MPP"]
    counts = Counter(step.qubits[0] for step in single)
    flags, readouts, is_experiment = _annotated(circuit)
    prepared = {step.qubits[0]: _basis(step) for step in reversed(steps) if step.gate.is_reset}
    roles = {qubit: "data" for step in steps for qubit in step.qubits}
    # An experiment reads its data qubits once, and its ancillas in every round.
    reads_data = is_experiment and max(counts.values(), default=0) > 1
    roles.update({qubit: "ancilla" for qubit, count in counts.items() if count > reads_data})
    for index, step in enumerate(results):
        if len(step.qubits) == 1 and roles[qubit := step.qubits[0]] == "ancilla":
            if index in flags:
                roles[qubit] = "flag"
            elif index in readouts and not is_experiment and prepared.get(qubit) == _basis(step):
                roles[qubit] = "root"
    return roles


def _basis(step: Step) -> str:
    name = step.instruction.name
    return name[-1] if name[-1] in "XY" else "Z"


def _annotated(circuit: stim.Circuit) -> tuple[set[int], set[int], bool]:
    """The results in flags, those in observables, and whether detectors compare checks too."""
    flags: set[int] = set()
    readouts: set[int] = set()
    is_experiment, count = False, 0
    for instruction in circuit.flattened():
        count += instruction.num_measurements
        if instruction.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            targets = instruction.targets_copy()
            records = [count + t.value for t in targets if t.is_measurement_record_target]
            coords = instruction.gate_args_copy()
            if instruction.name == "OBSERVABLE_INCLUDE":
                readouts.update(records)
            elif not coords or (coords[3:4] == [-1] and len(records) == 1):
                flags.update(records)
            else:
                is_experiment = True
    return flags, readouts, is_experiment
