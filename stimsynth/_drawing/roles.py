"""What each qubit of a circuit is for."""

from collections import Counter

import stim

from stimsynth._core.instructions import collapse_basis
from stimsynth._drawing.moments import Step


def roles_of(circuit: stim.Circuit, steps: list[Step]) -> dict[int, str]:
    """Each qubit in use as "data", "root", "flag" or "ancilla"."""
    results = [step for step in steps if step.gate.produces_measurements]
    single = {
        index: step
        for index, step in enumerate(results)
        if len(step.qubits) == 1 and step.instruction.name != "MPP"
    }
    counts = Counter(step.qubits[0] for step in single.values())
    used = {qubit for step in steps for qubit in step.qubits}
    # An experiment reads its data qubits too: once, and its ancillas in every round.
    is_experiment = used == counts.keys() and max(counts.values(), default=0) > 1
    roles = {qubit: "ancilla" if counts[qubit] > is_experiment else "data" for qubit in used}
    flags, readouts = _annotated(circuit, is_experiment)
    if is_experiment:  # Its ancillas may change roles from one check to the next.
        mixed = {step.qubits[0] for index, step in single.items() if index not in flags}
        return {qubit: role if qubit in mixed else "flag" for qubit, role in roles.items()}
    prepared = {
        step.qubits[0]: collapse_basis(step.instruction.name)
        for step in reversed(steps)
        if step.gate.is_reset
    }
    for index, step in single.items():
        if roles[qubit := step.qubits[0]] == "ancilla":
            keeps_basis = prepared.get(qubit, "Z") == collapse_basis(step.instruction.name)
            if index in flags:
                roles[qubit] = "flag" if keeps_basis else "root"
            elif index in readouts and keeps_basis:
                roles[qubit] = "root"
    return roles


def _annotated(circuit: stim.Circuit, is_experiment: bool) -> tuple[set[int], set[int]]:
    """The results in flags, and those in the checks' observables."""
    flags: set[int] = set()
    readouts: set[int] = set()
    count = 0
    for instruction in circuit.flattened():
        count += instruction.num_measurements
        if instruction.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            targets = instruction.targets_copy()
            records = [count + t.value for t in targets if t.is_measurement_record_target]
            color = instruction.gate_args_copy()[3:4]
            if instruction.name == "OBSERVABLE_INCLUDE":
                readouts.update(records)
            elif (color == [-1] and len(records) == 1) if color else not is_experiment:
                flags.update(records)
    return flags, readouts
