"""The verdict on a period, and its circuit distance."""

import time
from dataclasses import replace

import stim

from stimsynth._analysis.distance.bounds import CircuitDistance, distance_within, has_distance
from stimsynth._codes.code import BASES
from stimsynth._core.operators import from_pauli, to_pauli
from stimsynth._design.checking.losses import given_up, has_users_logicals
from stimsynth._design.hardware.circuits import native_memory, native_round
from stimsynth._design.request import Request
from stimsynth._errors import located
from stimsynth._noise import with_noise
from stimsynth._periods.code import moved
from stimsynth._periods.memory import memory_circuit, round_circuit
from stimsynth._periods.period import Period
from stimsynth._problem.stim_text import require_small
from stimsynth._verify.rounds import check_period


def noisy_memory(request: Request, period: Period, basis: str) -> stim.Circuit:
    circuit = memory_circuit(period, basis, request.rounds, request.coords)
    with located("rounds"):
        require_small(circuit)
    if request.chip.gates:
        circuit = native_memory(request.chip, period, circuit)
    return with_noise(circuit, request.chip.noise)


def objections(request: Request, period: Period) -> list[str]:
    """Why the period does not answer the request, its distance aside. Empty if it does."""
    sites, lost = period.sites, given_up(request, period)
    if not sites.keys() <= set(request.code.qubits) or len(set(sites.values())) < len(sites):
        return ["has a placement that does not fit the code"]
    kept = (check for index, check in enumerate(request.checks) if index not in lost["checks"])
    checks = [moved(from_pauli(check), sites) for check in kept]
    if not lost["checks"]:
        logicals = tuple(moved(logical, sites) for logical in request.code.logicals)
    elif has_users_logicals(request, period):
        checks, logicals = [*checks, *period.code.checks], period.code.logicals
    else:
        return ["does not keep the code's logicals"]
    from_code = round_circuit(replace(period, starts=(0,)), {})
    wanted = [*map(to_pauli, checks)], [*map(to_pauli, logicals)]
    found = check_period(from_code, *wanted, request.device)
    if request.chip.gates and not found:
        native = native_round(request.chip, period, 0)
        found = check_period(native, *wanted, request.device, request.chip.gates)
    return found + request.limits_broken_by(period)


def keeps_min_distance(request: Request, period: Period) -> bool:
    """True only with a proof."""
    return request.min_distance == 1 or all(
        has_distance(noisy_memory(request, period, basis), request.min_distance) for basis in BASES
    )


def distance_of(memories: list[stim.Circuit], deadline: float | None) -> CircuitDistance:
    """The bounds over all the memories."""
    bounds = []
    for done, memory in enumerate(memories):
        share = deadline and max(0, deadline - time.monotonic()) / (len(memories) - done)
        bounds.append(distance_within(memory, share))
    return CircuitDistance(min(b.faults for b in bounds), min(b.at_least for b in bounds))
