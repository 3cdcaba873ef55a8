"""The one interface of noise: an operation or a wait gives its faults.

`writing` puts these channels into a circuit. `_analysis/single_faults` lists them for the score.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

from stimsynth._core.instructions import collapse_basis
from stimsynth._core.operations import Layer, Operation


class Channel(NamedTuple):
    """One of stim's Pauli channels, and its arguments."""

    name: str
    rates: tuple[float, ...]

    @property
    def probabilities(self) -> tuple[float, ...]:
        """Of X, Y and Z. Or of IX, IY, IZ, XI and so on to ZZ."""
        if self.name.startswith("DEPOLARIZE"):
            count = 4 ** int(self.name[-1]) - 1
            return (self.rates[0] / count,) * count
        if self.name.endswith("_ERROR"):
            return tuple(self.rates[0] * (letter == self.name[0]) for letter in "XYZ")
        return self.rates


@dataclass(frozen=True)
class Moment:
    """What happens in a layer, as far as it bears on the qubits that wait.

    Attributes:
        repeats: How often an operation runs, if more than once.
        delays: The seconds that qubits spend in delays, whose decay is written with those.
    """

    operations: Layer = ()
    takes_time: bool = True
    ends_round: bool = False
    repeats: Mapping[Operation, int] = field(default_factory=dict)
    delays: Mapping[int, float] = field(default_factory=dict)

    @cached_property
    def busy(self) -> set[int]:
        return {qubit for op in self.operations for qubit in op.qubits}


class Noise(Protocol):
    @property
    def typical(self) -> float:
        """About how likely a fault is."""

    def flip(self, measurement: Operation) -> float:
        """The probability of a wrong result."""

    def after(self, op: Operation) -> Channel | None:
        """On its qubits. A channel of one qubit acts on each."""

    def waits(self, moment: Moment, qubits: Collection[int]) -> Iterable[tuple[Channel, list[int]]]:
        """What these qubits suffer at the moment's end."""


def depolarizing(rate: float, qubits: int = 1) -> Channel:
    return Channel("DEPOLARIZE2" if qubits == 2 else "DEPOLARIZE1", (rate,))


def reset_flip(name: str, rate: float) -> Channel:
    """Turns a reset's state into the orthogonal one."""
    return Channel("Z_ERROR" if collapse_basis(name) == "X" else "X_ERROR", (rate,))


def is_reset(name: str) -> bool:
    return name.startswith(("R", "MR"))


def rounded(rate: float) -> float:
    """To the digits that stim writes, so that a saved circuit is the same circuit."""
    return float(f"{rate:.6g}")


def grouped(
    faults: Iterable[tuple[Channel | None, Iterable[int]]],
) -> list[tuple[Channel, list[int]]]:
    """Each channel that can strike, with all its targets."""
    targets: dict[Channel | None, list[int]] = defaultdict(list)
    for channel, qubits in faults:
        targets[channel] += qubits
    return [(own, qubits) for own, qubits in targets.items() if own and qubits and any(own.rates)]
