"""Which qubits are in use, as a circuit runs."""

import stim

from stimsynth._problem.tags import NOISELESS_TAG
from stimsynth._protocols.magic.steps import RESETS


def live_qubits(circuit: stim.Circuit) -> tuple[list[int], list[int]]:
    """The qubits between reset and measurement in each layer, and the layer of each detector.

    A layer with no reset, gate or measurement that can fail, such as a perfect round, holds none.
    """
    counts, detector_layers = [0], []
    live: set[int] = set()
    read_out: set[int] = set()
    for instruction in circuit.without_noise().flattened():
        gate = stim.gate_data(instruction.name)
        if gate.name == "TICK":
            live -= read_out
            read_out.clear()
            counts.append(0)
        elif gate.name == "DETECTOR":
            detector_layers.append(len(counts) - 1)
        elif instruction.tag != NOISELESS_TAG:
            qubits = _operands(instruction)
            live |= qubits
            if gate.produces_measurements and not gate.is_reset:
                read_out |= qubits
            if qubits:
                counts[-1] = len(live)
    return counts, detector_layers


def without_harmless_noise(circuit: stim.Circuit) -> stim.Circuit:
    """Drops the idle noise of qubits that are reset before their next use, or have none."""
    needed: set[int] = set()
    kept = []
    for instruction in reversed(circuit.flattened()):
        if instruction.name == "DEPOLARIZE1":
            targets = [t for t in instruction.targets_copy() if t.value in needed]
            instruction = stim.CircuitInstruction(
                "DEPOLARIZE1", targets, instruction.gate_args_copy()
            )
            kept += [instruction] if targets else []
            continue
        if instruction.name in RESETS:
            needed -= _operands(instruction)
        else:
            needed |= _operands(instruction)
        kept.append(instruction)
    return stim.Circuit("\n".join(map(str, reversed(kept))))


def _operands(instruction: stim.CircuitInstruction) -> set[int]:
    """The qubits of a gate, reset or measurement."""
    gate = stim.gate_data(instruction.name)
    if not (gate.is_unitary or gate.is_reset or gate.produces_measurements):
        return set()
    return {t.value for t in instruction.targets_copy() if t.qubit_value is not None}
