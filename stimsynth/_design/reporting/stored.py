"""A period as `round.stim` and the report hold it, and back."""

import itertools
from collections.abc import Mapping
from typing import Any

import stim

from stimsynth._core.flows import MissingFlowError
from stimsynth._core.operations import as_layers
from stimsynth._core.operators import from_pauli, support_of, to_text
from stimsynth._design.checking.experiment import objections
from stimsynth._design.checking.losses import given_up
from stimsynth._design.reporting.reading import (
    Start,
    layers_in,
    open_start,
    placement_in,
    require_turns,
)
from stimsynth._design.request import Request
from stimsynth._errors import InputError, located
from stimsynth._periods.code import StabilizerCode
from stimsynth._periods.memory import round_circuit
from stimsynth._periods.native.operations import PLAIN, NativeOperations
from stimsynth._periods.period import GATES, Period, sites_of
from stimsynth._problem import values
from stimsynth._problem.circuit_text import parse_circuit
from stimsynth._problem.paulis import parse_pauli


def period_entry(period: Period, request: Request) -> dict[str, Any]:
    """What the circuit alone does not say. In native gates, it also keeps the plain round."""
    native = request.chip.native
    entry = _entry(period, native)
    if not native.is_plain:
        entry["plain"] = {"round": str(round_circuit(period, request.coords))} | {
            key: value
            for key, value in _entry(period, PLAIN).items()
            if value != entry[key] or key in ("round_starts", "code_layer")
        }
    return entry


def _entry(period: Period, native: NativeOperations) -> dict[str, Any]:
    """Layers count as in `round.stim`."""
    layers, starts = native.run_period(period)
    code = native.framed_code(period.code)
    return {
        "round_starts": [(start - starts[0]) % len(layers) for start in starts],
        "code_layer": -starts[0] % len(layers),
        "checks": [to_text(check) for check in code.checks],
        "logicals": [to_text(logical) for logical in code.logicals],
    }


def read_start(start: Start, request: Request) -> Period:
    """Raises `InputError` unless it is a design for this code, within these limits."""
    place, report, circuit = open_start(start, "round")
    with located(place):
        period = _period(circuit, report, request)
        lost = given_up(request, period)
        if any(lost.values()) and lost != report.get("given_up"):
            raise InputError("this design is for another code")
        if found := objections(request, period):
            raise InputError(f"this round {found[0]}; start from a design for this code and device")
        with located("round.stim"):
            require_turns(period)
            live = period.live_qubits()
            if left := live[0] ^ live[-1]:
                raise InputError(f"qubit {min(left)} does not end as it starts")
        try:
            period.derive_flows()
        except MissingFlowError:
            raise InputError("this round does not keep the code that its report gives") from None
    return period


def _period(circuit: stim.Circuit, report: Mapping[str, Any], request: Request) -> Period:
    placement, entry = placement_in(report), report.get("period")
    sites = sites_of(placement)
    if isinstance(entry, dict) and isinstance(plain := entry.get("plain"), dict):
        circuit, entry = parse_circuit(str(plain.get("round"))), entry | plain
    with located("round.stim"):
        layers = layers_in(circuit, GATES + request.chip.gates, request.chip)
    if not isinstance(entry, dict):
        if sites.keys() != set(request.code.qubits):
            raise InputError("placement: does not place each qubit of the code")
        return Period(request.code.moved(sites), placement, as_layers(layers))
    with located("period"):
        anchor = values.count(entry.get("code_layer")) % len(layers)
        starts = values.each("round_starts", entry.get("round_starts"), values.count)
        if starts[:1] != (0,) or any(a >= b for a, b in itertools.pairwise([*starts, len(layers)])):
            raise InputError("round_starts: expected layer 0, and then only later layers")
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
    return period.with_mirror()
