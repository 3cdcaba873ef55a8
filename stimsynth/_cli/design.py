"""`stimsynth design`: a code and a device in, a round or a state preparation out."""

import argparse
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from stimsynth._analysis.rates.wording import rate_text
from stimsynth._cli import code_and_device, exit_codes, search_flags
from stimsynth._cli.progress import live_progress, seconds_left, tell
from stimsynth._design.checking.losses import loss_lines
from stimsynth._design.design import design
from stimsynth._design.reporting.result import Design, is_preparation
from stimsynth._noise import MODELS
from stimsynth._noise.adding import USUAL_P
from stimsynth._readers.devices import read_device
from stimsynth._synthesis.reporting.result import format_report

_SEARCH_OPTIONS = (
    *("max_qubits", "min_distance", "gates", "noise", "p", "rounds", "steps"),
    *("seed", "workers", "scheduler", "start", "output"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    code_and_device.add_arguments(parser)
    add_search_arguments(parser, gates="the native gates", noise="uniform")
    add = parser.add_argument
    add("--prepare", metavar="zero|plus", help="design this state's preparation, not a round")
    add("--flag-order", type=int, metavar="V", help="of the preparation; default (d-1)/2")
    parser.set_defaults(noise="uniform", p=USUAL_P)


def add_search_arguments(parser: argparse.ArgumentParser, *, gates: str, noise: str) -> None:
    """Those that `improve` has too. The texts say what `--gates` are, and the default noise."""
    search_flags.add_arguments(parser)
    add = parser.add_argument
    add("--max-qubits", type=int, metavar="N", help="touch at most N qubits")
    add("--min-distance", type=int, metavar="D", help="the least circuit distance, with a proof")
    add("--gates", metavar="CZ,H", help=f"{gates}, as stim or Qiskit names them")
    add(
        "--noise",
        metavar="MODEL|FILE",
        help=f"{', '.join(MODELS)}, or a calibration; default {noise}",
    )
    add("--p", type=float, help=f"default: {USUAL_P}")
    add("--rounds", type=int, default=10, metavar="R", help="of the memories; default 10")
    add("--timeout", type=float, default=120, metavar="SECONDS", help="in all; default 120")
    add("--steps", type=int, metavar="N", help="stop after N moves; repeats a report's circuits")


def run(arguments: argparse.Namespace) -> int:
    device, checks = read_device(arguments.device), code_and_device.checks_of(arguments)
    own = {name: getattr(arguments, name) for name in ("data", "prepare", "flag_order")}
    return run_search(partial(design, checks, device, **own), arguments)


def run_search(search: Callable[..., Design], arguments: argparse.Namespace) -> int:
    timeout = seconds_left(arguments.timeout)
    options = {name: getattr(arguments, name) for name in _SEARCH_OPTIONS}
    try:
        with live_progress(quiet=arguments.quiet) as progress:
            found = search(timeout=timeout, progress=progress, **options)
    except TimeoutError as error:
        tell(f"stimsynth: {error}")
        return exit_codes.NO_ANSWER
    report = found.report
    print(format_report(report) if arguments.json else _describe(report), end="")
    distance = report["circuit_distance"]["at_most"]
    if distance < report["code_distance"] and not is_preparation(report):
        tell(
            f"stimsynth: the circuit distance is at most {distance}, below the code's "
            f"{report['code_distance']}; --min-distance demands more, at some cost in failures"
        )
    if not report.get("improved", True):
        tell("stimsynth: found nothing better, so the result is the circuit's own round")
    return exit_codes.OK


def _describe(report: Mapping[str, Any]) -> str:
    lines = _preparation_lines(report) if is_preparation(report) else _round_lines(report)
    if report["bare_qubit"]:
        does = "is reset" if is_preparation(report) else "waits as long"
        lines.append(f"a bare qubit that {does}, for each logical one: {{bare_qubit:.3g}}")
    lines.append("again with: --seed {seed} --steps {steps}")
    if report["stopped"] not in (None, "timeout"):
        lines.append("stopped early ({stopped}); this is the best so far")
    return "\n".join(lines).format_map(report) + "\n"


def _round_lines(report: Mapping[str, Any]) -> list[str]:
    if "before" not in report:
        return [
            *loss_lines(report["given_up"]),
            *_figures(report, report["code_distance"], ", verified"),
        ]
    lines = []
    for name, own, note in (("before", report["before"], ""), ("after", report, ", verified")):
        lines += [
            f"{name}:",
            *(f"  {line}" for line in _figures(own, report["code_distance"], note)),
        ]
    if len(bases := report["problem"].get("bases", "XZ")) == 1:
        lines.append(f"the code has only {bases[0]} checks, so only memory_{bases[0]} counts")
    return lines


def _figures(own: Mapping[str, Any], code_distance: int, note: str) -> list[str]:
    least, most = (own["circuit_distance"][key] for key in ("at_least", "at_most"))
    distance = f"{least}" if least == most else f"{least} to {most}"
    versus = ", below the code's" if most < code_distance else "; the code's is"
    size = "round: {qubits} qubits, {layers} layers, {two_qubit_gates} two-qubit gates"
    return [
        size.format_map(own) + note,
        f"circuit distance: {distance}{versus} {code_distance}",
        f"failures a round: {rate_text(own['failure'])}",
    ]


def _preparation_lines(report: Mapping[str, Any]) -> list[str]:
    lines = [
        "preparation: {qubits} qubits, {layers} layers, {two_qubit_gates} two-qubit gates, "
        "verified {flag_order}-flag"
    ]
    if report["attempts"]:
        lines.append("acceptance: {acceptance:.4g} ({failure[shots]} of {attempts} attempts)")
        if not report["acceptance"]:
            return lines
    return [*lines, f"failures after ideal correction: {rate_text(report['failure'])}"]
