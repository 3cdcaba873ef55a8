"""The objective of `synth`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import stim

from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.circuits.layers import layers_of

Circuits = Mapping[str, stim.Circuit]  # By task name.

_DIGIT_BITS = 32


@dataclass(frozen=True)
class DepthThenGates:
    """It chooses among verified circuits: in a search, between workers, and in an output folder."""

    tasks: Sequence[ResolvedTask]

    def terms(self, circuits: Circuits) -> list[int]:
        """Counts to lower, the most important first.

        A new one goes last, for the proofs of least depth and fewest gates need theirs to win.
        """
        layers = [(task, layers_of(circuits[task.name], task)) for task in self.tasks]
        return [
            *(len(own) for task, own in layers if task.depth is None),
            *(sum(map(len, own)) for task, own in layers if task.minimize_gates),
        ]

    def cost(self, circuits: Circuits, /, limit: float = math.inf) -> float:
        """The terms as the digits of one whole number."""
        terms = reversed(self.terms(circuits))
        return sum(term << _DIGIT_BITS * place for place, term in enumerate(terms))
