"""Any period with its gates in another order: a move exchanges gates between two layers.

Gates of the two layers that share qubits must move together, as a Kempe chain. A move takes one
chain, all chains like it, or all there are. The last two mend a whole lattice's hooks at once.
"""

import itertools
import random
from collections.abc import Iterator
from dataclasses import dataclass, field

import networkx as nx

from stimsynth._core.flows import MissingFlowError
from stimsynth._core.operations import RESETS, Layer, Operation, as_layers, qubits_of
from stimsynth._periods.period import Period

_SCOPES = "one", "alike", "all"
_WHOLE_DRAWS, _WIDE_DRAWS = 40, 100


@dataclass(frozen=True)
class Reordered:
    """Attributes:
    draws: Counts the moves drawn, from the first period on. The early ones take many chains, since
        single ones would first break the pattern that those need.
    tried: The moves that have been scored from this period.
    """

    period: Period
    draws: Iterator[int] = field(default_factory=itertools.count)
    tried: set[tuple[int, int, frozenset[int]]] = field(default_factory=set)

    def moved(self, near: int, rng: random.Random) -> "Reordered | None":
        layers, length = self.period.layers, self._length
        steps = [t for t in range(length) if any(near in o.qubits for o in _gates(layers[t]))]
        if not steps:
            return None
        first = rng.choice(steps)
        others = [step for step in range(length) if step != first]
        (second,) = rng.choices(others, [1 / (step - first) ** 2 for step in others])
        chains = self._chains(first, second)
        if not (own := next((chain for chain in chains if near in chain), None)):
            return None
        drawn = next(self.draws)
        (scope,) = rng.choices(
            _SCOPES, (4 * (drawn >= _WIDE_DRAWS), 2 * (drawn >= _WHOLE_DRAWS), 1)
        )
        if scope == "alike":
            roles = {op.qubits[0]: op.word for ops in layers for op in ops if op.name in RESETS}

            def kind(chain: set[int]) -> set[object]:
                gates = (op for op in layers[first] + layers[second] if op.qubits[0] in chain)
                return {(op.word, *map(roles.get, op.qubits)) for op in gates}

            wanted = kind(own)
            chains = [chain for chain in chains if kind(chain) == wanted]
        qubits = frozenset(own if scope == "one" else set().union(*chains))
        if (move := (min(first, second), max(first, second), qubits)) in self.tried:
            return None
        self.tried.add(move)
        return self._exchanged(*move)

    @property
    def _length(self) -> int:
        """Of the layers that repeat within the period. Every pass gets the same move."""
        layers = self.period.layers
        return next(
            size for size in range(1, len(layers) + 1) if layers[size:] + layers[:size] == layers
        )

    def _chains(self, first: int, second: int) -> list[set[int]]:
        """The qubits of each chain, of those that stay live from the one layer to the other."""
        layers, (low, high) = self.period.layers, sorted((first, second))
        collapsed = qubits_of(
            [op for op in ops if not op.is_unitary] for ops in layers[low : high + 1]
        )
        graph = nx.Graph((op.qubits[0], op.qubits[-1]) for op in layers[first] + layers[second])
        return [chain for chain in nx.connected_components(graph) if collapsed.isdisjoint(chain)]

    def _exchanged(self, first: int, second: int, qubits: frozenset[int]) -> "Reordered | None":
        period, layers = self.period, list(self.period.layers)
        pairs = {frozenset((first + k, second + k)) for k in range(0, len(layers), self._length)}
        if period.mirrored:
            pairs.add(frozenset(map(period.mirror_of, (first, second))))
        if len(frozenset().union(*pairs)) < 2 * len(pairs):
            return None
        for a, b in pairs:
            layers[a], layers[b] = (
                tuple(op for op in layers[own] if op.qubits[0] not in qubits)
                + tuple(op for op in layers[other] if op.qubits[0] in qubits)
                for own, other in ((a, b), (b, a))
            )
        moved = period.with_layers(as_layers(layers))
        try:
            moved.derive_flows()
        except MissingFlowError:
            return None
        return Reordered(moved, self.draws)


def _gates(layer: Layer) -> list[Operation]:
    return [op for op in layer if op.is_unitary]
