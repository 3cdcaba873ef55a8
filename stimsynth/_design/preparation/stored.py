"""An earlier preparation, read back."""

import os
from pathlib import Path

import stim

from stimsynth._design.preparation.circuits import NO_CODE, objections
from stimsynth._design.preparation.goal import Goal
from stimsynth._design.result import PREPARATION, Design, is_preparation, read_report
from stimsynth._design.rounds import GATES, SIGN_GATES, Period, as_layers, operation
from stimsynth._errors import InputError, located
from stimsynth._problem import values
from stimsynth._problem.circuit_text import parse_circuit, read_circuit
from stimsynth._synthesis.clifford.operations import MEASUREMENTS, RESETS, Operation


def read_start(start: Design | str | os.PathLike[str], goal: Goal, flag_order: int) -> Period:
    """Raises `InputError` unless it prepares this state within the limits, with this flag order."""
    if not isinstance(start, Design | str | os.PathLike):
        raise InputError(f"start: expected a Design or its folder, got {type(start).__name__}")
    place = "start" if isinstance(start, Design) else str(start)
    report = start.report if isinstance(start, Design) else read_report(Path(start))
    if not is_preparation(report):
        raise InputError(f"{place}: this design is of rounds, not of a state preparation")
    if isinstance(start, Design):
        circuit = start.circuits[PREPARATION]
    else:
        circuit = read_circuit(Path(start) / f"{PREPARATION}.stim")
    with located(place):
        if "plain" in report:
            circuit = parse_circuit(str(report["plain"]))
        placement = values.each(
            "placement", report["placement"], lambda q: None if q is None else values.qubit(q)
        )
        period = Period(NO_CODE, placement, as_layers(_layers(circuit, goal)))
        _require_turns(period)
        if found := objections(goal, period, flag_order):
            raise InputError(f"this circuit {found[0]}; start from one for this state and device")
    return period


def _layers(circuit: stim.Circuit, goal: Goal) -> list[list[Operation]]:
    gates = ("CX", "X", "Y", "Z") if goal.is_css else GATES + SIGN_GATES
    layers: list[list[Operation]] = [[]]
    for item in circuit.without_noise().flattened():
        if item.name == "TICK":
            layers.append([])
        elif item.name not in ("QUBIT_COORDS", "DETECTOR"):
            is_plain = all(target.is_qubit_target for target in item.targets_copy())
            if item.name not in gates + RESETS + MEASUREMENTS or not is_plain:
                raise InputError(f"a preparation of this code cannot hold {str(item)[:40]!r}")
            if item.name in gates and not goal.request.chip.can_make(item.name):
                raise InputError(f"this circuit has {item.name}, which the gates cannot make")
            groups = item.target_groups()
            layers[-1] += [operation(item.name, *(t.value for t in group)) for group in groups]
    if not any(layers):
        raise InputError("the circuit is empty")
    return list(filter(None, layers))


def _require_turns(period: Period) -> None:
    """Each qubit is reset, used and measured, in that order."""
    for live, layer in zip(period.live_qubits(), period.layers, strict=False):
        for op in layer:
            if live.issuperset(op.qubits) == (op.word[0] in RESETS):
                raise InputError(f"{op.word[0]} on qubit {op.qubits[0]} is out of turn")
