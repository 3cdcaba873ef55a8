"""`stimsynth improve`: a user's memory experiment in, a better round out."""

import argparse
from functools import partial

from stimsynth._cli import design
from stimsynth._design.improving.improve import improve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("circuits", nargs="+", metavar="CIRCUIT", help="a memory experiment, or one for each basis")
    add("--device", help="more couplers and qubits than the circuit uses, with its numbers")
    design.add_search_arguments(
        parser, gates="more gates than the circuit's round has", noise="the circuit's own"
    )


def run(arguments: argparse.Namespace) -> int:
    return design.run_search(
        partial(improve, arguments.circuits, device=arguments.device), arguments
    )
