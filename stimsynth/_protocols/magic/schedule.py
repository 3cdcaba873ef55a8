"""Gives each step a layer, so that qubits idle as little as possible.

Every qubit keeps the order of its steps, so each fault spreads as it did in the synthesized
circuit, and the flag order stays. Resets come late and measurements early, since an ancilla idles
only between the two.
"""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from stimsynth._protocols.magic.steps import RESETS, Step

# Against the cost 1 of an idle that only risks a rejection. No check follows a data qubit's last
# idles, and few follow the ones just before, so its steps are drawn toward the end.
_COST_OF_LAST_IDLE = 2.0
_PULL_ON_DATA = 0.01


def least_idle_layers(steps: Sequence[Step], data: Collection[int]) -> list[int]:
    """Solves a linear program of difference constraints, whose vertices are all integral."""
    end = len(steps)  # One more variable: the layer after the last.
    costs = np.zeros(end + 1)
    orders: list[tuple[int, int]] = []

    def follow(earlier: int, later: int, cost: float) -> None:
        orders.append((earlier, later))
        costs[earlier] -= cost
        costs[later] += cost

    last: dict[int, int] = {}
    for index, step in enumerate(steps):
        for _, measurement in step.feedback:
            follow(measurement, index, cost=0)
        for qubit in step.qubits:
            if qubit in last:
                follow(last[qubit], index, cost=step.gate not in RESETS)
            if qubit in data:
                follow(index, end, cost=_PULL_ON_DATA)
            last[qubit] = index
    for qubit, index in last.items():
        follow(index, end, cost=_COST_OF_LAST_IDLE * (qubit in data))

    rows = np.repeat(np.arange(len(orders)), 2)
    differences = coo_array((np.tile([1, -1], len(orders)), (rows, np.ravel(orders))))
    solution = linprog(costs, A_ub=differences, b_ub=-np.ones(len(orders)), method="highs-ds")
    times = np.rint(solution.x[:end])
    return np.unique(times, return_inverse=True)[1].tolist()
