"""The noise of a calibration, in which each qubit and coupler has its own rates."""

import functools
import statistics
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from stimsynth._core.operations import Operation
from stimsynth._errors import InputError
from stimsynth._noise.channels import (
    Channel,
    Moment,
    depolarizing,
    grouped,
    is_reset,
    reset_flip,
    rounded,
)
from stimsynth._problem.calibration import Calibration, Cost, QubitCalibration


@dataclass(frozen=True)
class CalibratedNoise:
    """A layer lasts as long as its slowest operation, and each qubit decays while it waits."""

    calibration: Calibration

    @property
    def typical(self) -> float:
        readouts = (qubit.readout.probability for qubit in self.calibration.qubits.values())
        return max(statistics.median(readouts), 1e-6)

    def flip(self, measurement: Operation) -> float:
        return rounded(self._costs(measurement)[0].probability)

    def after(self, op: Operation) -> Channel | None:
        rate = rounded(self._costs(op)[-1].probability)
        if is_reset(op.name):
            return reset_flip(op.name, rate)
        return None if op.name[0] == "M" else depolarizing(rate, len(op.qubits))

    def waits(self, moment: Moment, qubits: Collection[int]) -> list[tuple[Channel, list[int]]]:
        own, busy = self.calibration.qubits, self.busy_seconds(moment)
        working, longest = sorted(own.keys() & qubits), max(busy.values(), default=0)
        idle = (q for q in working if q not in busy and moment.takes_time)
        return grouped((depolarizing(rounded(own[q].idle)), [q]) for q in idle) + grouped(
            (_decay(own[qubit], longest - busy[qubit]), [qubit]) for qubit in working
        )

    def busy_seconds(self, moment: Moment) -> dict[int, float]:
        busy = defaultdict(float, moment.delays)
        for op in moment.operations:
            seconds = sum(cost.seconds for cost in self._costs(op)) * moment.repeats.get(op, 1)
            for qubit in op.qubits:
                busy[qubit] += seconds
        return busy

    def delayed(self, qubit: int, seconds: float) -> Channel | None:
        """What a delay does, or None if the calibration does not say."""
        own = self.calibration.qubits.get(qubit)
        return _decay(own, seconds) if own and any(own.decay(1)) else None

    def _costs(self, op: Operation) -> list[Cost]:
        """`MR` is a measurement, and then a reset."""
        name = op.name
        if name in ("MPP", "MXX", "MYY", "MZZ", "SPP", "SPP_DAG"):
            raise InputError(
                f"a calibration has no rate for {name}; write it with gates, or tag it [noiseless]"
            )
        parts = ["M", "R"] if name.startswith("MR") else [name]
        return [self.calibration.cost(part, op.qubits) for part in parts]


@functools.lru_cache(maxsize=1 << 16)
def _decay(qubit: QubitCalibration, seconds: float) -> Channel:
    return Channel("PAULI_CHANNEL_1", tuple(map(rounded, qubit.decay(seconds))))
