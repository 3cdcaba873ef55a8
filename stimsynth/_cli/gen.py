"""`stimsynth gen`: writes a noisy experiment.

Each kind is a module with `add_arguments(parser)`, for flags beyond the shared ones, and
`build(arguments)`, which returns the circuit's text.
"""

import argparse
import importlib
from typing import Any

from stimsynth._cli import exit_codes
from stimsynth._errors import located
from stimsynth._files import write_atomically
from stimsynth._noise import CODE_CAPACITY, MODELS
from stimsynth._problem import values

_KINDS = {
    "color": ("gen_memory", "memory in the triangular color code"),
    "merged": ("gen_memory", "memory in the merged color-surface code"),
    "teleport": ("gen_teleport", "teleportation from the color code to the surface code"),
    "magic": ("gen_magic", "the |H> magic state, prepared in the color code"),
}
_NOISE_MODELS = (CODE_CAPACITY, *MODELS)


class _KindParser(argparse.ArgumentParser):
    """Imports a kind's module only once that kind is chosen."""

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        module = importlib.import_module(f"stimsynth._cli.{_KINDS[self.get_default('kind')][0]}")
        module.add_arguments(self)
        self.set_defaults(build=module.build)
        return super().parse_known_args(args, namespace)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_subparsers(required=True, metavar="KIND", parser_class=_KindParser)
    for name, (_, summary) in _KINDS.items():
        kind = kinds.add_parser(name, help=summary, description=summary)
        kind.set_defaults(kind=name)
        _add_shared_arguments(kind)


def _add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--distance", type=int, required=True, metavar="L", help="the code distance: odd, from 3"
    )
    parser.add_argument(
        "--basis",
        type=str.upper,
        choices=("X", "Z"),
        default="Z",
        help="of the logical state and observable (default: Z)",
    )
    parser.add_argument(
        "--noise",
        default="uniform",
        metavar="MODEL",
        help=f"{', '.join(_NOISE_MODELS)} (default: uniform)",
    )
    parser.add_argument(
        "--p", type=float, required=True, help="the model's probability; 0 for none"
    )
    parser.add_argument(
        "--rounds", type=int, metavar="R", help="rounds of checks (default: the distance)"
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="default: standard output")


def run(arguments: argparse.Namespace) -> int:
    arguments.noise = values.choice("--noise", arguments.noise.replace("_", "-"), _NOISE_MODELS)
    arguments.rounds = values.optional_count("--rounds", arguments.rounds, least=1)
    with located(f"gen {arguments.kind}"):
        text = arguments.build(arguments).rstrip("\n") + "\n"
    if arguments.output in (None, "-"):
        print(text, end="")
    else:
        write_atomically(arguments.output, text)
    return exit_codes.OK
