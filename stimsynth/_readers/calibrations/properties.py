"""Qiskit's backend properties, as `backend.properties().to_dict()` gives them."""

from collections.abc import Iterator, Mapping
from typing import Any

from stimsynth._errors import InputError, located
from stimsynth._problem.calibration import describe_part
from stimsynth._readers.calibrations.entries import BLANKS, ERRORS, SECONDS, Entry, entry
from stimsynth._readers.tables import is_number, number_in, whole_number

_OF_QUBITS = {"t1": "t1", "t2": "t2", "readout_error": "readout_error"}
_OF_QUBITS |= {"readout_length": "readout_time", "operational": "operational"}
_KINDS = {"measure": "readout", "reset": "reset", "rz": "rz", "u1": "rz"}
# A part may have several gates. The first of these that the file lists stands for all.
_PREFERRED = {1: ("sx", "u2", "x", "h", "id"), 2: ("cz", "ecr", "cx")}


def property_entries(tables: list[dict[str, Any]], *, errors_only: bool = False) -> Iterator[Entry]:
    """`tables` are all of a file's JSON objects, wherever the properties are among them.

    A reader of devices wants `errors_only`, and passes over whatever it cannot use.
    """
    listings = [table for table in tables if isinstance(table.get("qubits"), list)]
    gates = [
        {**table, "qubits": _qubits(table["qubits"])}
        for table in listings
        if isinstance(table.get("gate"), str)
    ]
    best: dict[frozenset[int], int] = {}
    for gate in gates:
        part = frozenset(gate["qubits"])
        best[part] = min(_rank(gate), best.get(part, _rank(gate)))
    for gate in gates:
        kind, qubits = _KINDS.get(gate["gate"], "gate"), gate["qubits"]
        if len(qubits) in (1, 2) and (kind != "gate" or _rank(gate) == best[frozenset(qubits)]):
            names = {"gate_error": f"{kind}_error", "gate_length": f"{kind}_time"}
            yield from _entries(qubits, gate.get("parameters"), names, errors_only)
    for table in listings:
        for qubit, parameters in enumerate(table["qubits"]) if "gate" not in table else ():
            yield from _entries((qubit,), parameters, _OF_QUBITS, errors_only)


def _rank(gate: dict[str, Any]) -> int:
    preferred = _PREFERRED.get(len(gate["qubits"]), ())
    if gate["gate"] in preferred:
        return preferred.index(gate["gate"])
    return len(preferred) + (gate["gate"] in _KINDS)


def _qubits(listed: list[Any]) -> tuple[int, ...]:
    """Empty unless they are all whole numbers."""
    numbers = [whole_number(str(qubit)) for qubit in listed]
    return () if None in numbers else tuple(number or 0 for number in numbers)


def _entries(
    qubits: tuple[int, ...], parameters: Any, names: dict[str, str], errors_only: bool
) -> Iterator[Entry]:
    for parameter in parameters if isinstance(parameters, list) else ():
        name = str(parameter.get("name")).strip() if isinstance(parameter, Mapping) else ""
        quantity = names.get(name.lower())
        if quantity is None or (errors_only and quantity not in (*ERRORS, "operational")):
            continue
        try:
            with located(f"{describe_part(qubits)}: {name}"):
                found = _entry(qubits, quantity, parameter.get("value"), parameter.get("unit"))
        except InputError:
            if not errors_only:
                raise
        else:
            yield from found


def _entry(qubits: tuple[int, ...], quantity: str, value: Any, unit: Any) -> list[Entry]:
    text = str(int(value) if isinstance(value, bool) else value).strip()
    if text.lower() in BLANKS:
        return []
    if not is_number(text):
        raise InputError(f"expected a number, got {value!r}")
    number = number_in(text)
    if quantity == "operational":
        return [] if number else [Entry(qubits, "readout_error", 1)]
    if quantity in ERRORS:
        return [entry(qubits, quantity, min(number, 1))]
    if (scale := SECONDS.get(str(unit).strip().lower())) is None:
        raise InputError(f"expected the unit s, ms, us or ns, got {unit!r}")
    return [entry(qubits, quantity, number * scale)] if number else []
