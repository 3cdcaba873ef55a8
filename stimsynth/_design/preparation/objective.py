"""The objective of a state preparation."""

import math

from stimsynth._design.preparation.candidate import Candidate
from stimsynth._design.preparation.circuits import has_flag_order
from stimsynth._design.preparation.goal import Goal
from stimsynth._periods.period import Period

_LAYERS_A_GATE = 1_000_000


def cost_of(goal: Goal, period: Period) -> float:
    """The two-qubit gates, then the layers, then the qubits.

    It chooses among the circuits that the searches offer. They steer by the gates: `pruning` by
    `FewestGates`, and `cooling` by its own prices.
    """
    size = goal.request.chip.size_of(period)
    depth = size["layers"] + size["qubits"] / (1 + len(goal.request.device.qubits))
    return size["two_qubit_gates"] + depth / _LAYERS_A_GATE


class FewestGates:
    """Verifying is slow, so it is done once, and only for a candidate within the limit."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._verified: Candidate | None = None

    def cost(self, candidate: Candidate | None, /, limit: float = math.inf) -> float:
        if candidate is None:
            return math.inf
        if candidate.two_qubit_gates <= limit and candidate is not self._verified:
            if not has_flag_order(self._goal, candidate):
                return math.inf
            self._verified = candidate
        return candidate.two_qubit_gates
