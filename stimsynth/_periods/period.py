"""One period of a syndrome schedule, as layers of operations on a device."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from stimsynth._core.flows import Flows, derive_flows
from stimsynth._core.operations import MEASUREMENTS, RESETS, Layer, Operation, as_layers, qubits_of
from stimsynth._periods.code import StabilizerCode

GATES = ("CX", "CY", "CZ", "H", "H_XY")
SIGN_GATES = ("S", "X", "Y", "Z")  # Only a preparation has these, since its signs count.
_CSS_OPERATIONS = {"CX", *RESETS, *MEASUREMENTS}
_REVERSED = {"R": "M", "RX": "MX", "M": "R", "MX": "RX"}


def time_reversed(op: Operation) -> Operation:
    """Every gate of a round is its own inverse, up to Paulis."""
    return Operation((_REVERSED.get(op.word[0], op.word[0]),), op.qubits)


def sites_of(placement: Sequence[int | None]) -> dict[int, int]:
    return {qubit: site for qubit, site in enumerate(placement) if site is not None}


@dataclass(frozen=True)
class Period:
    """A few rounds, most often one or two, which repeat.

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
        return tuple(sorted(qubits_of(self.layers).union(self.code.qubits)))

    @cached_property
    def is_css(self) -> bool:
        """Whether X errors stay X errors, and Z errors Z errors."""
        names = {op.word[0] for layer in self.layers for op in layer}
        return self.code.is_css and names <= _CSS_OPERATIONS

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
        counts = [sum(results[first:last]) for first, last in itertools.pairwise(self.starts)]
        least, count = min([*counts, sum(results) - sum(counts)]), len(self.starts)
        return count if 2 * count * least >= max(1, sum(results)) else 1

    def derive_flows(self) -> Flows:
        """Raises `MissingFlowError` unless the period measures and prepares the whole code."""
        return derive_flows(self.layers, self.qubits, self.code.wanted)

    def spans(self) -> list[list[tuple[int, int]]]:
        """The first and last time step of each round. One that passes step 0 has two parts."""
        depth = len(self.layers)
        starts = [start % depth for start in self.starts]
        return [
            [(first, last)] if first < last else [(first, depth), *[(0, last)] * bool(last)]
            for first, last in itertools.pairwise([*starts, starts[0]])
        ]

    def mirror_of(self, layer: int) -> int:
        return (2 * self.starts[0] - 1 - layer) % len(self.layers)

    def with_mirror(self) -> "Period":
        """`mirrored` if its layers are."""
        mirrors = (self.layers[self.mirror_of(step)] for step in range(len(self.layers)))
        is_mirrored = as_layers(map(time_reversed, layer) for layer in mirrors) == self.layers
        return replace(self, mirrored=len(self.starts) == 2 and is_mirrored)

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
