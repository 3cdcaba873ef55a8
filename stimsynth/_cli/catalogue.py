"""`stimsynth catalogue`: lists the solved problems, or copies one out."""

import argparse
import json
from pathlib import Path

from stimsynth._cli import exit_codes
from stimsynth._cli.synth_output import describe
from stimsynth._files import read_text, write_atomically
from stimsynth._synthesis.catalogue import catalogue, folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="one entry; by default all")
    parser.add_argument("-o", "--output", metavar="DIR", help="copy the problems and circuits here")
    parser.add_argument("--json", action="store_true", help="print the reports")


def run(arguments: argparse.Namespace) -> int:
    results = {
        name: catalogue[name] for name in ([arguments.name] if arguments.name else catalogue)
    }
    for name, result in results.items() if arguments.output else ():
        problem_file = f"{name}.toml"
        write_atomically(Path(arguments.output) / problem_file, read_text(folder() / problem_file))
        result.save(Path(arguments.output) / name)
    if arguments.json:
        print(json.dumps({name: result.report for name, result in results.items()}))
    elif arguments.name:
        print(describe(results[arguments.name]), end="")
    else:
        for name, result in results.items():
            circuits = "; ".join(
                f"{circuit}: depth {row['depth']}, {row['two_qubit_gates']} gates"
                for circuit, row in result.report["circuits"].items()
            )
            print(f"{name:<22}{circuits}")
    return exit_codes.OK
