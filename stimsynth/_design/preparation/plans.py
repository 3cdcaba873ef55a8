"""The constructive preparation: an encoder, and then measurements of the state's stabilizers.

If each measurement is v-flag, v rounds of them suffice. With a fault in the encoder one round has
none, and it accepts only the right state.
"""

import random
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from stimsynth._core.operations import Operation, operation
from stimsynth._core.operators import Operator, from_pauli, to_pauli
from stimsynth._design.preparation.candidate import Candidate
from stimsynth._design.preparation.encoders import encoder
from stimsynth._design.preparation.goal import Goal
from stimsynth._design.starts.gadgets import in_own_basis


class Check(NamedTuple):
    """Attributes:
    operator: Its qubits are in the order in which the root meets them.
    flags: How many watch the root at once.
    renews: Whether the oldest flag is measured, and starts anew, after each of those qubits.
    """

    operator: Operator
    flags: int
    renews: bool


class Plan(NamedTuple):
    encoder: list[Operation]
    checks: list[Check]

    def candidate(self, goal: Goal) -> Candidate:
        ops = list(self.encoder)
        for check in self.checks:
            ops += (
                in_own_basis(partial(_measurement, goal, check), check.operator, goal.is_css) or []
            )
        return Candidate(ops, range(goal.size))


def first_plans(goal: Goal, ancillas: int, rng: random.Random) -> Iterator[Plan]:
    """Ever more guarded ones, with at most so many ancillas at a time."""
    ops, order = encoder(goal, rng), goal.flag_order
    yield Plan(ops, [])
    guards = [(0, False), (1, False), (order, order > 1), (order + 1, True)]
    for flags, renews in dict.fromkeys(guards):
        if flags < ancillas:
            checks = [Check(from_pauli(pauli), flags, renews) for pauli in goal.generators]
            yield Plan(ops, checks * order)


def varied(plan: Plan, goal: Goal, ancillas: int, rng: random.Random) -> Plan:
    """With a random change, which most often makes it smaller."""
    checks, draw = list(plan.checks), rng.random()
    if not checks or draw < 0.05:
        return Plan(encoder(goal, rng), checks)
    index = rng.randrange(len(checks))
    operator, flags, renews = checks.pop(index)
    if draw < 0.3:
        return Plan(plan.encoder, checks)
    if draw < 0.5:
        flags = max(0, min(ancillas - 1, flags + rng.choice((-1, -1, 0, 1))))
        renews = renews and rng.random() < 0.5
    elif draw < 0.65:
        index = rng.randint(0, len(checks))
    elif draw < 0.9:
        operator = from_pauli(goal.random_stabilizer(to_pauli(operator), rng))
    checks.insert(index, Check(tuple(rng.sample(operator, len(operator))), flags, renews))
    return Plan(plan.encoder, checks)


def _measurement(goal: Goal, check: Check, operator: Operator) -> list[Operation]:
    root = goal.size
    flags = range(root + 1, root + 1 + check.flags) if len(operator) > 1 else range(0)
    opens = [[operation("R", flag), operation("CX", root, flag)] for flag in flags]
    closes = [[operation("CX", root, flag), operation("M", flag)] for flag in flags]
    first, *others = (operation(f"C{letter}", root, qubit) for qubit, letter in operator)
    ops = [operation("RX", root), first, *(op for pair in opens for op in pair)]
    for index, gate in enumerate(others[:-1]):
        if index and flags and check.renews:
            ops += closes[(index - 1) % len(flags)] + opens[(index - 1) % len(flags)]
        ops.append(gate)
    ops += [*(op for pair in closes for op in pair), *others[-1:]]
    if not goal.is_css and goal.is_negative(to_pauli(operator)):
        ops.append(operation("Z", root))
    return [*ops, operation("MX", root)]
