"""What every walk through a stim circuit needs to know of its instructions.

`_verify` reads circuits without this module, so that it shares no mistake with what it judges.
"""

import stim

ANNOTATIONS = frozenset({"DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "TICK"})
HERALDED_CHANNELS = ("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1")


def split_at_ticks(circuit: stim.Circuit) -> list[list[stim.CircuitInstruction]]:
    """The instructions of each layer, with loops unrolled. Layer k follows k TICKs."""
    layers: list[list[stim.CircuitInstruction]] = [[]]
    for instruction in circuit.flattened():
        if instruction.name == "TICK":
            layers.append([])
        else:
            layers[-1].append(instruction)
    return layers


def is_padding(name: str) -> bool:
    """Whether the instruction's results come from no qubit's state."""
    return name == "MPAD" or name in HERALDED_CHANNELS


def collapse_basis(name: str) -> str:
    """The basis of a one-qubit reset or measurement."""
    return name[-1] if name[-1] in "XY" else "Z"
