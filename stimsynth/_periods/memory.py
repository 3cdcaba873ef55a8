"""A period as stim circuits: by itself, and repeated in a memory experiment."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import stim

from stimsynth._core.chunk import Chunk, Flow, perfect_round, perfect_start, preparation, readout
from stimsynth._core.coordinates import Coordinates, center_of
from stimsynth._core.experiment import NEXT_ROUND, ROUND_TICK, Experiment, chunk_circuit
from stimsynth._core.flows import Flows, conjugate
from stimsynth._core.layers import measurements_in
from stimsynth._core.operations import Layer, as_layers, qubits_of, set_bits
from stimsynth._core.operators import Operator, columns, product, rows, support_of
from stimsynth._periods.colors import flow_colors
from stimsynth._periods.native.operations import PLAIN, NativeOperations
from stimsynth._periods.period import Period


def round_circuit(
    period: Period, coords: Coordinates, native: NativeOperations = PLAIN
) -> stim.Circuit:
    """One period, from the start of its first round."""
    layers = native.run_period(period, period.starts[0] % len(period.layers))[0]
    return chunk_circuit(Chunk(as_layers(layers)), coords)


def memory_circuit(
    period: Period,
    basis: str,
    rounds: int,
    coords: Coordinates,
    native: NativeOperations = PLAIN,
    *,
    transversal: bool = False,
) -> stim.Circuit:
    """A noiseless memory of every logical in one basis.

    A CSS code's live qubits are reset and measured one by one. With `transversal`, so are those of
    a code that is CSS up to one-qubit gates. Any other starts and ends with a perfect round.
    """
    kept = range(basis == "Z", len(period.code.logicals), 2)
    letters = period.code.letters(basis) if period.code.is_css or transversal else None
    return Memory(period, list(kept), letters, coords, native).circuit(rounds)


class Memory:
    """Args:
    kept: The code's logicals that are the observables.
    letters: The basis of each of the code's qubits at both ends, or None for perfect rounds.
    """

    def __init__(
        self,
        period: Period,
        kept: list[int],
        letters: Mapping[int, str] | None,
        coords: Coordinates,
        native: NativeOperations,
    ) -> None:
        self._period, self._letters, self._native = period, letters, native
        self._observables = len(kept)
        self._coords = {qubit: coords[qubit] for qubit in period.qubits if qubit in coords}
        flows, first = period.derive_flows(), 2 * len(period.code.checks)
        places = enumerate(_places(period, flows, coords))
        labels: dict[int, Any] = {flow: {"coords": place} for flow, place in places if place}
        labels |= {first + logical: {"observable": index} for index, logical in enumerate(kept)}

        def chunk(span: tuple[int, int]) -> Chunk:
            whole = flows.chunk(period.layers, *span)
            own = (whole.flows[index]._replace(**label) for index, label in labels.items())
            return Chunk(whole.layers, tuple(own))

        self._rounds = [[(span, chunk(span)) for span in own] for own in period.spans()]

    def circuit(self, rounds: int) -> stim.Circuit:
        experiment, size = Experiment(self._coords), len(self._rounds)
        periods = max(0, (rounds - 1) // size - 1)

        def write(*indices: int) -> None:
            for index in indices:
                self._write_round(experiment, index, is_last=index == rounds - 1)

        write(*range(min(size, rounds)))
        experiment.repeat(lambda: write(*range(size, 2 * size)), periods)
        write(*range((1 + periods) * size, rounds))
        circuit = experiment.to_circuit()
        assert circuit.num_observables == self._observables, "the ends do not fix the logicals"
        return circuit

    def _write_round(self, experiment: Experiment, index: int, *, is_last: bool) -> None:
        layers, parts = self._period.layers, self._rounds[index % len(self._rounds)]
        for part, ((first, last), chunk) in enumerate(parts):
            before, after, ending = layers[first - 1], layers[last % len(layers)], None
            if index == part == 0:
                before, chunk = (), self._begun(experiment, chunk, first)
            if is_last and part == len(parts) - 1:
                after, (chunk, ending) = (), self._ended(chunk, last)
            native = tuple(self._native.run(chunk.layers, before, after))
            experiment.append(replace(chunk, layers=native), "TICK" if part else ROUND_TICK)
            if ending:
                experiment.append(ending)
        experiment.write(NEXT_ROUND)

    def _begun(self, experiment: Experiment, chunk: Chunk, step: int) -> Chunk:
        chunk = self._distinct(chunk, at_end=False)
        starts = [Flow((), f.start, observable=f.observable) for f in chunk.flows if f.start]
        if (bases := self._bases(step)) is None:
            experiment.append(perfect_start(sorted(self._period.live_qubits()[step]), starts))
            return chunk
        return preparation(bases, starts).then(
            chunk, shares_layer=_are_idle(bases, chunk.layers[0])
        )

    def _ended(self, chunk: Chunk, step: int) -> tuple[Chunk, Chunk | None]:
        """With its readout, or else beside the perfect round that follows it."""
        chunk = self._distinct(chunk, at_end=True)
        # One round later than any other detector of the same flow.
        ends = [
            Flow(f.end, (), coords=f.coords and (*f.coords[:2], 1, *f.coords[3:]))
            for f in chunk.flows
            if f.end
        ]
        if (bases := self._bases(step % len(self._period.layers))) is None:
            return chunk, perfect_round(ends)
        return chunk.then(
            readout(bases, ends), shares_layer=_are_idle(bases, chunk.layers[-1])
        ), None

    def _distinct(self, chunk: Chunk, *, at_end: bool) -> Chunk:
        """Where two flows start or end alike, their product needs no preparation or readout.

        Of one or two CSS rounds, such flows see only the errors of the basis that is not kept.
        """
        if self._period.code.types and len(self._rounds) <= 2:
            return chunk
        first: dict[Operator, Flow] = {}
        flows = []
        for flow in chunk.flows:
            pauli = flow.end if at_end else flow.start
            if pauli and (other := first.setdefault(pauli, flow)) is not flow:
                start, end = product([flow.start, other.start]), product([flow.end, other.end])
                flow = flow._replace(start=start, end=end, results=flow.results ^ other.results)
            flows.append(flow)
        return Chunk(chunk.layers, tuple(flows))

    def _bases(self, step: int) -> dict[int, str] | None:
        """Of the live qubits. The code's letters turn with the one-qubit gates on the way."""
        period, live = self._period, self._period.live_qubits()
        if self._letters is None:
            return None
        if period.is_css:
            return dict.fromkeys(sorted(live[step]), next(iter(self._letters.values())))
        bases: dict[int, str] = {}
        for steps, backward in ((range(step), False), (range(len(live) - 2, step - 1, -1), True)):
            lasting = live[step].intersection(*(live[t] for t in steps)).difference(bases)
            xs, zs = columns(
                [tuple((q, self._letters[q]) for q in lasting & live[0])], period.qubits
            )
            for op in (op for t in steps for op in period.layers[t]):
                if len(op.qubits) == 1 and op.qubits[0] in lasting and op.is_unitary:
                    conjugate(xs, zs, op, backward=backward)
            bases.update(rows((xs, zs), 1)[0])
        return dict(sorted(bases.items())) if len(bases) == len(live[step]) else None


def _are_idle(qubits: Mapping[int, str], layer: Layer) -> bool:
    return qubits_of([layer]).isdisjoint(qubits)


def _places(period: Period, flows: Flows, coords: Coordinates) -> list[tuple[float, ...]]:
    """A check lies amid its qubits and a flag amid its results. No two lie in one place."""
    qubits = dict(enumerate(map(support_of, period.code.checks)))
    for op, record in zip(measurements_in(period.layers), flows.records, strict=True):
        for flag in set_bits(record >> flows.required):
            qubits.setdefault(flows.required + flag, []).append(op.qubits[0])
    colors, taken = flow_colors(period, flows), set()
    places: list[tuple[float, ...]] = [()] * flows.count
    for flow, support in qubits.items():
        x, y = center_of(support, coords)
        while (x, y, colors[flow]) in taken:
            x += 1 / 256
        taken.add((x, y, colors[flow]))
        places[flow] = (x, y, 0, colors[flow], 0)
    checks = len(period.code.checks)
    places[checks : 2 * checks] = places[:checks]
    return places
