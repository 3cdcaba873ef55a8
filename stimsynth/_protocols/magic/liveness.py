"""Which qubits are in use, as a circuit runs."""

import stim

from stimsynth._core.instructions import split_at_ticks
from stimsynth._core.operations import RESETS
from stimsynth._core.tags import NOISELESS_TAG


def live_qubits(circuit: stim.Circuit) -> tuple[list[int], list[int]]:
    """The qubits between reset and measurement in each layer, and the layer of each detector.

    A layer with no reset, gate or measurement that can fail, such as a perfect round, holds none.
    """
    counts, detector_layers = [], []
    live: set[int] = set()
    for index, layer in enumerate(split_at_ticks(circuit.without_noise())):
        detector_layers += [index for item in layer if item.name == "DETECTOR"]
        busy: set[int] = set()
        read_out: set[int] = set()
        for instruction in (item for item in layer if item.tag != NOISELESS_TAG):
            gate = stim.gate_data(instruction.name)
            busy |= _operands(instruction)
            if gate.produces_measurements and not gate.is_reset:
                read_out |= _operands(instruction)
        counts.append(len(live | busy) if busy else 0)
        live = (live | busy) - read_out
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
