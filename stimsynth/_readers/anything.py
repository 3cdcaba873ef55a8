"""Telling what a file holds."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from stimsynth._errors import InputError, located
from stimsynth._files import read_text
from stimsynth._problem.circuit_text import parse_circuit, read_circuit
from stimsynth._problem.problem import Problem
from stimsynth._readers.checks import is_code_name, named_code
from stimsynth._readers.devices import parse_device, read_device
from stimsynth._readers.names import is_name
from stimsynth._readers.pauli_lists import parse_pauli_list


def read_anything(source: str) -> Any:
    """A circuit, a folder's circuits by name, a problem, a code, a list of checks or a device."""
    path = Path(source)
    if path.is_dir() or path.name == "report.json":
        return _circuits_in(path if path.is_dir() else path.parent)
    if is_name(source):
        return named_code(source) if is_code_name(source) else read_device(source)
    text = read_text(source)
    with located(source):
        if path.suffix.lower() == ".stim":
            return parse_circuit(text)
        if re.search(r'\[circuit\]|"circuit"\s*:', text):
            return Problem.from_text(text)
        for parse in (parse_circuit, parse_pauli_list):
            with suppress(InputError):
                if found := parse(text):
                    return found
        return parse_device(text)


def _circuits_in(folder: Path) -> dict[str, Any]:
    paths = sorted(folder.glob("*.stim"))
    if not paths:
        raise InputError(f"{folder}: holds no .stim file")
    return {path.stem: read_circuit(path) for path in paths}
