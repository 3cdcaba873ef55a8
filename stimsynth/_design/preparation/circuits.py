"""A candidate in layers, and as a stim circuit. What stim says of that.

The layers are held as a `Period` that starts from no live qubit, so that the hardware and the
picture treat them as they do a round.
"""

import stim

from stimsynth._core.chunk import Chunk, Flow
from stimsynth._core.experiment import by_layers, chunk_circuit
from stimsynth._core.layers import measurements_in
from stimsynth._core.operations import (
    MEASUREMENTS,
    Layer,
    Operation,
    as_layers,
    earliest,
    operation,
)
from stimsynth._core.operators import from_pauli, moved, to_pauli
from stimsynth._design.preparation.candidate import Candidate
from stimsynth._design.preparation.goal import Goal
from stimsynth._errors import InputError
from stimsynth._periods.code import StabilizerCode
from stimsynth._periods.period import Period
from stimsynth._verify.preparations import check_preparation
from stimsynth._verify.verify import verify

NO_CODE = StabilizerCode((), (), ())


def in_layers(goal: Goal, candidate: Candidate) -> Period:
    """With the signs set right. Gates run as late as they can, so that qubits wait least."""
    ops = list(candidate.ops)
    if goal.is_css:
        frame = from_pauli(goal.frame)
        ops += [operation(letter, candidate.outputs[qubit]) for qubit, letter in frame]
    layers = earliest(ops[::-1])[::-1]
    sites = dict(zip(goal.request.code.qubits, candidate.outputs, strict=True))
    return Period(NO_CODE, goal.request.placement(sites), as_layers(_measured_at_once(layers)))


def as_candidate(goal: Goal, period: Period) -> Candidate:
    """The inverse of `in_layers`."""
    ops = [op for layer in period.layers for op in layer]
    kept = [op for op in ops if not (goal.is_css and op.word[0] in "XYZ")]
    return Candidate(kept, list(period.sites.values()))


def circuit_of(goal: Goal, period: Period) -> stim.Circuit:
    """`prepare.stim`."""
    coords, layers = goal.request.coords, as_layers(goal.request.chip.native.run(period.layers))
    return chunk_circuit(by_layers(_with_flags(layers), coords), coords)


def _with_flags(layers: tuple[Layer, ...]) -> Chunk:
    results = range(len(measurements_in(layers)))
    return Chunk(layers, tuple(Flow((), (), frozenset([result])) for result in results))


def placed(paulis: list[stim.PauliString], period: Period) -> list[stim.PauliString]:
    sites = dict(enumerate(period.sites.values()))
    return [to_pauli(moved(from_pauli(pauli), sites)) * pauli.sign for pauli in paulis]


def objections(goal: Goal, period: Period, flag_order: int) -> list[str]:
    """Why the layers do not reach the goal with this flag order. Empty if they do."""
    request, sites = goal.request, period.sites
    if tuple(sites) != request.code.qubits or len(set(sites.values())) < len(sites):
        return ["has a placement that does not fit the code"]
    if broken := request.limits_broken_by(period):
        return broken
    stabilizers = placed(goal.checks + goal.logicals, period)
    circuit = circuit_of(goal, period)
    return check_preparation(circuit, stabilizers, flag_order, request.device, request.chip.gates)


def has_flag_order(goal: Goal, candidate: Candidate) -> bool:
    """Before it is on the device."""
    circuit = chunk_circuit(_with_flags((tuple(candidate.ops),)), {})
    try:
        return verify(circuit, flag_order=goal.flag_order).ok
    except InputError:  # Too large to verify. A smaller one may not be.
        return False


def _measured_at_once(layers: list[list[Operation]]) -> list[list[Operation]]:
    """A flag that waited for its measurement would gather errors."""
    result: list[list[Operation]] = [[] for _ in layers]
    last_used: dict[int, int] = {}
    for index, layer in enumerate(layers):
        for op in layer:
            is_result = op.word[0] in MEASUREMENTS
            result[last_used[op.qubits[0]] + 1 if is_result else index].append(op)
            last_used.update(dict.fromkeys(op.qubits, index))
    return list(filter(None, result))
