"""`stimsynth analyze`: any circuit in, its distance, failure rate and error budget out."""

import argparse

from stimsynth._analyze.analyze import USUAL_DECODER, analyze
from stimsynth._analyze.request import decoding_of
from stimsynth._cli import exit_codes
from stimsynth._cli.progress import live_progress, seconds_left, tell
from stimsynth._noise import MODELS
from stimsynth._noise.adding import USUAL_P
from stimsynth._synthesis.reporting.result import format_report

_OPTIONS = ("noise", "p", "seed", "workers", "scheduler", "output")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("circuits", nargs="+", metavar="CIRCUIT", help="in stim's format or OpenQASM")
    models = ", ".join(MODELS)
    add("--noise", metavar="MODEL|FILE", help=f"{models}, or a calibration; default its own")
    add("--p", type=float, help=f"default: {USUAL_P}")
    add("--decoder", default=USUAL_DECODER, metavar="NAME", help=f"default: {USUAL_DECODER}")
    add(
        "--custom-decoders-module-function",
        action="append",
        default=[],
        metavar="MODULE:FUNCTION",
        help="gives more decoders by name, as for sinter",
    )
    add("--min-gap", type=float, metavar="G", help="discard the shots whose gap is below this")
    add("--timeout", type=float, default=60, metavar="SECONDS", help="in all; default 60")
    add("--seed", type=int, default=0, metavar="N")
    add("--workers", type=int, metavar="N", help="processes for the rate; default one a core")
    add("--scheduler", metavar="ADDRESS", help="use this Dask cluster's workers instead")
    add("-o", "--output", metavar="DIR", help="for report.json and the pictures")
    add("--json", action="store_true", help="print the report")
    add("--quiet", action="store_true", help="show no progress")


def run(arguments: argparse.Namespace) -> int:
    options = {name: getattr(arguments, name) for name in _OPTIONS}
    offers = arguments.custom_decoders_module_function
    decoder = decoding_of(arguments.decoder, arguments.min_gap, offers)
    timeout = seconds_left(arguments.timeout)
    try:
        with live_progress(quiet=arguments.quiet) as progress:
            found = analyze(
                arguments.circuits, decoder=decoder, timeout=timeout, progress=progress, **options
            )
    except TimeoutError as error:
        tell(f"stimsynth: {error}")
        return exit_codes.NO_ANSWER
    print(format_report(found.report) if arguments.json else f"{found}\n", end="")
    return exit_codes.OK
