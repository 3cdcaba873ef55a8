"""`stimsynth gen color` and `stimsynth gen merged`: memory experiments."""

import argparse
import sys

from stimsynth._codes.color import color_code
from stimsynth._codes.merged import merged_code
from stimsynth._protocols.code_capacity import code_capacity_circuit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    if parser.get_default("kind") == "merged":
        parser.add_argument(
            "--doubled",
            type=str.upper,
            choices=("X", "Z"),
            default="Z",
            help="the basis whose distance is 2L (default: Z, as in the paper)",
        )


def build(arguments: argparse.Namespace) -> str:
    if arguments.kind == "color":
        code = color_code(arguments.distance)
    else:
        code = merged_code(arguments.distance, doubled=arguments.doubled)
    if arguments.rounds not in (None, 1):
        print("stimsynth: code-capacity noise has one round; ignoring --rounds", file=sys.stderr)
    return str(code_capacity_circuit(code, arguments.basis, arguments.p))
