"""Couplers and qubits that a calibration marks as broken, by an error rate of 1."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from stimsynth._errors import InputError, warn
from stimsynth._problem.device import Device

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


def without_dead_parts(device: Device, tables: list[dict[str, Any]]) -> Device:
    """Reads Qiskit's backend properties, wherever they are among a file's JSON objects."""
    gates: list[tuple[Pair, bool]] = []
    dead_qubits: list[int] = []
    for table in tables:
        qubits = table.get("qubits")
        if not isinstance(qubits, list):
            continue
        if "gate" not in table:  # The list of each qubit's parameters.
            dead_qubits += [qubit for qubit, listed in enumerate(qubits) if _is_dead(listed)]
        elif all(type(qubit) is int for qubit in qubits):
            is_dead = _is_dead(table.get("parameters"))
            if len(qubits) == 2:
                gates.append(((qubits[0], qubits[1]), is_dead))
            elif len(qubits) == 1 and is_dead:
                dead_qubits += qubits
    return without_dead_couplers(device, gates, dead_qubits)


def _is_dead(parameters: object) -> bool:
    return any(
        value >= 1
        if name in ("gate_error", "readout_error")
        else name == "operational" and not value
        for name, value in _numbers(parameters)
    )


def _numbers(parameters: object) -> Iterator[tuple[object, float]]:
    for parameter in parameters if isinstance(parameters, list) else ():
        if isinstance(parameter, Mapping) and isinstance(parameter.get("value"), int | float):
            yield parameter.get("name"), parameter["value"]
