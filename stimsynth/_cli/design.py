"""`stimsynth design`: a code and a device in, a round or a state preparation out."""

import argparse
import sys
import time
from collections.abc import Mapping
from typing import Any

from stimsynth._cli import code_and_device, exit_codes, search_flags
from stimsynth._cli.progress import live_progress
from stimsynth._design.checking.losses import loss_lines
from stimsynth._design.design import design
from stimsynth._design.reporting.result import is_preparation
from stimsynth._noise import MODELS
from stimsynth._readers.devices import read_device
from stimsynth._synthesis.reporting.result import format_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    code_and_device.add_arguments(parser)
    search_flags.add_arguments(parser)
    add = parser.add_argument
    add("--max-qubits", type=int, metavar="N", help="touch at most N qubits")
    add("--min-distance", type=int, metavar="D", help="the least circuit distance, with a proof")
    add("--gates", metavar="CZ,H", help="the native gates, as stim or Qiskit names them")
    add(
        "--noise",
        default="uniform",
        metavar="MODEL|FILE",
        help=f"{', '.join(MODELS)}, or a calibration; default uniform",
    )
    add("--p", type=float, default=0.001, help="default: 0.001")
    add("--rounds", type=int, default=10, metavar="R", help="of the memories; default 10")
    add("--prepare", metavar="zero|plus", help="design this state's preparation, not a round")
    add("--flag-order", type=int, metavar="V", help="of the preparation; default (d-1)/2")
    add("--timeout", type=float, default=120, metavar="SECONDS", help="in all; default 120")
    add("--steps", type=int, metavar="N", help="stop after N moves; repeats a report's circuits")


def run(arguments: argparse.Namespace) -> int:
    device, checks = read_device(arguments.device), code_and_device.checks_of(arguments)
    timeout = arguments.timeout
    if timeout > 0:  # The interpreter's start and its exit count too.
        timeout = max(timeout / 2, timeout - 1.3 * time.process_time())
    try:
        with live_progress(quiet=arguments.quiet) as progress:
            found = design(
                checks,
                device,
                data=arguments.data,
                max_qubits=arguments.max_qubits,
                min_distance=arguments.min_distance,
                gates=arguments.gates,
                noise=arguments.noise,
                p=arguments.p,
                rounds=arguments.rounds,
                prepare=arguments.prepare,
                flag_order=arguments.flag_order,
                timeout=timeout,
                steps=arguments.steps,
                seed=arguments.seed,
                workers=arguments.workers,
                scheduler=arguments.scheduler,
                start=arguments.start,
                output=arguments.output,
                progress=progress,
            )
    except TimeoutError as error:
        print(f"stimsynth: {error}", file=sys.stderr)
        return exit_codes.NO_ANSWER
    report = found.report
    print(format_report(report) if arguments.json else _describe(report), end="")
    distance = report["circuit_distance"]["at_most"]
    if distance < report["code_distance"] and not is_preparation(report):
        print(
            f"stimsynth: the circuit distance is at most {distance}, below the code's "
            f"{report['code_distance']}; --min-distance demands more, at some cost in failures",
            file=sys.stderr,
        )
    return exit_codes.OK


def _describe(report: Mapping[str, Any]) -> str:
    lines = _preparation_lines(report) if is_preparation(report) else _round_lines(report)
    lines.append("again with: --seed {seed} --steps {steps}")
    if report["stopped"] not in (None, "timeout"):
        lines.append("stopped early ({stopped}); this is the best so far")
    return "\n".join(lines).format_map(report) + "\n"


def _round_lines(report: Mapping[str, Any]) -> list[str]:
    least, most = (report["circuit_distance"][key] for key in ("at_least", "at_most"))
    distance = f"{least}" if least == most else f"{least} to {most}"
    versus = ", below the code's" if most < report["code_distance"] else "; the code's is"
    return [
        *loss_lines(report["given_up"]),
        "round: {qubits} qubits, {layers} layers, {two_qubit_gates} two-qubit gates, verified",
        f"circuit distance: {distance}{versus} {report['code_distance']}",
        f"failures a round: {_rate(report['failure'])}",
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
    return [*lines, f"failures after ideal correction: {_rate(report['failure'])}"]


def _rate(failure: Mapping[str, Any]) -> str:
    if not failure["shots"]:
        return "not sampled, for lack of time"
    text = "{value:.3g} ({low:.3g} to {high:.3g}; {errors} errors in {shots} shots, {decoder})"
    return text.format_map(failure)
