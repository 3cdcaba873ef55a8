"""What a user's circuits ask for: their code, device, gates and noise."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import stim

from stimsynth._codes.code import BASES
from stimsynth._core.coordinates import Point
from stimsynth._core.operators import basis_of, to_pauli
from stimsynth._design.hardware.chip import Chip
from stimsynth._design.request import Request, noise_name, with_limits
from stimsynth._errors import InputError, located, warn
from stimsynth._noise import Noise, noise_of
from stimsynth._noise.adding import USUAL_P
from stimsynth._noise.channels import is_reset
from stimsynth._periods.period import Period
from stimsynth._periods.reading.given import GivenRound, given_round, own_noise
from stimsynth._periods.reading.layers import cyclic_layers
from stimsynth._periods.reading.repeating import Repeating, repeating_part
from stimsynth._problem import values
from stimsynth._problem.circuit_text import read_circuit, with_stim_for_qiskit
from stimsynth._problem.device import Device
from stimsynth._problem.gates import listed_gates, parse_gates
from stimsynth._readers.devices import read_device

OWN_NOISE = "circuit"

Source: TypeAlias = stim.Circuit | str | os.PathLike[str]


def resolve(
    circuit: Source | Sequence[Source],
    *,
    device: Any,
    gates: Iterable[str] | str | None,
    noise: Any,
    p: float | None,
    **limits: Any,
) -> tuple[Request, GivenRound]:
    """The request is for the round's twin, if it has one."""
    (place, first), *others = _named_circuits(circuit)
    with located(place):
        given = given_round(repeating := repeating_part(first))
        own = None if noise is not None else own_noise(repeating, given.period)
    for other_place, other in others:
        with located(other_place):
            _require_same_round(repeating, second := repeating_part(other), place)
            theirs = None if noise is not None else own_noise(second, given.period)
            if (own and own.sha256) != (theirs and theirs.sha256):
                raise InputError(f"its noise differs from that of {place}; give --noise for both")
    model, name = _noise(own, noise, p, place)
    period = given.twin
    coords = {
        q: xy
        for _, c in (*others, (place, first))
        for q, xy in c.get_final_qubit_coordinates().items()
    }
    listed = [] if gates is None else listed_gates(gates)
    chip = Chip(model, given.native).with_gates(parse_gates(listed))
    if any(map(is_reset, given.native.collapses)):
        chip.warn_if_no_reset(listed)
    # A repetition code has no checks of one basis, and nobody asks it to keep that basis.
    checked = set(map(basis_of, period.code.checks)) if period.code.is_css else set(BASES)
    bases = tuple(basis for basis in BASES if basis in checked)
    board = chip.usable_part(_device(device, period, coords))
    _require_couplers(board, period, "noise: the calibration")
    request = Request(
        checks=tuple(map(to_pauli, period.code.checks)),
        code=period.code,
        code_distance=period.code.find_distance(bases),
        device=board,
        coords={qubit: tuple(xy) for qubit, xy in coords.items() if xy}
        or dict(enumerate(board.coords)),
        pinned={qubit: qubit for qubit in period.code.qubits},
        noise=name,
        p=own.typical if own else USUAL_P if p is None else p,
        chip=chip,
        bases=bases,
        is_transversal=True,
    )
    request = with_limits(request, **limits)
    if len(period.qubits) > request.max_qubits:
        raise InputError(
            f"max_qubits: the circuit's round has {len(period.qubits)} qubits; for a smaller one, "
            "give its code to design"
        )
    return request, given


def as_given(request: Request, given: GivenRound) -> Request:
    """The same for the round in the user's own gates."""
    code = given.period.code
    chip = replace(request.chip, native=given.as_it_is)
    return replace(
        request, checks=tuple(map(to_pauli, code.checks)), code=code, chip=chip, min_distance=1
    )


def _named_circuits(given: object) -> list[tuple[str, stim.Circuit]]:
    given = with_stim_for_qiskit(given)
    is_one = isinstance(given, stim.Circuit | str | os.PathLike)
    with located("circuit"):
        sources = [given] if is_one else list(values.items(given))
        if not 1 <= len(sources) <= len(BASES):
            raise InputError(f"expected one memory experiment, or one a basis; got {len(sources)}")
    named = []
    for index, source in enumerate(map(with_stim_for_qiskit, sources)):
        place = "circuit" if is_one else f"circuit[{index}]"
        if isinstance(source, str | os.PathLike):
            named.append((str(source), read_circuit(source)))
        elif isinstance(source, stim.Circuit):
            named.append((place, source))
        else:
            raise InputError(
                f"{place}: expected a stim.Circuit or a file, got {type(source).__name__}"
            )
    return named


def _require_same_round(first: Repeating, second: Repeating, place: str) -> None:
    ours, theirs = ([set(layer) for layer in cyclic_layers(own)[0]] for own in (first, second))
    if not any(theirs[step:] + theirs[:step] == ours for step in range(len(theirs))):
        raise InputError(f"its repeating round is not that of {place}; improve each by itself")


def _noise(own: Noise | None, noise: Any, p: float | None, place: str) -> tuple[Noise, str]:
    if own is not None:
        if p is not None:
            raise InputError(f"p: {place} has noise of its own; to replace that, give noise too")
        return own, OWN_NOISE
    if noise is None and p is None:
        warn(f"{place} has no noise, so it gets uniform noise at p = {USUAL_P}")
    noise = "uniform" if noise is None else noise
    model = noise_of(noise, USUAL_P if p is None else p)
    return model, noise_name(model, noise)


def _device(device: Any, period: Period, coords: dict[int, list[float]]) -> Device:
    if device is not None:
        _require_couplers(offered := read_device(device), period, "device: it")
        return offered
    places: list[Point] = []
    if all(len(coords.get(qubit, ())) >= 2 for qubit in period.qubits):
        own = (coords[q] if q in period.qubits else (0, 0) for q in range(period.qubits[-1] + 1))
        places = [(place[0], place[1]) for place in own]
    return Device(_couplers(period), coords=places)


def _require_couplers(device: Device, period: Period, subject: str) -> None:
    if missing := sorted(_couplers(period).difference(device.edges)):
        raise InputError(
            f"{subject} has no working coupler {missing[0][0]}-{missing[0][1]}, which the circuit "
            "uses; both must number the qubits alike"
        )


def _couplers(period: Period) -> set[tuple[int, ...]]:
    return {op.place for layer in period.layers for op in layer if op.is_two_qubit}
