"""The problem file: its keys, to and from TOML and JSON."""

import inspect
import json
import textwrap
import tomllib
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import stim

from stimsynth._errors import InputError, located, unknown_name
from stimsynth._problem import values
from stimsynth._problem.device import Device
from stimsynth._problem.paulis import format_flow, format_pauli
from stimsynth._problem.task import Task

FORMAT = 1
_LINE_WIDTH = 100


def parse(text: str) -> Any:
    if text.lstrip().startswith("{"):
        return parse_json(text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}") from None


def _unique_keys(entries: list[tuple[str, Any]]) -> dict[str, Any]:
    table = {}
    for key, value in entries:
        if key in table:
            raise ValueError(f"the key {key!r} appears twice")
        table[key] = value
    return table


def from_dict(content: Mapping[str, Any]) -> tuple[Device, list[Task]]:
    version = content.get("format", FORMAT) if isinstance(content, Mapping) else FORMAT
    if version != FORMAT or isinstance(version, bool):
        raise InputError(f"format: this release reads format {FORMAT}, not {version!r}")
    content = _table(content, ("format", "device", "circuit"), required=("device", "circuit"))
    device = device_from(content["device"])
    tables = content["circuit"]
    with located("circuit"):
        tables = [tables] if isinstance(tables, Mapping) else values.items(tables)
    return device, [_task(index, table) for index, table in enumerate(tables)]


def device_from(table: Any) -> Device:
    with located("device"):
        return Device(**_table(table, _keys(Device), required=("edges",)))


def _task(index: int, table: Any) -> Task:
    name = table.get("name") if isinstance(table, Mapping) else None
    with located(f"circuit[{index}]" if name is None else f"circuit {name!r}"):
        return Task(**_table(table, _keys(Task)))


def _keys(cls: type) -> Mapping[str, inspect.Parameter]:
    return inspect.signature(cls).parameters


def _table(value: Any, known: Collection[str], required: Iterable[str] = ()) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"expected a table of keys, got {value!r}")
    for key in value:
        if key not in known:
            raise unknown_name("key", key, known)
    table = {key: item for key, item in value.items() if item is not None}
    for key in required:
        if key not in table:
            raise InputError(f"the key {key!r} is missing")
    return table


def to_dict(device: Device, tasks: Iterable[Task]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "device": _stated(device),
        "circuit": [{"name": task.name, **_stated(task)} for task in tasks],
    }


def _stated(part: Device | Task) -> dict[str, Any]:
    """The keys that differ from their defaults."""
    keys = _keys(type(part))
    stated = {key: getattr(part, key) for key in keys}
    return {
        key: _plain(value)
        for key, value in stated.items()
        if value != {} and value != keys[key].default
    }


def _plain(value: Any) -> Any:
    if isinstance(value, stim.PauliString):
        return format_pauli(value)
    if isinstance(value, stim.Flow):
        return format_flow(value)
    if isinstance(value, stim.Circuit):
        return str(value)
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return dict(value) if isinstance(value, Mapping) else value


def format_toml(content: Mapping[str, Any]) -> str:
    lines = [f"format = {content['format']}"]
    tables = [("[device]", content["device"]), *(("[[circuit]]", t) for t in content["circuit"])]
    for header, table in tables:
        lines += ["", header, *(format_entry(key, value) for key, value in table.items())]
    return "\n".join(lines) + "\n"


def format_entry(key: str, value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{key} = {{ {', '.join(f'{name} = {cap}' for name, cap in value.items())} }}"
    line = f"{key} = {json.dumps(value, ensure_ascii=False)}"
    if len(line) <= _LINE_WIDTH or not isinstance(value, list):
        return line
    # A placeholder for the spaces within an item keeps each item on one line.
    listed = " ".join(
        json.dumps(item, ensure_ascii=False).replace(" ", "\0") + "," for item in value
    )
    rows = textwrap.wrap(listed, _LINE_WIDTH - 2, break_long_words=False, break_on_hyphens=False)
    return "\n".join([f"{key} = [", *("  " + row.replace("\0", " ") for row in rows), "]"])
