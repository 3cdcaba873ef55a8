"""`stimsynth gen color` and `stimsynth gen merged`: memory experiments."""

import argparse
import sys

from stimsynth._codes.layout import color_layout, merged_layout
from stimsynth._noise import CODE_CAPACITY, add_noise
from stimsynth._protocols.code_capacity import code_capacity_circuit
from stimsynth._protocols.memory import layout_memory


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
        layout = color_layout(arguments.distance, style="pair")
    else:
        layout = merged_layout(arguments.distance, style="pair", doubled=arguments.doubled)
    if arguments.noise != CODE_CAPACITY:
        circuit = layout_memory(layout, arguments.basis, arguments.rounds or arguments.distance)
        return str(add_noise(circuit, model=arguments.noise, p=arguments.p))
    if arguments.rounds not in (None, 1):
        print("stimsynth: code-capacity noise has one round; ignoring --rounds", file=sys.stderr)
    return str(code_capacity_circuit(layout.code, arguments.basis, arguments.p))
