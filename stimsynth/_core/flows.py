"""Derives the flows of any layers from their operations.

The search does this at every move, so here a set of flows is the bits of an integer.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from stimsynth._core.chunk import Chunk, Flow
from stimsynth._core.gf2 import Span
from stimsynth._core.layers import measurements_in
from stimsynth._core.operations import (
    Layer,
    Operation,
    Word,
    action_of,
    from_bits,
    qubits_of,
    set_bits,
)
from stimsynth._core.operators import Operator, Slice, bit_mask, columns, rows, support_of

Wanted = tuple[tuple[Operator, Operator], ...]  # The start and the end of each flow.


class MissingFlowError(ValueError):
    """The layers miss a check, or disturb a logical qubit."""


@dataclass(frozen=True)
class Flows:
    """The wanted flows in their order, and then the flags: those that start and end within.

    Attributes:
        required: How many flows come before the flags.
        count: How many there are in all.
        records: The flows that hold each result.
        slices: The flows' Paulis at each time step. Layer t lies between steps t and t + 1.
    """

    required: int
    count: int
    records: list[int]
    slices: list[Slice]

    def chunk(self, layers: Sequence[Layer], first: int, last: int) -> Chunk:
        """The part between two time steps. It has every flow, in order, though some do nothing."""
        offset, own = len(measurements_in(layers[:first])), tuple(layers[first:last])
        results: list[list[int]] = [[] for _ in range(self.count)]
        for result, flows in enumerate(self.records[offset:][: len(measurements_in(own))]):
            for flow in set_bits(flows):
                results[flow].append(result)
        starts, ends = (rows(self.slices[step], self.count) for step in (first, last))
        return Chunk(own, tuple(map(Flow, starts, ends, map(frozenset, results))))


def derive_chunk(layers: Sequence[Layer], wanted: Sequence[Flow]) -> Chunk:
    """The layers with these flows, whatever results they take, and with all their flags."""
    pairs = tuple((flow.start, flow.end) for flow in wanted)
    qubits = qubits_of(layers).union(*(support_of(start + end) for start, end in pairs))
    chunk = derive_flows(layers, qubits, pairs).chunk(layers, 0, len(layers))
    flows = (own._replace(results=f.results) for own, f in zip(wanted, chunk.flows, strict=False))
    return Chunk(chunk.layers, (*flows, *chunk.flows[len(wanted) :]))


def derive_flows(layers: Sequence[Layer], qubits: Collection[int], wanted: Wanted) -> Flows:
    """Raises `MissingFlowError` unless the layers have every wanted flow."""
    required, (start, end, redundancies) = len(wanted), _borders(wanted)
    results = sum(op.word[0][0] == "M" for layer in layers for op in layer)
    unknowns = [1 << required + index for index in range(results)]
    slices, equations = pull_back(layers, qubits, end, unknowns)
    for found, given in zip(slices[0], start, strict=True):
        equations += [flows ^ given.get(qubit, 0) for qubit, flows in found.items()]
    records, count = solve(equations, required, results)
    slices = pull_back(layers, qubits, end, records)[0]
    if count > required:
        from stimsynth._core.local_flows import localized  # `synth` starts without numpy.

        records, count = localized(redundancies, records, slices, required, count)
        slices = pull_back(layers, qubits, end, records)[0]
    return Flows(required, count, records, slices)


@lru_cache(maxsize=16)
def _borders(wanted: Wanted) -> tuple[Slice, Slice, list[int]]:
    """The flows' starts and ends, and the sets of measured operators that multiply to nothing."""
    qubits = {qubit for start, end in wanted for qubit, _ in start + end}
    starts, ends = (columns((pair[side] for pair in wanted), qubits) for side in (0, 1))
    measured = [index for index, (_, end) in enumerate(wanted) if not end]
    products = Span(bit_mask(wanted[index][0]) for index in measured).dependencies
    return starts, ends, [sum(1 << measured[k] for k in set_bits(mask)) for mask in products]


def pull_back(
    layers: Sequence[Sequence[Operation]], qubits: Collection[int], end: Slice, records: list[int]
) -> tuple[list[Slice], list[int]]:
    """The slices of the flows with these ends and results. And those that each collapse breaks."""
    blank = dict.fromkeys(qubits, 0)
    xs, zs = blank | end[0], blank | end[1]
    slices, broken, waiting = [(xs, zs)], [], list(records)
    for layer in reversed(layers):
        xs, zs = xs.copy(), zs.copy()
        for word, own, _ in reversed(layer):
            name, qubit = word[0], own[0]
            if name == "CX":
                xs[own[1]] ^= xs[qubit]
                zs[qubit] ^= zs[own[1]]
            elif name in ("R", "RX", "M", "MX", "MR", "MRX"):
                along, across = (xs, zs) if name[-1] == "X" else (zs, xs)
                if across[qubit]:
                    broken.append(across[qubit])
                if "R" in name:
                    xs[qubit] = zs[qubit] = 0
                if name[0] == "M":
                    along[qubit] ^= waiting.pop()
            elif name == "CZ":
                zs[qubit] ^= xs[own[1]]
                zs[own[1]] ^= xs[qubit]
            elif len(own) == 1:
                options, (x, z) = (0, xs[qubit], zs[qubit], xs[qubit] ^ zs[qubit]), _turn(word)
                xs[qubit], zs[qubit] = options[x], options[z]
            else:
                conjugate(xs, zs, Operation(word, own), backward=True)
        slices.append((xs, zs))
    return slices[::-1], broken


@cache
def _turn(word: Word) -> list[int]:
    """Which of its X and Z parts after a one-qubit gate, as bits, make each of those before."""
    return list(map(from_bits, action_of(word, backward=True).sources))


def conjugate(
    xs: dict[int, int], zs: dict[int, int], gate: Operation, *, backward: bool = False
) -> None:
    """Moves the Paulis through a gate."""
    before = [masks[qubit] for qubit in gate.qubits for masks in (xs, zs)]
    for bit, sources in enumerate(action_of(gate.word, backward=backward).sources):
        after = 0
        for source in sources:
            after ^= before[source]
        (zs if bit % 2 else xs)[gate.qubits[bit // 2]] = after


def solve(equations: list[int], required: int, unknowns: int) -> tuple[list[int], int]:
    """The flows that hold each unknown, and their number. One that is left free starts a flow.

    In an equation, the bits of the unknowns follow those of the required flows.
    """
    pivots: dict[int, int] = {}
    for equation in equations:
        while (top := equation.bit_length()) in pivots:
            equation ^= pivots[top]
        if top > required:
            pivots[top] = equation
        elif equation:
            raise MissingFlowError
    records: list[int] = []
    count = required
    for index in range(unknowns):
        if equation := pivots.get(required + index + 1, 0):
            flows = equation & (1 << required) - 1
            for earlier in set_bits(equation >> required ^ 1 << index):
                flows ^= records[earlier]
        else:
            flows, count = 1 << count, count + 1
        records.append(flows)
    return records, count
