"""Writes any noise into a circuit: that of each instruction, and that of the qubits that wait."""

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping

import stim

from stimsynth import _limits
from stimsynth._core.operations import Operation
from stimsynth._core.tags import ROUND_TAG
from stimsynth._errors import warn
from stimsynth._noise.calibrated import CalibratedNoise
from stimsynth._noise.channels import Channel, Moment, Noise, grouped
from stimsynth._noise.instructions import Written, as_circuit, decay, noisy_qubits, with_own_noise
from stimsynth._noise.layering import (
    changes_partners,
    layer_numbers,
    overworked_qubit,
    reuses_a_qubit,
    round_ends,
)
from stimsynth._noise.loops import Visit, rewritten

_FILLED = 0.99  # Of a stretch, which a scheduler's delays and gates take on each qubit.


def with_noise(circuit: stim.Circuit, noise: Noise, *, dt: float | None = None) -> stim.Circuit:
    """`dt` is the seconds of that unit of a delay."""
    return rewritten(circuit, lambda visits: _Writer(visits, noise, dt).pieces())


class _Writer:
    """A stretch is what lies between two `TICK`s. Most are one layer."""

    def __init__(self, visits: list[Visit], noise: Noise, dt: float | None) -> None:
        instructions = {id(visit.instruction): visit.instruction for visit in visits}
        self._visits, self._noise = visits, noise
        self._ticks = {i.tag for i in instructions.values() if i.name == "TICK"}  # Their tags.
        self._qubits = noisy_qubits(instructions.values())
        self._written = {
            key: with_own_noise(item, noise, self._qubits, dt) for key, item in instructions.items()
        }
        written = self._written.values()
        self._delays = {
            op: own.seconds for own in written if own.seconds is not None for op in own.operations
        }
        self._doubts = {own.doubt: own.doubt for own in written if own.doubt}  # One of each kind.

    def pieces(self) -> list[stim.Circuit]:
        """One for each visit, and the last layer's waits."""
        pieces: list[stim.Circuit] = []
        ticks = [k for k, visit in enumerate(self._visits) if visit.instruction.name == "TICK"]
        for start, end in itertools.pairwise([-1, *ticks, len(self._visits)]):
            tick = self._visits[end].instruction if end < len(self._visits) else None
            pieces += self._stretch(self._visits[start + 1 : end], tick, is_first=start < 0)
            if tick is not None:
                pieces[-1].append(tick)
        for doubt in self._doubts.values():
            warn(doubt)
        return pieces

    def _stretch(
        self, visits: list[Visit], tick: stim.CircuitInstruction | None, *, is_first: bool
    ) -> list[stim.Circuit]:
        """One piece for each visit, and one for the end."""
        written = [self._written[id(visit.instruction)] for visit in visits]
        counts: Counter[Operation] = Counter()
        for visit, own in zip(visits, written, strict=True):
            for op in own.operations:
                counts[op] += visit.times
        is_marked = tick is not None and tick.tag == ROUND_TAG
        if self._has_several_layers(counts):
            # A barrier is a section of its own.
            keys = [(v.section, own.is_barrier) for v, own in zip(visits, written, strict=True)]
            pairs = itertools.groupby(zip(keys, written, strict=True), key=lambda pair: pair[0])
            sections = [[own for _, own in section] for _, section in pairs]
            last = [section for section in sections if any(own.operations for own in section)][-1]
            pieces = (self._in_layers(own, is_marked and own is last) for own in sections)
            return [*itertools.chain(*pieces), stim.Circuit()]
        is_idle = not is_first and tick is not None and not any(own.is_instant for own in written)
        measures = any(op.name[0] == "M" for op in counts)
        ends_round = is_marked if ROUND_TAG in self._ticks else measures
        moment = self._moment(counts, takes_time=bool(counts) or is_idle, ends_round=ends_round)
        waits = as_circuit(self._noise.waits(moment, self._qubits))
        return [*(_joined(run.noisy for run in own.runs) for own in written), waits]

    def _has_several_layers(self, counts: Mapping[Operation, int]) -> bool:
        if not reuses_a_qubit(counts) or self._is_scheduled(counts):
            return False
        if not self._ticks or changes_partners(counts):
            return True
        # A calibration adds up the times of a qubit's operations.
        is_timed = decay(self._noise, min(self._qubits), 1) is not None
        qubit = overworked_qubit(counts)
        if qubit is not None and len(self._qubits) > 1 and not is_timed:
            self._doubts.setdefault(
                "one layer",
                f"qubit {qubit} has several operations between two TICKs, which count as one "
                "layer; add TICKs or barriers if the other qubits should idle for each",
            )
        return False

    def _is_scheduled(self, counts: Mapping[Operation, int]) -> bool:
        """Whether delays already stand for all waits."""
        if not isinstance(self._noise, CalibratedNoise) or self._delays.keys().isdisjoint(counts):
            return False
        busy = self._noise.busy_seconds(self._moment(counts)).values()
        return min(busy) >= _FILLED * max(busy)

    def _in_layers(self, section: list[Written], is_marked: bool) -> list[stim.Circuit]:
        """The instructions keep their order, and a qubit's waits follow its operation."""
        ops = [op for own in section for op in own.operations]
        numbers = layer_numbers(ops)
        layers: list[list[Operation]] = [[] for _ in set(numbers)]
        size = len(layers) * len(self._qubits)
        _limits.OPERATIONS.require(size, "finding its layers", advice="add TICKs or barriers")
        for op, number in zip(ops, numbers, strict=True):
            layers[number].append(op)
        marked = {len(layers) - 1} if is_marked else set()
        ends = marked if ROUND_TAG in self._ticks else round_ends(layers)
        waits: list[dict[int, list[Channel]]] = [{} for _ in layers]
        for number, layer in enumerate(layers):
            moment = self._moment(Counter(layer), ends_round=number in ends)
            for channel, qubits in self._noise.waits(moment, self._qubits):
                for qubit in qubits:
                    waits[number].setdefault(qubit, []).append(channel)
        if any(waits):
            where = "between two TICKs a qubit has gates with several others"
            self._doubts["layers"] = (
                f"{where if self._ticks else 'the circuit has no TICK'}, so a new layer starts "
                "wherever a qubit is used again; add TICKs or barriers to choose the layers"
            )

        # Backward, each operation takes the waits from its own layer to its qubit's next.
        until = dict.fromkeys(self._qubits, len(layers))

        def waits_since(starts: Mapping[int, int]) -> stim.Circuit:
            turns: dict[tuple[int, int], list[tuple[Channel, list[int]]]] = {}
            for qubit, start in sorted(starts.items()):
                for number in range(start, until[qubit]):
                    for turn, channel in enumerate(waits[number].get(qubit, ())):
                        turns.setdefault((number, turn), []).append((channel, [qubit]))
            until.update(starts)
            return as_circuit(fault for key in sorted(turns) for fault in grouped(turns[key]))

        pieces = []
        for own in reversed(section):
            parts: list[stim.Circuit] = []
            for run in reversed(own.runs):
                starts = [(op.qubits, numbers.pop()) for op in reversed(run.operations)]
                parts += waits_since({q: n for qubits, n in starts for q in qubits}), run.noisy
            pieces.append(_joined(reversed(parts)))
        pieces[-1] = waits_since(dict.fromkeys(self._qubits, 0)) + pieces[-1]
        return pieces[::-1]

    def _moment(
        self, counts: Mapping[Operation, int], *, takes_time: bool = True, ends_round: bool = False
    ) -> Moment:
        delays: dict[int, float] = {}
        for op in filter(self._delays.__contains__, counts):
            delays[op.qubits[0]] = delays.get(op.qubits[0], 0) + self._delays[op] * counts[op]
        ops = tuple(op for op in counts if op not in self._delays)
        return Moment(ops, takes_time, ends_round, counts, delays)


def _joined(parts: Iterable[stim.Circuit]) -> stim.Circuit:
    circuit = stim.Circuit()
    for part in parts:
        circuit += part
    return circuit
