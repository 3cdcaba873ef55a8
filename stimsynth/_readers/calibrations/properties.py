"""Qiskit's backend properties, as `backend.properties().to_dict()` gives them."""

from collections.abc import Iterator, Mapping
from typing import Any

from stimsynth._errors import InputError, located
from stimsynth._problem import values
from stimsynth._readers.calibrations.meanings import meaning_of
from stimsynth._readers.calibrations.readings import (
    BLANKS,
    Listing,
    Part,
    Reading,
    date_in,
    is_spare_at_ibm,
)
from stimsynth._readers.tables import is_number, number_in, whole_number


def property_listing(tables: list[dict[str, Any]]) -> Listing:
    """`tables` are all of a file's JSON objects, wherever the properties are among them."""
    readings, gates = list[Reading](), set[str]()
    for table in tables:
        if isinstance(table.get("general"), list) and table["general"]:
            readings.append(Reading((), "general", None, "", is_routine=True))
        if not isinstance(listed := table.get("qubits"), list):
            continue
        if isinstance(gate := table.get("gate"), str):
            gates.add(gate.strip().lower())
            readings += _of_gate(gate.strip().lower(), listed, table)
        else:
            for qubit, parameters in enumerate(listed):
                readings += map(_of_qubit, _readings((qubit,), parameters, ""))
    # Properties that were written by hand list few gates, and say nothing by leaving one out.
    is_whole = "measure" in gates or any("lastupdatedate" in table for table in tables)
    return Listing(readings, lacks_reset=is_whole and "reset" not in gates)


def _of_gate(gate: str, listed: list[Any], table: dict[str, Any]) -> Iterator[Reading]:
    numbers = [whole_number(str(qubit)) for qubit in listed]
    with located(f"gate {gate}"):
        qubits = tuple(values.qubit(number) for number in numbers if number is not None)
        if len(set(qubits)) < len(qubits):
            raise InputError(f"couples qubit {qubits[0]} to itself")
    is_part = len(qubits) == len(listed) and len(qubits) in (1, 2)
    for reading in _readings(qubits, table.get("parameters"), gate):
        is_routine = reading.name.split()[-1] in ("gate_error", "gate_length")
        yield reading._replace(meaning=reading.meaning if is_part else None, is_routine=is_routine)
    yield from _readings(qubits, table, gate)


def _of_qubit(reading: Reading) -> Reading:
    """What the gates `measure` and `reset` say of themselves comes first."""
    is_routine = reading.name in ("readout_error", "readout_length")
    if (meaning := reading.meaning) and reading.name != "init_error":
        order, method, gate = meaning.rank
        meaning = meaning._replace(rank=(order, method + 5, gate))
    else:
        meaning = None
    return reading._replace(meaning=meaning, is_routine=is_routine or is_spare_at_ibm(reading.name))


def _readings(qubits: Part, parameters: Any, gate: str) -> Iterator[Reading]:
    if isinstance(parameters, Mapping):  # No form of Qiskit's, so its numbers have no sure meaning.
        keys = (key for key, value in parameters.items() if values.is_number(value))
        yield from (Reading(qubits, f"{gate} {key}".strip(), None, "") for key in keys)
    for parameter in parameters if isinstance(parameters, list) else ():
        if not isinstance(parameter, Mapping):
            continue
        name, text, unit, date = (
            "" if parameter.get(key) is None else str(parameter[key]).strip()
            for key in ("name", "value", "unit", "date")
        )
        meaning = meaning_of(name, gate, is_gate=bool(gate))
        is_zero = is_number(text) and not number_in(text)
        is_time = meaning is not None and not meaning.quantity.endswith("error")
        if text.lower() not in BLANKS and not (is_zero and (is_time or name == "gate_length")):
            yield Reading(qubits, f"{gate} {name}".strip(), meaning, text, unit, date=date_in(date))
