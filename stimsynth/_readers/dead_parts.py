"""Couplers and qubits that a calibration marks as broken."""

from collections.abc import Sequence

from stimsynth._errors import InputError, brief, some_of, warn
from stimsynth._problem.device import Device
from stimsynth._readers.calibrations.choice import UNSURE, Choice
from stimsynth._readers.calibrations.readings import Reading


def without_dead_parts(device: Device, readings: Sequence[Reading]) -> Device:
    """A coupler stays if its gate works in either direction."""
    choice = Choice(readings, only_health=True)
    for own in choice.left_out[UNSURE]:
        if "err" in own.name.lower() and own.text in ("1", "1.0") and not own.is_routine:
            warn(
                f"{brief(own.name)} is not known as a gate's error, so its 1 marks nothing as dead"
            )
            break
    live = choice.parts - choice.dead.keys()
    dead = {tuple(sorted(part)) for part in choice.dead if part[::-1] not in live}
    qubits = [qubit for qubit in device.qubits if (qubit,) in dead]
    usable = [edge for edge in device.edges if set(edge).isdisjoint(qubits)]
    edges = [edge for edge in usable if edge not in dead]
    if len(edges) == len(device.edges):
        return device
    cause = (
        "with an error of 1"
        if all(choice.dead.values())
        else "not operational or with an error of 1"
    )
    if not edges:
        raise InputError(f"every coupler is dead, or has a dead qubit, {cause}")
    name = device.labels.__getitem__ if device.labels else str
    parts = [f"qubit {name(qubit)}" for qubit in qubits]
    parts += [f"coupler {name(a)}-{name(b)}" for a, b in usable if (a, b) in dead]
    warn(f"left out as dead, {cause}: {some_of(parts)}")
    return Device(edges, coords=device.coords, labels=device.labels)
