"""`stimsynth draw`: a picture of a device, a circuit, a counterexample or a code."""

import argparse
import os
import re
from pathlib import Path
from typing import Any

import stim

from stimsynth._cli import exit_codes
from stimsynth._drawing.draw import draw
from stimsynth._drawing.picture import format_of
from stimsynth._errors import InputError, located
from stimsynth._files import read_text, write_atomically
from stimsynth._problem.stim_text import require_small
from stimsynth._readers.anything import read_anything
from stimsynth._readers.devices import read_device
from stimsynth._synthesis.reporting.result import REPORT_FILE, Result

_STIM_VIEWS = {"timeline": "timeline-svg", "detectors": "detslice-with-ops-svg"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a stim circuit or counterexample, a folder that synth or design wrote, a problem, "
        "a device or a list of Paulis; or a name such as heavy-hex:2x3 or color:5",
    )
    parser.add_argument("-o", "--output", metavar="PICTURE", help="ends in .svg or .png")
    circuit = parser.add_argument_group("circuits")
    circuit.add_argument(
        "--device", "--problem", metavar="FILE", help="the device under it, or its problem"
    )
    circuit.add_argument("--layers", type=_layers, metavar="A-B", help="show only these, from 0")
    circuit.add_argument(
        "--view",
        choices=("layers", "roles", *_STIM_VIEWS),
        default="layers",
        help="timeline and detectors are stim's own diagrams, in SVG only (default: layers)",
    )
    circuit.add_argument("--crumble", action="store_true", help="print a link to stim's editor")
    code = parser.add_argument_group("codes")
    code.add_argument("--error", metavar="PAULI", help="such as X0*Z3")
    code.add_argument("--syndrome", type=_bits, metavar="BITS", help="default: the error's")
    code.add_argument("--correction", metavar="PAULI")


def _layers(text: str) -> range:
    match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", text)
    if match is None:
        raise argparse.ArgumentTypeError(f"expected a layer or a span such as 2-5, got {text!r}")
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def _bits(text: str) -> list[int]:
    if not re.fullmatch(r"[01,\s]+", text):
        raise argparse.ArgumentTypeError(f"expected a 0 or 1 for each check, got {text!r}")
    return [int(bit) for bit in re.findall("[01]", text)]


def run(arguments: argparse.Namespace) -> int:
    if arguments.output is None and not arguments.crumble:
        raise InputError("name the picture, as in -o picture.svg")
    if arguments.output and format_of(arguments.output) != "svg" and arguments.view in _STIM_VIEWS:
        raise InputError(f"stim draws the {arguments.view} view as SVG only; use a .svg name")
    subject = _read(arguments.file)
    with located(arguments.file):
        if not isinstance(subject, stim.Circuit) and (
            arguments.crumble or arguments.view in _STIM_VIEWS
        ):
            raise InputError("stim's diagrams and --crumble need one circuit")
        if arguments.crumble:
            print(subject.to_crumble_url())
        if arguments.output and arguments.view in _STIM_VIEWS:
            write_atomically(arguments.output, _stim_diagram(subject, arguments))
        elif arguments.output:
            _draw(subject, arguments)
    return exit_codes.OK


def _read(source: str) -> Any:
    path = Path(source)
    if path.name == REPORT_FILE or os.path.isfile(path / REPORT_FILE):
        folder = path if path.is_dir() else path.parent
        if '"placement":' in read_text(folder / REPORT_FILE):  # Only a design's report has it.
            from stimsynth._design.reporting.result import Design

            return next(iter(Design.load(folder).circuits.values()))
        return Result.load(folder)
    return read_anything(source)


def _stim_diagram(circuit: stim.Circuit, arguments: argparse.Namespace) -> str:
    require_small(circuit)
    ticks = {} if arguments.layers is None else {"tick": arguments.layers}
    try:
        return str(circuit.without_tags().diagram(_STIM_VIEWS[arguments.view], **ticks))
    except (ValueError, IndexError) as error:
        raise InputError(str(error).partition("\n")[0]) from None


def _draw(subject: object, arguments: argparse.Namespace) -> None:
    if arguments.view == "roles" and isinstance(subject, stim.Circuit):
        subject = {Path(arguments.file).stem: subject}
    picture = draw(
        subject,
        device=read_device(arguments.device) if arguments.device else None,
        layers=arguments.layers,
        error=arguments.error,
        syndrome=arguments.syndrome,
        correction=arguments.correction,
    )
    picture.save(arguments.output)
