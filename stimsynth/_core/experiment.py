"""Chunks in a row as a stim circuit, with its detectors and observables.

A detector's coordinates are x, y, time, color and reject.
"""

import bisect
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence

import stim

from stimsynth._core.chunk import Chunk, Flow, continued, into
from stimsynth._core.coordinates import Coordinates, center_of, coordinate_lines, place_of
from stimsynth._core.layers import layer_lines, measurements_in
from stimsynth._core.operators import Operator, Results, support_of
from stimsynth._core.tags import ROUND_TAG

NO_COLOR = -1
ROUND_TICK = f"TICK[{ROUND_TAG}]"
NEXT_ROUND = "SHIFT_COORDS(0, 0, 1)"


class Experiment:
    """A noiseless circuit under construction. A flow that ends becomes a detector.

    Attributes:
        flows: Those that reach the present, with their results counted from the circuit's start.
    """

    def __init__(self, coords: Coordinates, colors: Mapping[Operator, int] | None = None) -> None:
        """With the checks' `colors`, it gives coordinates to the detectors that have none."""
        self.flows: list[Flow] = []
        self._coords, self._colors = coords, colors
        self._results = 0
        self._lines: list[str] = []  # Stim reads text many times faster than it appends.

    @property
    def known(self) -> dict[Operator, Results]:
        """The results that give the value of each operator that has one."""
        return {flow.end: flow.results for flow in self.flows}

    def to_circuit(self) -> stim.Circuit:
        return stim.Circuit("\n".join([*coordinate_lines(self._coords), *self._lines]))

    def write(self, line: str) -> None:
        """Adds an instruction that measures nothing."""
        self._lines.append(line)

    def append(self, chunk: Chunk, tick: str = "TICK", round_starts: Sequence[int] = ()) -> None:
        """`tick` parts it from what came before. `round_starts` are among its later layers."""
        if self._colors is not None:
            chunk = with_coordinates(chunk, self._coords, self._colors)
        flows = continued(self.flows, chunk, self._results)
        counts = [len(measurements_in([layer])) for layer in chunk.layers]
        totals = list(itertools.accumulate(counts, initial=self._results))[1:]
        due = defaultdict(list)
        for flow in flows:
            if flow.results and not flow.end and flow.observable is None:
                due[bisect.bisect_right(totals, max(flow.results))].append(flow)
        self._lines += [tick] * bool(self._lines)
        for index, (layer, self._results) in enumerate(zip(chunk.layers, totals, strict=True)):
            self._lines += [ROUND_TICK if index in round_starts else "TICK"] * bool(index)
            self._lines += layer_lines(layer)
            for flow in due[index]:
                coords = f"({', '.join(map(str, flow.coords))})" if flow.coords else ""
                self.write(f"DETECTOR{coords} {self.targets(flow.results)}")
        for flow in flows:
            if flow.observable is not None and (flow.results or not flow.end):
                self.write(f"OBSERVABLE_INCLUDE({flow.observable}) {self.targets(flow.results)}")
        self.flows = [
            flow if flow.observable is None else flow._replace(results=frozenset())
            for flow in flows
            if flow.end
        ]

    def run_rounds(self, chunks: Sequence[Chunk], rounds: int) -> None:
        """The chunks in turn are one round."""

        def one_round() -> None:
            for index, chunk in enumerate(chunks):
                self.append(chunk, "TICK" if index else ROUND_TICK)
            self.write(NEXT_ROUND)

        self.repeat(one_round, rounds)

    def repeat(self, write: Callable[[], None], times: int) -> None:
        """Once a pass leaves the flows as it found them, it and the rest are one loop."""
        for left in range(times, 0, -1):
            before, start, line = self.flows, self._results, len(self._lines)
            write()
            size = self._results - start
            if _shifted(before, start - size, size) == self.flows:
                self._lines[line:] = [f"REPEAT {left} {{", *self._lines[line:], "}"]
                self.flows = _shifted(self.flows, start, size * (left - 1))
                self._results += size * (left - 1)
                return

    def targets(self, results: Iterable[int]) -> str:
        """The results as stim names them at this point of the circuit."""
        return " ".join(f"rec[{result - self._results}]" for result in sorted(results))


def chunk_circuit(chunk: Chunk, coords: Coordinates) -> stim.Circuit:
    """A chunk by itself. Each flow that ends in it is a detector, or else its observable."""
    experiment = Experiment({q: coords[q] for q in chunk.qubits if q in coords})
    experiment.flows = into(flow.start for flow in chunk.flows if flow.start)
    experiment.append(chunk)
    return experiment.to_circuit()


def with_coordinates(
    chunk: Chunk,
    coords: Coordinates,
    colors: Mapping[Operator, int],
    *,
    time: int = 0,
    rejects: bool = False,
) -> Chunk:
    """For the flows that end with none. A check lies amid its qubits, and a flag on its last."""

    def placed(flow: Flow) -> Flow:
        if flow.end or flow.coords or not (flow.start or flow.results):
            return flow
        qubits = support_of(flow.start) or chunk.measurements[max(flow.results)].qubits[:1]
        color = colors.get(flow.start, NO_COLOR)
        return flow._replace(coords=(*center_of(qubits, coords), time, color, int(rejects)))

    return Chunk(chunk.layers, tuple(map(placed, chunk.flows)))


def by_layers(chunk: Chunk, coords: Coordinates) -> Chunk:
    """Each detector lies on the qubit and layer of its last result. One with no color rejects."""
    layers = [index for index, layer in enumerate(chunk.layers) for _ in measurements_in([layer])]

    def placed(flow: Flow) -> Flow:
        if flow.end or not flow.results:
            return flow
        last, color = max(flow.results), flow.coords[3] if flow.coords else NO_COLOR
        place = place_of(chunk.measurements[last].qubits[0], coords)
        return flow._replace(coords=(*place, layers[last], color, int(color == NO_COLOR)))

    return Chunk(chunk.layers, tuple(map(placed, chunk.flows)))


def _shifted(flows: list[Flow], first: int, by: int) -> list[Flow]:
    return [
        flow._replace(results=frozenset(r + by * (r >= first) for r in flow.results))
        for flow in flows
    ]
