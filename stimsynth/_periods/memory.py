"""A period as stim circuits: by itself, and repeated in a memory experiment."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import stim

from stimsynth._codes.assemble import center
from stimsynth._codes.code import Point
from stimsynth._core.gates import gate_text
from stimsynth._core.operations import MEASUREMENTS, set_bits
from stimsynth._core.operators import to_text
from stimsynth._core.tags import NOISELESS_TAG, ROUND_TAG
from stimsynth._periods.colors import flow_colors
from stimsynth._periods.flows import derive_flows
from stimsynth._periods.period import Layer, Period, operation

_UNROLLED_PERIODS = 5


def round_circuit(period: Period, coords: Mapping[int, Point]) -> stim.Circuit:
    """One period, from the start of its first round."""
    start = period.starts[0]
    layers = period.layers[start:] + period.layers[:start]
    body = "\nTICK\n".join("\n".join(_instructions(layer)) for layer in layers)
    return stim.Circuit("\n".join([*_coordinates(period, coords), body]))


def memory_circuit(
    period: Period, basis: str, rounds: int, coords: Mapping[int, Point]
) -> stim.Circuit:
    """A noiseless memory of every logical in one basis.

    A CSS code's live qubits are reset and measured one by one. Any other code starts and ends with
    a perfect round.
    """
    # A long memory is a short one with its middle period repeated.
    size = len(period.starts)
    skipped = max(0, rounds // size - _UNROLLED_PERIODS)
    blocks = _Memory(period, basis, rounds - skipped * size, coords).write()
    body = [blocks[start : start + size] for start in range(0, len(blocks), size)]
    if skipped:
        body[2] = [f"REPEAT {skipped + 1} {{", *body[2], "}"]
    lines = [*_coordinates(period, coords), *itertools.chain(*body)]
    return stim.Circuit("\n".join(lines))


@dataclass
class _Region:
    """A detector or an observable: its results, and whether the experiment's start spoils it."""

    results: list[int] = field(default_factory=list)
    is_random: bool = False


