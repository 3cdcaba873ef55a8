"""Couplers and qubits that a calibration marks as broken, by an error rate of 1."""

from collections.abc import Iterable

from stimsynth._errors import InputError, warn
from stimsynth._problem.device import Device
from stimsynth._readers.calibrations.entries import Entry

Pair = tuple[int, int]


def without_dead_couplers(
    device: Device, gates: Iterable[tuple[Pair, bool]], dead_qubits: Iterable[int] = ()
) -> Device:
    """`gates` says of each two-qubit gate if it is dead. One live gate keeps its coupler."""
    works: dict[frozenset[int], bool] = {}
    for pair, is_dead in gates:
        works[frozenset(pair)] = works.get(frozenset(pair), False) or not is_dead
    qubits = sorted(set(dead_qubits).intersection(device.qubits))
    usable = [edge for edge in device.edges if set(edge).isdisjoint(qubits)]
    edges = [edge for edge in usable if works.get(frozenset(edge), True)]
    if len(edges) == len(device.edges):
        return device
    if not edges:
        raise InputError("every coupler is dead: its error, or that of one of its qubits, is 1")
    name = device.labels.__getitem__ if device.labels else str
    parts = [f"qubit {name(qubit)}" for qubit in qubits]
    parts += [f"coupler {name(a)}-{name(b)}" for a, b in sorted(set(usable) - set(edges))]
    warn(f"left out as dead, with an error of 1: {', '.join(parts)}")
    return Device(edges, coords=device.coords, labels=device.labels)


def without_dead_parts(device: Device, entries: Iterable[Entry]) -> Device:
    errors = [entry for entry in entries if entry.tells_health]
    gates = [((e.qubits[0], e.qubits[1]), e.marks_dead) for e in errors if len(e.qubits) == 2]
    qubits = [e.qubits[0] for e in errors if len(e.qubits) == 1 and e.marks_dead]
    return without_dead_couplers(device, gates, qubits)
