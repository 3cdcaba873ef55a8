"""A period as `round.stim` and the report hold it, and back."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import stim

from stimsynth._design.code import StabilizerCode
from stimsynth._design.experiment import objections
from stimsynth._design.flows import BrokenRoundError, derive_flows
from stimsynth._design.losses import given_up
from stimsynth._design.request import Request
from stimsynth._design.result import Design, read_report
from stimsynth._design.rounds import GATES, Period, as_layers, operation, time_reversed
from stimsynth._errors import InputError, located
from stimsynth._problem import values
from stimsynth._problem.circuit_text import parse_circuit, read_circuit
from stimsynth._problem.paulis import parse_pauli
from stimsynth._protocols.operators import from_pauli, support_of, to_text
from stimsynth._synthesis.clifford.operations import MEASUREMENTS, RESETS, Operation


def period_entry(period: Period) -> dict[str, Any]:
    """What the circuit alone does not say. Layers count as in `round.stim`."""
    first = period.starts[0]
    return {
        "round_starts": [start - first for start in period.starts],
        "code_layer": -first % len(period.layers),
        "checks": [to_text(check) for check in period.code.checks],
        "logicals": [to_text(logical) for logical in period.code.logicals],
    }


def read_start(start: "Design | str | os.PathLike[str]", request: Request) -> Period:
    """Raises `InputError` unless it is a design for this code, within these limits."""
    if isinstance(start, Design):
        place, report, circuit = "start", start.report, start.circuits["round"]
    elif isinstance(start, str | os.PathLike):
        place, report = str(start), read_report(Path(start))
        circuit = read_circuit(Path(start) / "round.stim")
    else:
        raise InputError(f"start: expected a Design or its folder, got {type(start).__name__}")
    with located(place):
        period = _period(circuit, report, request)
        lost = given_up(request, period)
        if any(lost.values()) and lost != report.get("given_up"):
            raise InputError("this design is for another code")
        names = {op.word[0] for layer in period.layers for op in layer}.intersection(GATES)
        if lacking := sorted(name for name in names if not request.chip.can_make(name)):
            raise InputError(f"this round has {lacking[0]}, which the gates cannot make")
        if found := objections(request, period):
            raise InputError(f"this round {found[0]}; start from a design for this code and device")
        _require_turns(period)
        try:
            derive_flows(period)
        except BrokenRoundError:
            raise InputError("this round does not keep the code that its report gives") from None
    return period


def _period(circuit: stim.Circuit, report: Mapping[str, Any], request: Request) -> Period:
    placement = values.each("placement", report["placement"], _site)
    sites = {qubit: site for qubit, site in enumerate(placement) if site is not None}
    entry = report.get("period")
    if isinstance(entry, dict) and isinstance(plain := entry.get("plain"), dict):
        circuit, entry = parse_circuit(str(plain.get("round"))), entry | plain
    layers = _layers(circuit)
    if not isinstance(entry, dict):
        if sites.keys() != set(request.code.qubits):
            raise InputError("placement: does not place each qubit of the code")
        return Period(request.code.moved(sites), placement, as_layers(layers))
    with located("period"):
        anchor = values.count(entry.get("code_layer")) % len(layers)
        starts = values.each("round_starts", entry.get("round_starts"), values.count)
        if starts != (0,) and not (len(starts) == 2 and 0 == starts[0] < starts[1] < len(layers)):
            raise InputError("round_starts: expected layer 0, and at most one later layer")
        checks, logicals = (
            values.each(key, entry.get(key), lambda text: from_pauli(parse_pauli(text)))
            for key in ("checks", "logicals")
        )
        if len(logicals) != len(request.code.logicals) or not all(checks + logicals):
            raise InputError("this design is for another code")
    qubits = {qubit for operator in checks + logicals for qubit in support_of(operator)}
    period = Period(
        StabilizerCode(tuple(sorted(qubits.union(sites.values()))), checks, logicals),
        placement,
        as_layers(layers[anchor:] + layers[:anchor]),
        tuple(start + -anchor % len(layers) for start in starts),
    )
    mirrors = (period.layers[period.mirror_of(step)] for step in range(len(layers)))
    is_mirrored = as_layers(map(time_reversed, layer) for layer in mirrors) == period.layers
    return replace(period, mirrored=len(starts) == 2 and is_mirrored)


def _site(value: object) -> int | None:
    return None if value is None else values.qubit(value)


def _layers(circuit: stim.Circuit) -> list[list[Operation]]:
    layers: list[list[Operation]] = [[]]
    for instruction in circuit.without_noise().flattened():
        name = instruction.name
        if name == "TICK":
            layers.append([])
        elif name != "QUBIT_COORDS":
            is_plain = all(target.is_qubit_target for target in instruction.targets_copy())
            if name not in GATES + RESETS + MEASUREMENTS or not is_plain:
                raise InputError(f"round.stim: a round cannot hold {str(instruction)[:40]!r}")
            groups = instruction.target_groups()
            layers[-1] += [operation(name, *(t.value for t in group)) for group in groups]
    if not any(layers):
        raise InputError("round.stim: is empty")
    return list(filter(None, layers))


def _require_turns(period: Period) -> None:
    """Each qubit is reset, used and measured, in that order."""
    live = period.live_qubits()
    for now, layer in zip(live, period.layers, strict=False):
        for op in layer:
            if now.issuperset(op.qubits) == (op.word[0] in RESETS):
                raise InputError(f"round.stim: {op.word[0]} on qubit {op.qubits[0]} is out of turn")
    if left := live[0] ^ live[-1]:
        raise InputError(f"round.stim: qubit {min(left)} does not end as it starts")
