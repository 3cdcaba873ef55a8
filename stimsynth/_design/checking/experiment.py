"""The verdict on a period, and its circuit distance."""

import itertools
from collections.abc import Iterable, Iterator

import stim

from stimsynth._analysis.circuit_faults import possible_faults
from stimsynth._analysis.distance.bounds import DistanceSearch, has_distance
from stimsynth._core.chunk import Chunk
from stimsynth._core.experiment import chunk_circuit
from stimsynth._core.operations import operation
from stimsynth._core.operators import from_pauli, moved, to_pauli
from stimsynth._design.checking.losses import given_up, has_users_logicals
from stimsynth._design.request import Request
from stimsynth._errors import located
from stimsynth._noise import with_noise
from stimsynth._noise.channels import is_reset
from stimsynth._periods.code import StabilizerCode
from stimsynth._periods.memory import memory_circuit
from stimsynth._periods.native.operations import PLAIN
from stimsynth._periods.period import Period
from stimsynth._problem.stim_text import require_small
from stimsynth._verify.rounds import check_period


def noisy_memory(request: Request, period: Period, basis: str) -> stim.Circuit:
    circuit = memory_circuit(
        period,
        basis,
        request.rounds,
        request.coords,
        request.chip.native,
        transversal=request.is_transversal,
    )
    with located("rounds"):
        require_small(circuit)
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
    code, found = StabilizerCode(period.code.qubits, tuple(checks), logicals), list[str]()
    for native in dict.fromkeys([PLAIN, request.chip.native]):
        own = native.framed_code(code)
        paulis = [*map(to_pauli, own.checks)], [*map(to_pauli, own.logicals)]
        layers = native.run_period(period)[0]
        # The last layer may reset qubits for the first.
        early = (op for op in layers[-1] if is_reset(op.name) and op.qubits[0] not in code.qubits)
        resets = tuple(operation(op.name.removeprefix("M"), *op.qubits) for op in early)
        circuit = chunk_circuit(Chunk((resets, *layers) if resets else tuple(layers)), {})
        found = found or check_period(circuit, *paulis, request.device, native.gates)
    return found + request.limits_broken_by(period)


def keeps_min_distance(request: Request, period: Period) -> bool:
    """True only with a proof."""
    return request.min_distance == 1 or all(
        has_distance(noisy_memory(request, period, basis), request.min_distance)
        for basis in request.bases
    )


def distances_of(circuits: Iterable[stim.Circuit], proved: int = 1) -> Iterator[dict[str, int]]:
    """The report's bounds over all the circuits: at once, and after each slice until they meet."""
    searches = [DistanceSearch(possible_faults(circuit)) for circuit in circuits]
    for turn in itertools.count():
        bounds = [search.bounds() for search in searches]
        most = min(own.faults for own in bounds)
        least = max(proved, min(own.at_least for own in bounds))
        yield {"at_least": least, "at_most": most}
        if least >= most:
            return
        unsettled = [search for search in searches if search.at_least < most]
        unsettled[turn % len(unsettled)].advance()
