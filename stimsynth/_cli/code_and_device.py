"""The arguments that `design` and `init` share: a code, a device, and the one on the other."""

import argparse
import re

import stim

from stimsynth._readers.checks import read_checks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--device",
        required=True,
        help="an edge list, Qiskit JSON, or line:5, grid:3x4, hex:2x3, heavy-hex:2x3, all-to-all:5",
    )
    code = parser.add_argument_group(
        "the code",
        "A MATRIX is a .npy, .npz, CSV, alist or Matrix Market file, with a row a check.",
    )
    code.add_argument(
        "--code", help="a file of Paulis, or color:5, surface:3, merged:3, steane, five-qubit"
    )
    code.add_argument("--hx", metavar="MATRIX", help="or: the X checks")
    code.add_argument("--hz", metavar="MATRIX", help="and the Z checks")
    code.add_argument("--symplectic", metavar="MATRIX", help="or: all checks, as [X | Z]")
    code.add_argument("--transpose", action="store_true", help="each MATRIX has a row a qubit")
    parser.add_argument(
        "--data",
        type=_qubits,
        metavar="3,9,...",
        help="the device qubit of each code qubit (default: found by a search)",
    )


def checks_of(arguments: argparse.Namespace) -> list[stim.PauliString]:
    return read_checks(
        arguments.code,
        hx=arguments.hx,
        hz=arguments.hz,
        symplectic=arguments.symplectic,
        transpose=arguments.transpose,
    )


def _qubits(text: str) -> list[int]:
    if not re.fullmatch(r"[0-9,;\s]+", text):
        raise argparse.ArgumentTypeError(f"expected qubits such as 3,9,14, got {text!r}")
    return [int(number) for number in re.findall(r"\d+", text)]