class _Memory:
    """Follows every flow through the rounds, and writes a detector where one ends."""

    def __init__(self, period: Period, basis: str, rounds: int, coords: Mapping[int, Point]):
        self._period, self._basis, self._rounds = period, basis, rounds
        self._flows = flows = derive_flows(period)
        self._live = period.live_qubits()
        self._kept = range(2 * flows.checks + (basis == "Z"), flows.required, 2)
        self._present = [_union(*(masks.values() for masks in part)) for part in flows.slices]
        records = iter(flows.records)
        self._records = [
            {op.qubits[0]: next(records) for op in layer if op.word[0] in MEASUREMENTS}
            for layer in period.layers
        ]
        self._places = self._find_places(coords)
        self._regions: dict[int, _Region] = defaultdict(_Region)
        self._lines: list[str] = []
        self._results = 0

    def write(self) -> list[str]:
        """The text of each round."""
        period, depth = self._period, len(self._period.layers)
        bounds = [*period.starts, period.starts[0] + depth]
        blocks = []
        for index in range(self._rounds):
            phase = index % len(period.starts)
            steps = [step % depth for step in range(bounds[phase], bounds[phase + 1])]
            for step in steps:
                layer = period.layers[step]
                if index or step != steps[0]:
                    self._lines.append(f"TICK[{ROUND_TAG}]" if step == steps[0] else "TICK")
                else:
                    layer += self._begin(step)
                is_last = index == self._rounds - 1 and step == steps[-1]
                self._run(step, layer)
                if is_last:
                    self._end(step + 1)
                elif step == depth - 1:
                    self._next_period()
            self._lines.append("SHIFT_COORDS(0, 0, 1)")
            blocks.append("\n".join(self._lines))
            self._lines = []
        return blocks

    def _begin(self, step: int) -> Layer:
        """Returns the resets that fit into the first layer."""
        if not self._period.code.is_css:
            self._lines.append(f"R[{NOISELESS_TAG}] {' '.join(map(str, self._period.code.qubits))}")
            self._lines.append("TICK")
            self._measure_perfectly(first_flow=0)
            self._lines.append(f"TICK[{ROUND_TAG}]")
            return ()
        for flow in set_bits(self._other_basis(step)):
            self._regions[flow].is_random = True
        name = "RX" if self._basis == "X" else "R"
        resets = tuple(operation(name, qubit) for qubit in sorted(self._live[step]))
        if self._are_idle(self._live[step], step):
            return resets
        self._lines += [*_instructions(resets), "TICK"]
        return ()

    def _run(self, step: int, layer: Layer) -> None:
        self._lines += _instructions(layer)
        ended = 0
        for op in sorted(op for op in layer if op.word[0] in MEASUREMENTS):
            self._record(flows := self._records[step][op.qubits[0]])
            ended |= flows
        self._detect(ended & ~_union(self._present[step + 1 :]))

    def _next_period(self) -> None:
        """What this period has prepared, the next will measure."""
        checks = self._flows.checks
        for check in range(checks):
            self._regions[check] = self._regions.pop(checks + check, _Region())
        self._include()

    def _end(self, step: int) -> None:
        flows = self._flows
        if not self._period.code.is_css:
            self._lines.append("TICK")
            self._measure_perfectly(first_flow=flows.checks)
        else:
            qubits = sorted(self._live[step])
            if not self._are_idle(self._live[step], step - 1):
                self._lines.append("TICK")
            self._lines.append(f"M{self._basis} {' '.join(map(str, qubits))}")
            for qubit in qubits:
                self._record(flows.slices[step][self._basis == "Z"][qubit])
        spoiled = self._other_basis(step) if self._period.code.is_css else 0
        # One round later than any other detector of the same flow.
        self._lines.append("SHIFT_COORDS(0, 0, 1)")
        self._detect(self._present[step] & ~spoiled)
        self._include()

    def _measure_perfectly(self, first_flow: int) -> None:
        code, offset = self._period.code, 2 * self._flows.checks
        operators = [*code.checks, *(code.logicals[flow - offset] for flow in self._kept)]
        self._lines.append(f"MPP[{NOISELESS_TAG}] {' '.join(map(to_text, operators))}")
        for flow in (*range(first_flow, first_flow + len(code.checks)), *self._kept):
            self._record(1 << flow)

    def _record(self, flows: int) -> None:
        for flow in set_bits(flows):
            self._regions[flow].results.append(self._results)
        self._results += 1

    def _detect(self, flows: int) -> None:
        for flow in set_bits(flows):
            if not self._is_logical(flow):
                region = self._regions.pop(flow, _Region())
                if region.results and not region.is_random:
                    self._lines.append(f"DETECTOR({self._places[flow]}) {self._targets(region)}")

    def _include(self) -> None:
        for index, flow in enumerate(self._kept):
            if (region := self._regions.pop(flow, _Region())).results:
                self._lines.append(f"OBSERVABLE_INCLUDE({index}) {self._targets(region)}")

    def _targets(self, region: _Region) -> str:
        return " ".join(f"rec[{result - self._results}]" for result in region.results)

    def _is_logical(self, flow: int) -> bool:
        return 2 * self._flows.checks <= flow < self._flows.required

    def _other_basis(self, step: int) -> int:
        return _union(self._flows.slices[step][self._basis == "X"].values())

    def _are_idle(self, qubits: frozenset[int], step: int) -> bool:
        return all(qubits.isdisjoint(op.qubits) for op in self._period.layers[step])

    def _find_places(self, coords: Mapping[int, Point]) -> dict[int, str]:
        """A check lies amid its qubits and a flag amid its results. No two lie in one place."""
        flows, code = self._flows, self._period.code
        qubits = {flow: [qubit for qubit, _ in check] for flow, check in enumerate(code.checks)}
        for layer in self._records:
            for qubit, record in layer.items():
                for flag in set_bits(record >> flows.required):
                    qubits.setdefault(flows.required + flag, []).append(qubit)
        colors, places, taken = flow_colors(self._period, flows), {}, set()
        for flow, support in qubits.items():
            x, y = center([coords.get(qubit, (qubit, 0)) for qubit in support])
            while (x, y, colors[flow]) in taken:
                x += 1 / 256
            taken.add((x, y, colors[flow]))
            places[flow] = f"{x}, {y}, 0, {colors[flow]}, 0"
        return places | {flows.checks + check: places[check] for check in range(flows.checks)}


def _union(*groups: Iterable[int]) -> int:
    total = 0
    for mask in itertools.chain(*groups):
        total |= mask
    return total


def _instructions(layer: Layer) -> list[str]:
    return [
        gate_text(name, [op.qubits for op in ops])
        for (name,), ops in itertools.groupby(sorted(layer), key=lambda op: op.word)
    ]


def _coordinates(period: Period, coords: Mapping[int, Point]) -> list[str]:
    placed = (qubit for qubit in period.qubits if qubit in coords)
    return [f"QUBIT_COORDS({coords[q][0]}, {coords[q][1]}) {q}" for q in placed]
