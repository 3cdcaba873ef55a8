"""One period of a syndrome schedule, as layers of operations on a device."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from stimsynth._core.operations import MEASUREMENTS, RESETS, Operation
from stimsynth._periods.code import StabilizerCode

Layer = tuple[Operation, ...]

GATES = ("CX", "CY", "CZ", "H", "H_XY")
SIGN_GATES = ("S", "X", "Y", "Z")  # Only a preparation has these, since its signs count.
_REVERSED = {"R": "M", "RX": "MX", "M": "R", "MX": "RX"}


def operation(name: str, *qubits: int) -> Operation:
    return Operation((name,), qubits)


def time_reversed(op: Operation) -> Operation:
    """Every gate of a round is its own inverse, up to Paulis."""
    return Operation((_REVERSED.get(op.word[0], op.word[0]),), op.qubits)


def as_layers(layers: Iterable[Iterable[Operation]]) -> tuple[Layer, ...]:
    return tuple(tuple(sorted(layer)) for layer in layers)


def sites_of(placement: Sequence[int | None]) -> dict[int, int]:
    return {qubit: site for qubit, site in enumerate(placement) if site is not None}


@dataclass(frozen=True)
class Period:
    """One or two rounds, which repeat.

    A qubit is live from its reset to its measurement, and only live qubits meet gates.

    Attributes:
        code: What the live qubits hold before the first layer, and again after the last.
        placement: The device qubit of each of the user's code qubits, or None for one given up.
        layers: Layer t lies between time steps t and t + 1.
        starts: The time step at which each round starts.
        mirrored: Whether the second round runs the first backward.
    """

    code: StabilizerCode
    placement: tuple[int | None, ...]
    layers: tuple[Layer, ...]
    starts: tuple[int, ...] = (0,)
    mirrored: bool = False

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        touched = {qubit for layer in self.layers for op in layer for qubit in op.qubits}
        return tuple(sorted(touched.union(self.code.qubits)))

    @property
    def sites(self) -> dict[int, int]:
        return sites_of(self.placement)

    @property
    def two_qubit_gates(self) -> int:
        return sum(op.is_two_qubit for layer in self.layers for op in layer)

    @cached_property
    def rounds(self) -> int:
        """A round that measures next to nothing is none. To count it would flatter the rate."""
        results = [sum(op.word[0] in MEASUREMENTS for op in layer) for layer in self.layers]
        first = sum(results[self.starts[0] : self.starts[-1]])
        return 2 if 4 * min(first, sum(results) - first) >= max(1, sum(results)) else 1

    def mirror_of(self, layer: int) -> int:
        return (2 * self.starts[0] - 1 - layer) % len(self.layers)

    def live_qubits(self) -> list[frozenset[int]]:
        """At each time step."""
        live = [frozenset(self.code.qubits)]
        for layer in self.layers:
            toggled = {op.qubits[0] for op in layer if op.word[0] in RESETS + MEASUREMENTS}
            live.append(live[-1] ^ toggled)
        return live

    def with_layers(self, layers: Sequence[Layer]) -> "Period":
        return replace(self, layers=tuple(layers))

    def trimmed(self) -> "Period":
        """Without empty layers and ancillas that meet no gate, and with the rounds that count."""
        gates = (op for layer in self.layers for op in layer if op.is_two_qubit)
        needed = set(self.code.qubits).union(*(gate.qubits for gate in gates))
        if len(needed) < len(self.qubits):
            kept = ([op for op in layer if op.qubits[0] in needed] for layer in self.layers)
            return self.with_layers(as_layers(kept)).trimmed()
        layers = tuple(filter(None, self.layers))
        starts = [sum(map(bool, self.layers[:start])) % len(layers) for start in self.starts]
        if self.rounds == 1:
            after_results = (s for s in starts if any(op.word[0] in RESETS for op in layers[s]))
            return Period(self.code, self.placement, layers, (next(after_results, starts[0]),))
        return replace(self, layers=layers, starts=tuple(sorted(starts)))
