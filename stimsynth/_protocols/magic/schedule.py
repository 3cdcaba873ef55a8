"""Gives each step a layer, so that qubits idle as little as possible.

Every qubit keeps the order of its steps, so each fault spreads as it did in the synthesized
circuit, and the flag order stays. Resets come late and measurements early, since an ancilla idles
only between the two.
"""

import itertools
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from stimsynth._core.chunk import Chunk
from stimsynth._core.operations import MEASUREMENTS, RESETS, Operation

# Against the cost 1 of an idle that only risks a rejection. No check follows a data qubit's last
# idles, and few follow the ones just before, so its steps are drawn toward the end.
_COST_OF_LAST_IDLE = 2.0
_PULL_ON_DATA = 0.01


def feedback(letter: str, offset: int, qubit: int) -> Operation:
    """A Pauli that the result so far back calls for. It takes no time."""
    return Operation((f"C{letter}",), (qubit,), f"rec[{offset}] {{}}")


def with_fewest_idles(chunk: Chunk, data: Collection[int]) -> Chunk:
    """Feedback stays just before its qubit's next step."""
    steps: list[Operation] = []
    results: list[int] = []  # The step that gives each.
    waiting: dict[int, list[tuple[str, int]]] = defaultdict(list)
    paulis: dict[int, list[tuple[str, int]]] = {}
    for op in itertools.chain(*chunk.layers):
        if op.targets.startswith("rec["):
            waiting[op.qubits[0]].append((op.name[1], results[int(op.targets[4:-4])]))
        else:
            paulis[len(steps)] = [pauli for qubit in op.qubits for pauli in waiting.pop(qubit, ())]
            results += [len(steps)] * (op.name in MEASUREMENTS)
            steps.append(op)
    times = _least_idle_layers(steps, paulis, data)
    order = sorted(range(len(steps)), key=lambda step: (times[step], steps[step].word))
    layers, positions = [], dict[int, int]()
    for _, group in itertools.groupby(order, key=times.__getitem__):
        members = list(group)
        first = [
            feedback(letter, positions[result] - len(positions), steps[step].qubits[0])
            for step in members
            for letter, result in paulis[step]
        ]
        layers.append((*first, *(steps[step] for step in members)))
        measuring = (step for step in members if steps[step].name in MEASUREMENTS)
        positions.update(zip(measuring, itertools.count(len(positions))))
    flows = (
        flow._replace(results=frozenset(positions[results[result]] for result in flow.results))
        for flow in chunk.flows
    )
    return Chunk(tuple(layers), tuple(flows))


def _least_idle_layers(
    steps: Sequence[Operation], paulis: Mapping[int, list[tuple[str, int]]], data: Collection[int]
) -> list[int]:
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
        for _, measurement in paulis[index]:
            follow(measurement, index, cost=0)
        for qubit in step.qubits:
            if qubit in last:
                follow(last[qubit], index, cost=step.name not in RESETS)
            if qubit in data:
                follow(index, end, cost=_PULL_ON_DATA)
            last[qubit] = index
    for qubit, index in last.items():
        follow(index, end, cost=_COST_OF_LAST_IDLE * (qubit in data))

    rows = np.repeat(np.arange(len(orders)), 2)
    differences = coo_array((np.tile([1, -1], len(orders)), (rows, np.ravel(orders))))
    solution = linprog(costs, A_ub=differences, b_ub=-np.ones(len(orders)), method="highs-ds")
    return np.rint(solution.x[:end]).astype(int).tolist()
