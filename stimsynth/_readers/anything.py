"""Telling what a file holds."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from stimsynth._errors import InputError, located
from stimsynth._files import read_text
from stimsynth._problem.circuit_text import parse_circuit
from stimsynth._problem.problem import Problem
from stimsynth._readers.checks import is_code_name, named_code
from stimsynth._readers.devices import parse_device, read_device
from stimsynth._readers.names import is_name
from stimsynth._readers.pauli_lists import parse_pauli_list


def read_anything(source: str) -> Any:
    """A circuit, a problem, a code, a list of checks or a device."""
    if is_name(source):
        return named_code(source) if is_code_name(source) else read_device(source)
    text = read_text(source)
    with located(source):
        if Path(source).suffix.lower() in (".stim", ".qasm") or text.lstrip().startswith(
            "OPENQASM"
        ):
            return parse_circuit(text)
        if re.search(r'\[circuit\]|"circuit"\s*:', text):
            return Problem.from_text(text)
        for parse in (parse_circuit, parse_pauli_list):
            with suppress(InputError):
                if found := parse(text):
                    return found
        return parse_device(text)
