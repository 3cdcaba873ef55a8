"""Circuits that prepare the state with no care for faults."""

import random

from stimsynth._core.layers import read_layers
from stimsynth._core.operations import Operation, operation
from stimsynth._design.preparation.goal import Goal

_DRAWS = 8


def encoder(goal: Goal, rng: random.Random) -> list[Operation]:
    """For a CSS state it leaves out `goal.frame`, so that it needs `CX` alone."""
    if goal.is_css:
        return min((_css_encoder(goal, rng) for _ in range(_DRAWS)), key=len)
    return [op for layer in read_layers(goal.graph_state) for op in layer]


def _css_encoder(goal: Goal, rng: random.Random) -> list[Operation]:
    """In reduced echelon form, each X generator spreads from a pivot of its own."""
    rows, pivots = goal.masks("X"), []
    rng.shuffle(rows)
    for index in range(len(rows)):
        row = rows[index]
        pivots.append(pivot := rng.choice([q for q in range(goal.size) if row >> q & 1]))
        rows = [other ^ row if other >> pivot & 1 and other != row else other for other in rows]
    resets = [operation("RX" if qubit in pivots else "R", qubit) for qubit in range(goal.size)]
    return resets + [
        operation("CX", pivot, qubit)
        for pivot, row in zip(pivots, rows, strict=True)
        for qubit in range(goal.size)
        if row >> qubit & 1 and qubit != pivot
    ]
