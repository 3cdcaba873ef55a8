"""The parts of a stored design, read back with checks. Rounds and preparations share them."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import stim

from stimsynth._core.operations import MEASUREMENTS, RESETS, Operation, operation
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


def layers_in(
    circuit: stim.Circuit, gates: Collection[str], ignored: Collection[str], chip: Chip
) -> list[list[Operation]]:
    """Those that are not empty. Beside `gates` they may hold only resets and measurements."""
    layers: list[list[Operation]] = [[]]
    for item in circuit.without_noise().flattened():
        if item.name == "TICK":
            layers.append([])
        elif item.name not in ignored:
            is_plain = all(target.is_qubit_target for target in item.targets_copy())
            if item.name not in (*gates, *RESETS, *MEASUREMENTS) or not is_plain:
                raise InputError(f"a design for this code cannot hold {str(item)[:40]!r}")
            if item.name in gates and not chip.native.can_make(item.name):
                raise InputError(f"it has {item.name}, which the gates cannot make")
            groups = item.target_groups()
            layers[-1] += [operation(item.name, *(t.value for t in group)) for group in groups]
    if not any(layers):
        raise InputError("it is empty")
    return list(filter(None, layers))


def require_turns(period: Period) -> None:
    """Each qubit is reset, used and measured, in that order."""
    for live, layer in zip(period.live_qubits(), period.layers, strict=False):
        for op in layer:
            if live.issuperset(op.qubits) == (op.word[0] in RESETS):
                raise InputError(f"{op.word[0]} on qubit {op.qubits[0]} is out of turn")
