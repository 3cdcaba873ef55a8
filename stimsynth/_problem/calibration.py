"""A device's calibration: the errors and durations of each qubit and coupler."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from stimsynth._errors import InputError
from stimsynth._problem.device import Edge

_Z_ROTATIONS = frozenset({"Z", "S", "S_DAG"})
# T2 cannot pass 2 T1, though a fit may. At that bound stim cannot split the channel into errors.
_MOST_T2_OVER_T1 = 1.99


class Cost(NamedTuple):
    """Of one operation: the probability of a fault, and its seconds."""

    probability: float
    seconds: float


class QubitCalibration(NamedTuple):
    """An idle layer depolarizes with the probability `idle`, beside the decay of any wait."""

    gate: Cost
    readout: Cost
    reset: Cost
    t1: float
    t2: float
    idle: float

    def decay(self, seconds: float) -> tuple[float, float, float]:
        """The X, Y and Z probabilities of relaxation and dephasing, twirled."""
        flip = -math.expm1(-seconds / self.t1) / 4
        lost = -math.expm1(-seconds / min(self.t2, _MOST_T2_OVER_T1 * self.t1))
        return flip, flip, lost / 2 - flip


@dataclass(frozen=True)
class Calibration:
    """Attributes:
    name: The file's, for messages.
    qubits: The working ones.
    couplers: The working ones, by control and target. A gate may be calibrated one way only.
    dead: Qubits and couplers, as sorted tuples.
    any_coupler: What every pair costs, where the file lists no couplers.
    has_virtual_z: Whether a rotation about Z takes no time and has no error.
    lacks_reset: Whether it lists the chip's operations, and no reset among them.
    labels: The names of qubit 0, 1, ..., where it does not number them.
    """

    name: str
    qubits: Mapping[int, QubitCalibration]
    couplers: Mapping[Edge, Cost]
    dead: frozenset[tuple[int, ...]]
    any_coupler: Cost | None
    has_virtual_z: bool
    lacks_reset: bool = False
    labels: tuple[str, ...] = ()

    def coupler(self, a: int, b: int) -> Cost | None:
        if a not in self.qubits or b not in self.qubits:
            return None
        return self.couplers.get((a, b)) or self.couplers.get((b, a)) or self.any_coupler

    def cost(self, name: str, qubits: Sequence[int]) -> Cost:
        """Of a gate, or of a reset or measurement of one qubit, by stim's name."""
        if len(qubits) == 2:
            if cost := self.coupler(*qubits):
                return cost
        elif qubit := self.qubits.get(qubits[0]):
            if name[0] in "MR":
                return qubit.readout if name[0] == "M" else qubit.reset
            return Cost(0, 0) if self.has_virtual_z and name in _Z_ROTATIONS else qubit.gate
        missing = next(((q,) for q in qubits if q not in self.qubits), tuple(sorted(qubits)))
        state = "is dead in" if missing in self.dead else "is not in"
        raise InputError(f"the circuit uses {describe_part(missing)}, which {state} {self.name}")


def describe_part(qubits: Sequence[int]) -> str:
    return f"{'qubit' if len(qubits) == 1 else 'coupler'} {'-'.join(map(str, qubits))}"
