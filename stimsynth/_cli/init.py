"""`stimsynth init`: writes a commented starter problem from a code and a device."""

import argparse
import os
import re
import sys

from stimsynth._cli import exit_codes
from stimsynth._errors import InputError, warn
from stimsynth._files import write_atomically
from stimsynth._readers.checks import read_checks
from stimsynth._readers.devices import read_device
from stimsynth._starter.comments import commented_toml
from stimsynth._starter.starter import NoFlagFits, placed_problem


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
    parser.add_argument(
        "--flag-order", type=int, choices=(0, 1), help="default: 1, or 0 if no flag fits"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def _qubits(text: str) -> list[int]:
    if not re.fullmatch(r"[0-9,;\s]+", text):
        raise argparse.ArgumentTypeError(f"expected qubits such as 3,9,14, got {text!r}")
    return [int(number) for number in re.findall(r"\d+", text)]


def run(arguments: argparse.Namespace) -> int:
    output = None if arguments.output == "-" else arguments.output
    if output and os.path.isfile(output) and not arguments.force:
        raise InputError(f"{output} exists and may hold your edits; pass --force to replace it")
    device = read_device(arguments.device)
    checks = read_checks(
        arguments.code,
        hx=arguments.hx,
        hz=arguments.hz,
        symplectic=arguments.symplectic,
        transpose=arguments.transpose,
    )
    order = 1 if arguments.flag_order is None else arguments.flag_order
    try:
        placement, problem = placed_problem(checks, device, arguments.data, order)
    except NoFlagFits as error:
        if arguments.flag_order is not None:
            raise
        warn(f"{error.cause}, so the checks have none, as with --flag-order 0")
        placement, problem = placed_problem(checks, device, arguments.data, 0)
    text = commented_toml(problem, placement)
    if output:
        write_atomically(output, text)
    else:
        print(text, end="")
    ancillas = {
        qubit for task in problem.tasks for region in task.regions or () for qubit in region
    }
    print(
        f"{len(checks)} checks on {len(placement)} data qubits and {len(ancillas)} ancillas, "
        f"in circuits {', '.join(task.name for task in problem.tasks)}",
        file=sys.stderr,
    )
    return exit_codes.OK
