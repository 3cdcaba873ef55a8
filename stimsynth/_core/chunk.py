"""A chunk: any piece of a circuit, with its flows. And the flows of chunks in a row.

A round is a chunk whose flows measure and prepare a code's checks, and keep its logicals. A
preparation has no flows coming in, and a readout none going out.
"""

import functools
import operator
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from stimsynth._core.gf2 import Span
from stimsynth._core.layers import measurements_in
from stimsynth._core.operations import (
    Layer,
    Operation,
    in_basis,
    operation,
    qubits_of,
    set_bits,
)
from stimsynth._core.operators import Operator, Results, bit_mask, moved, product, support_of
from stimsynth._core.tags import NOISELESS_TAG


class Flow(NamedTuple):
    """The value of `end` after a chunk is that of `start` before it, times some results.

    With neither, the results have a fixed parity: the flow is a detector.

    Attributes:
        coords: Of the detector in which the flow ends.
        observable: The one that takes its results, in place of a detector.
    """

    start: Operator
    end: Operator
    results: Results = frozenset()
    coords: tuple[float, ...] = ()
    observable: int | None = None


@dataclass(frozen=True)
class Chunk:
    """Its results are numbered from 0, in the order of the layers' operations."""

    layers: tuple[Layer, ...]
    flows: tuple[Flow, ...] = ()

    @functools.cached_property
    def measurements(self) -> list[Operation]:
        return measurements_in(self.layers)

    @functools.cached_property
    def qubits(self) -> set[int]:
        return qubits_of(self.layers)

    @property
    def ends(self) -> list[Operator]:
        return [flow.end for flow in self.flows if flow.end]

    def moved(self, sites: Mapping[int, int]) -> "Chunk":
        """With each qubit on its site."""
        layers = (
            tuple(op._replace(qubits=tuple(sites[qubit] for qubit in op.qubits)) for op in layer)
            for layer in self.layers
        )
        flows = (
            f._replace(start=moved(f.start, sites), end=moved(f.end, sites)) for f in self.flows
        )
        return Chunk(tuple(layers), tuple(flows))

    def then(self, later: "Chunk", *, shares_layer: bool = False) -> "Chunk":
        """With `shares_layer`, the last layer of this and the first of `later` are one."""
        layers = [*self.layers, *later.layers]
        if shares_layer:
            seam = len(self.layers) - 1
            layers[seam : seam + 2] = [layers[seam] + layers[seam + 1]]
        ended = (flow for flow in self.flows if not flow.end)
        going = [flow for flow in self.flows if flow.end]
        return Chunk(tuple(layers), (*ended, *continued(going, later, len(self.measurements))))


def continued(earlier: Sequence[Flow], chunk: Chunk, offset: int) -> list[Flow]:
    """The flows that run to the chunk's end, or end within it. Every detector comes from here.

    A flow of the chunk goes on from the earlier one that ends where it starts, or else from a
    product of earlier ones. Without either its results are random, and it is dropped. So is an
    earlier flow that the chunk touches and does not take up.

    Args:
        earlier: Flows that end just before the chunk.
        chunk: What follows.
        offset: How many results came before it.
    """
    waiting: dict[Operator, deque[int]] = defaultdict(deque)
    for index, flow in enumerate(earlier):
        waiting[flow.end].append(index)
    span = functools.cache(lambda: Span(bit_mask(flow.end) for flow in earlier))
    flows, taken = [], set()
    for flow in chunk.flows:
        if not flow.start:
            sources = []
        elif waiting[flow.start]:
            sources = [waiting[flow.start].popleft()]
        else:
            rest, factors = span().divide(bit_mask(flow.start))
            if rest:
                continue
            sources = set_bits(factors)
        taken.update(sources)
        flows.append(_joined([earlier[index] for index in sources], flow, offset))
    others = (flow for index, flow in enumerate(earlier) if index not in taken)
    return [flow for flow in others if chunk.qubits.isdisjoint(support_of(flow.end))] + flows


def _joined(sources: list[Flow], flow: Flow, offset: int) -> Flow:
    own = frozenset(result + offset for result in flow.results)
    parts = [flow, *sources]
    return Flow(
        product(source.start for source in sources),
        flow.end,
        functools.reduce(operator.xor, (source.results for source in sources), own),
        next((part.coords for part in parts if part.coords), ()),
        next((part.observable for part in parts if part.observable is not None), None),
    )


def preparation(bases: Mapping[int, str], flows: Sequence[Flow]) -> Chunk:
    """Resets each qubit in its basis, which fixes the ends of some of the flows."""
    resets = tuple(operation(in_basis("R", basis), qubit) for qubit, basis in bases.items())
    return Chunk((resets,), tuple(_along(bases, flows)))


def readout(bases: Mapping[int, str], flows: Sequence[Flow]) -> Chunk:
    """Measures each qubit in its basis, and so the starts of some of the flows.

    What lies on other qubits goes on.
    """
    layer = tuple(operation(in_basis("M", basis), qubit) for qubit, basis in bases.items())
    result_of = {qubit: index for index, qubit in enumerate(bases)}
    measured = (
        flow._replace(
            end=tuple(term for term in flow.start if term[0] not in bases),
            results=frozenset(result_of[q] for q in support_of(flow.start) if q in bases),
        )
        for flow in _along(bases, flows)
    )
    return Chunk((layer,), tuple(measured))


def _along(bases: Mapping[int, str], flows: Sequence[Flow]) -> Iterator[Flow]:
    """The flows whose Paulis commute with the bases. Then such products of two others."""
    clashing: dict[frozenset[int], list[Flow]] = defaultdict(list)
    for flow in flows:
        pauli = flow.start or flow.end
        if clash := frozenset(q for q, letter in pauli if bases.get(q, letter) != letter):
            clashing[clash].append(flow)
        else:
            yield flow
    for first, *others in clashing.values():
        for other in others:
            start, end = product([first.start, other.start]), product([first.end, other.end])
            if (start or end) and all(bases.get(q, letter) == letter for q, letter in start or end):
                yield other._replace(start=start, end=end)


def perfect_round(flows: Sequence[Flow], tag: str = NOISELESS_TAG) -> Chunk:
    """Measures the start or the end of each flow, as one product."""
    word = (f"MPP[{tag}]" if tag else "MPP",)
    layer = tuple(
        Operation(word, tuple(support_of(pauli)), "*".join(letter + "{}" for _, letter in pauli))
        for pauli in (flow.start or flow.end for flow in flows)
    )
    numbered = (flow._replace(results=frozenset([index])) for index, flow in enumerate(flows))
    return Chunk((layer,), tuple(numbered))


def perfect_start(qubits: Iterable[int], flows: Sequence[Flow]) -> Chunk:
    """Prepares the end of each flow, for a code that single qubits cannot start."""
    resets = tuple(operation(f"R[{NOISELESS_TAG}]", qubit) for qubit in qubits)
    return Chunk((resets,)).then(perfect_round(flows))


def into(operators: Iterable[Operator], logicals: Iterable[Operator] = ()) -> list[Flow]:
    """Flows from nothing to each operator. Logical k is observable k."""
    marked = (Flow((), logical, observable=index) for index, logical in enumerate(logicals))
    return [*(Flow((), pauli) for pauli in operators), *marked]


def out_of(operators: Iterable[Operator], logicals: Iterable[Operator] = ()) -> list[Flow]:
    """The same, from each operator to nothing."""
    return [flow._replace(start=flow.end, end=()) for flow in into(operators, logicals)]
