"""`stimsynth convert`: between stim's format and OpenQASM."""

import argparse
from pathlib import Path

from stimsynth._cli import exit_codes
from stimsynth._errors import InputError, located
from stimsynth._files import write_atomically
from stimsynth._problem.circuit_text import read_circuit
from stimsynth._problem.qasm.writing import to_qasm

_VERSIONS = {".stim": None, ".qasm": 2, ".qasm2": 2, ".qasm3": 3}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("circuit", metavar="CIRCUIT", help="a stim or OpenQASM file")
    add("-o", "--output", metavar="FILE", required=True, help="ends in .stim or .qasm")
    add("--qasm-version", type=int, choices=(2, 3), help="of the output (default: 2)")


def run(arguments: argparse.Namespace) -> int:
    output = Path(arguments.output)
    if (suffix := output.suffix.lower()) not in _VERSIONS:
        raise InputError(f"{output}: end the name in .stim or .qasm, to choose the format")
    if suffix == ".stim" and arguments.qasm_version:
        raise InputError("--qasm-version goes with an output that ends in .qasm")
    if output.resolve() == Path(arguments.circuit).resolve():
        raise InputError(f"{output} is being converted; choose another file")
    circuit = read_circuit(arguments.circuit)
    version = arguments.qasm_version or _VERSIONS[suffix]
    with located(arguments.circuit):
        text = f"{circuit}\n" if version is None else to_qasm(circuit, version=version)
    write_atomically(output, text)
    return exit_codes.OK
