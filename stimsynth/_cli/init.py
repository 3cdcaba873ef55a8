"""`stimsynth init`: writes a commented starter problem from a code and a device."""

import argparse
import os
import sys

from stimsynth._cli import code_and_device, exit_codes
from stimsynth._errors import InputError, warn
from stimsynth._files import write_atomically
from stimsynth._readers.devices import read_device
from stimsynth._starter.comments import commented_toml
from stimsynth._starter.starter import NoFlagFits, placed_problem


def add_arguments(parser: argparse.ArgumentParser) -> None:
    code_and_device.add_arguments(parser)
    parser.add_argument(
        "--flag-order", type=int, choices=(0, 1), help="default: 1, or 0 if no flag fits"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def run(arguments: argparse.Namespace) -> int:
    output = None if arguments.output == "-" else arguments.output
    if output and os.path.isfile(output) and not arguments.force:
        raise InputError(f"{output} exists and may hold your edits; pass --force to replace it")
    device = read_device(arguments.device)
    checks = code_and_device.checks_of(arguments)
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
    print(
        "These circuits may not keep the code's distance in a memory. For a round that fails "
        "least, with its circuit distance, use `stimsynth design`.",
        file=sys.stderr,
    )
    return exit_codes.OK
