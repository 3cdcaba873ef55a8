"""The parts of a stored design, read back with checks. Rounds and preparations share them."""

import itertools
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import stim

from stimsynth._core.layers import layer_lines, read_layers
from stimsynth._core.operations import MEASUREMENTS, RESETS, Layer
from stimsynth._design.hardware.chip import Chip
from stimsynth._design.reporting.result import PREPARATION, Design, is_preparation, read_report
from stimsynth._errors import InputError
from stimsynth._periods.period import Period
from stimsynth._problem import values
from stimsynth._problem.circuit_text import read_circuit

Start = Design | str | os.PathLike[str]


def open_start(start: Start, name: str) -> tuple[str, Mapping[str, Any], stim.Circuit]:
    """Its place for errors, its report, and its circuit of this name."""
    if not isinstance(start, Design | str | os.PathLike):
        raise InputError(f"start: expected a Design or its folder, got {type(start).__name__}")
    place = "start" if isinstance(start, Design) else str(start)
    report = start.report if isinstance(start, Design) else read_report(Path(start))
    if is_preparation(report) and name != PREPARATION:
        raise InputError(f"{place}: this design is a state preparation, so give prepare too")
    if name == PREPARATION and not is_preparation(report):
        raise InputError(f"{place}: this design is of rounds, not of a state preparation")
    if isinstance(start, Design):
        return place, report, start.circuits[name]
    return place, report, read_circuit(Path(start) / f"{name}.stim")


def placement_in(report: Mapping[str, Any]) -> tuple[int | None, ...]:
    return values.each(
        "placement", report["placement"], lambda site: None if site is None else values.qubit(site)
    )


def layers_in(circuit: stim.Circuit, gates: Collection[str], chip: Chip) -> list[Layer]:
    """Those that are not empty. Beside `gates` they may hold only resets and measurements."""
    layers = list(filter(None, read_layers(circuit.without_tags())))
    for op in itertools.chain(*layers):
        if op.name not in (*gates, *RESETS, *MEASUREMENTS) or op.targets.strip("!{}"):
            raise InputError(f"a design for this code cannot hold {next(layer_lines([op]))[:40]!r}")
        if op.name in gates and not chip.native.can_make(op.name):
            raise InputError(f"it has {op.name}, which the gates cannot make")
    if not layers:
        raise InputError("it is empty")
    return [tuple(op._replace(targets="") for op in layer) for layer in layers]


def require_turns(period: Period) -> None:
    """Each qubit is reset, used and measured, in that order."""
    for live, layer in zip(period.live_qubits(), period.layers, strict=False):
        for op in layer:
            if live.issuperset(op.qubits) == (op.word[0] in RESETS):
                raise InputError(f"{op.word[0]} on qubit {op.qubits[0]} is out of turn")
