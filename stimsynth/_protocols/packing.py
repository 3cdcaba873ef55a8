"""Packs gates into the fewest layers, keeping a partial order.

`magic/schedule` also gives gates their layers, but keeps each qubit's order. Here the order is
partly free, which takes a SAT solver.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

Gate = tuple[int, int]
# A gate, and gates of which at least one must come before it.
Order = tuple[int, Sequence[int]]


def pack(gates: Sequence[Gate], orders: Sequence[Order]) -> list[list[Gate]]:
    """The layers of a shallowest schedule. `orders` names gates by their index."""
    from pysat.solvers import Cadical195

    on_qubit = defaultdict(list)
    for index, gate in enumerate(gates):
        for qubit in gate:
            on_qubit[qubit].append(index)
    for depth in range(max(map(len, on_qubit.values())), len(gates) + 1):
        # slots[g][t] is the variable for "gate g is in layer t".
        slots = [range(1 + g * depth, 1 + (g + 1) * depth) for g in range(len(gates))]
        with Cadical195(bootstrap_with=_clauses(slots, [*on_qubit.values()], orders)) as solver:
            if solver.solve():
                chosen = set(solver.get_model())
                placed = list(zip(gates, slots, strict=True))
                return [[gate for gate, slot in placed if slot[t] in chosen] for t in range(depth)]
    raise AssertionError("the order of the gates has a cycle")


def _clauses(
    slots: list[range], sharing_a_qubit: list[list[int]], orders: Sequence[Order]
) -> Iterator[list[int]]:
    for slot in slots:
        yield list(slot)
        yield from ([-first, -second] for first, second in itertools.combinations(slot, 2))
    for gates in sharing_a_qubit:
        for one, other in itertools.combinations(gates, 2):
            yield from ([-a, -b] for a, b in zip(slots[one], slots[other], strict=True))
    for gate, earlier in orders:
        for layer, variable in enumerate(slots[gate]):
            yield [-variable, *(before for other in earlier for before in slots[other][:layer])]
