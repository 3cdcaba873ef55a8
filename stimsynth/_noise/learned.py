"""The noise that a circuit shows, as a model for other circuits on its qubits."""

import hashlib
import itertools
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from stimsynth._core.operations import Operation
from stimsynth._noise.channels import Channel, Moment, grouped, is_reset, reset_flip
from stimsynth._noise.pauli_rates import PauliRates, channel_of, tidy

Place = tuple[int, ...]  # Empty for any that the circuit does not show.

NO_ERROR = (0.0, 0.0, 0.0)


def kind_of(op: Operation) -> str:
    """`M`, `R`, or the number of a gate's qubits."""
    return op.name[0] if op.name[0] in "MR" else str(len(op.qubits))


@dataclass(frozen=True, eq=False)
class LearnedNoise:
    """A layer lasts as long as its slowest kind of operation, and its other qubits wait.

    Attributes:
        flips: Of a result and of a reset, by `M` or `R` and the qubit.
        gates: By their name or else their kind, and their qubits.
        idles: Of a qubit, by the slowest kind of operation in the layer.
        each_round: What the data suffer once a round, beyond all that.
    """

    flips: Mapping[tuple[str, Place], float]
    gates: Mapping[tuple[str, Place], PauliRates]
    idles: Mapping[tuple[str, Place], PauliRates]
    each_round: PauliRates = NO_ERROR

    @property
    def typical(self) -> float:
        channels = (*self.gates.values(), *self.idles.values(), self.each_round)
        return self.flips.get(("M", ())) or max(*map(sum, channels), *self.flips.values())

    @property
    def sha256(self) -> str:
        tables = [sorted(table.items()) for table in (self.flips, self.gates, self.idles)]
        return hashlib.sha256(repr((tables, self.each_round)).encode()).hexdigest()

    def flip(self, measurement: Operation) -> float:
        return self._flip("M", measurement.qubits)

    def after(self, op: Operation) -> Channel | None:
        if is_reset(op.name):
            return reset_flip(op.name, self._flip("R", op.qubits))
        keys = itertools.product((op.name, kind_of(op)), (op.qubits, op.qubits[::-1], ()))
        return next((channel_of(self.gates[key]) for key in keys if key in self.gates), None)

    def waits(self, moment: Moment, qubits: Collection[int]) -> list[tuple[Channel, list[int]]]:
        own = {qubit: kind_of(op) for op in moment.operations for qubit in op.qubits}
        kinds, qubits = sorted(set(own.values())), sorted(qubits)
        waits = ((channel_of(self.wait(kinds, own.get(q), q)), [q]) for q in qubits if kinds)
        data = [qubit for qubit in qubits if moment.ends_round and own.get(qubit) != "M"]
        return grouped(waits) + grouped([(channel_of(self.each_round), data)])

    def wait(self, kinds: list[str], own: str | None, qubit: int) -> PauliRates:
        """In a layer of these kinds of operation, of which the qubit has its `own` or none."""
        idles = [self.idles.get((k, (qubit,))) or self.idles.get((k, ()), NO_ERROR) for k in kinds]
        longest = max(idles, key=sum)
        if own is None:
            return longest
        if own in "MR" or longest == idles[kinds.index(own)]:
            return NO_ERROR
        return tidy(np.maximum(np.subtract(longest, idles[kinds.index(own)]), 0))

    def _flip(self, kind: str, qubits: Place) -> float:
        return self.flips.get((kind, qubits), self.flips.get((kind, ()), 0))
