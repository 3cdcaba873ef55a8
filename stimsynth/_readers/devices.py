"""A device, from a file, a family's name or one of Qiskit's objects."""

import json
import os
import re
from collections.abc import Mapping
from typing import Any

from stimsynth._errors import InputError, brief, located, some_of, warn
from stimsynth._files import read_text
from stimsynth._problem import problem_file, values
from stimsynth._problem.device import Device
from stimsynth._problem.graphs import is_graph
from stimsynth._readers import qiskit_objects
from stimsynth._readers.calibrations.columns import has_rates, has_rows_for_qubits, table_listing
from stimsynth._readers.calibrations.properties import property_listing
from stimsynth._readers.dead_parts import without_dead_parts
from stimsynth._readers.edge_lists import device_of, parse_edge_list
from stimsynth._readers.families import all_to_all, named_device
from stimsynth._readers.json_objects import json_objects
from stimsynth._readers.names import is_name
from stimsynth._readers.tables import Row

_COUPLER_KEYS = ("couplingmap", "edges", "links", "couplers")


def read_device(source: Any) -> Device:
    """Reads a coupling graph.

    Args:
        source: A file: an edge list in text or CSV, Qiskit's coupling-map or backend JSON, or a
            problem file. Or a family: `line:5`, `grid:3x4`, `hex:2x3`, `heavy-hex:2x3` (rows and
            columns of hexagons) or `all-to-all:5`. Or Qiskit's `Backend`, `Target`, `CouplingMap`,
            properties or configuration, as an object or a dict.

    Returns:
        A device whose qubits are all data, unless a problem file says otherwise. Couplers and
        qubits whose error rate is 1, or that are not operational, are left out.

    Raises:
        InputError: The file is unreadable or ambiguous, or has no working coupler. Or the family is
            unknown, or its size is missing or past a limit.

    Warns:
        UserWarning: Dead couplers or qubits are left out, or a calibration lists no couplers.

    >>> read_device("grid:2x2").edges
    ((0, 1), (0, 2), (1, 3), (2, 3))
    """
    if is_name(source):
        with located(f"{source} is not a file"):
            return named_device(str(source))
    if not isinstance(source, str | os.PathLike):
        return as_device(source)
    text = read_text(source)
    with located(source):
        return parse_device(text)


def as_device(value: object) -> Device:
    """Any of the objects that may stand for a device."""
    if isinstance(value, Device):
        return value
    if is_graph(value):
        return Device(value)
    if not (qiskit_objects.describes_chip(value) or isinstance(value, list | tuple)):
        raise InputError(
            "device: expected a Device, as from read_device, a graph, or Qiskit's Backend, Target, "
            f"CouplingMap or properties; got {brief(value)}"
        )
    with located("device"):
        return _from_json(qiskit_objects.as_json(value))


def parse_device(text: str) -> Device:
    if re.search(r"^[ \t]*\[device\]", text, re.MULTILINE):
        return problem_file.device_from(problem_file.parse(text).get("device"))
    if re.match(r'\s*(\{\s*["}]|\[\s*(\[\s*"|\{))', text):
        return _from_json(problem_file.parse_json(text))
    if not has_rows_for_qubits(text):
        try:
            return parse_edge_list(text)
        except InputError:
            if not has_rates(text):
                raise
    return _from_table(text)


def _from_table(text: str) -> Device:
    readings, labels, _ = table_listing(text)
    parts = {reading.qubits for reading in readings if reading.meaning}
    if couplers := [part for part in parts if len(part) == 2]:
        return without_dead_parts(Device(couplers, labels=labels), readings)
    qubits = sorted(qubit for (qubit,) in parts)
    device = Device((), data=qubits, labels=labels)
    warn(f"lists no couplers, only the qubits {some_of(labels or map(str, qubits))}")
    return device


def _from_json(content: Any) -> Device:
    if isinstance(content, list):
        return _from_couplers(content)
    if not isinstance(content, dict):
        raise InputError(f"expected couplers, got {brief(content)}")
    if isinstance(content.get("device"), Mapping) and "circuit" in content:
        return problem_file.device_from(content["device"])
    tables = list(json_objects(content))
    return without_dead_parts(_from_tables(content, tables), property_listing(tables).readings)


def _from_tables(content: Any, tables: list[dict[str, Any]]) -> Device:
    for table in tables:
        for key in _COUPLER_KEYS:
            if table.get(key) is not None:
                with located(key):
                    return _with_coords(_from_couplers(table[key]), table.get("coords"))
        if "couplingmap" in table and "nqubits" in table:  # Qiskit's way to say all-to-all.
            with located("n_qubits"):
                return all_to_all(values.count(table["nqubits"], least=1))
    # A backend's properties list each calibrated gate instead.
    listed = [table.get("qubits") for table in tables if "gate" in table]
    if pairs := [qubits for qubits in listed if isinstance(qubits, list) and len(qubits) == 2]:
        return _from_couplers(pairs)
    if content and all(key.isdigit() for key in content):
        return _from_couplers(content)
    raise InputError("found no couplers; expected a key such as 'coupling_map' or 'edges'")


def _from_couplers(couplers: Any) -> Device:
    if isinstance(couplers, Mapping):
        couplers = [(qubit, end) for qubit, ends in couplers.items() for end in values.items(ends)]
    pairs = values.each("couplers", couplers, _ends)
    return device_of([Row(index, pair, "coupler") for index, pair in enumerate(pairs)])


def _ends(coupler: Any) -> list[str]:
    if isinstance(coupler, Mapping) and {"source", "target"} <= coupler.keys():
        coupler = coupler["source"], coupler["target"]
    ends = values.pair(coupler, "two qubits")
    if not all(type(end) in (int, float, str, list) for end in ends):
        raise InputError(f"expected two qubits, got {brief(coupler)}")
    return [end.strip() if isinstance(end, str) else json.dumps(end) for end in ends]


def _with_coords(device: Device, coords: Any) -> Device:
    """Coordinates only serve pictures, so unusable ones are left out."""
    try:
        return Device(device.edges, coords=coords, labels=device.labels)
    except InputError:
        return device
