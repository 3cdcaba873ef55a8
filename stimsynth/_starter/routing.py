"""Trees of ancillas that join the data qubits of one check.

Networkx's Steiner trees do not serve: these must only touch the data, never pass through them, and
have a least size.
"""

from collections.abc import Collection, Container, Iterable, Mapping, Sequence

Neighbors = Mapping[int, Sequence[int]]


def route(
    neighbors: Neighbors,
    data: Collection[int],
    blocked: Container[int],
    *,
    least: int,
    starts: Iterable[int] | None = None,
) -> list[int] | None:
    """A small connected set of at least `least` unblocked qubits that touches all of `data`.

    It is the best of the greedy Steiner trees that grow from beside each of `starts`.
    """
    roots = {root for qubit in starts or data for root in neighbors[qubit] if root not in blocked}
    trees = (_grow(neighbors, root, set(data), blocked, least) for root in sorted(roots))
    return min(filter(None, trees), key=len, default=None)


def _grow(
    neighbors: Neighbors, root: int, missing: set[int], blocked: Container[int], least: int
) -> list[int] | None:
    tree = [root]
    missing.difference_update(neighbors[root])
    while missing or len(tree) < least:
        branch = _nearest_branch(neighbors, tree, missing, blocked)
        if not branch:
            return None
        tree += branch
        missing.difference_update(*(neighbors[qubit] for qubit in branch))
    return tree


def _nearest_branch(
    neighbors: Neighbors, tree: list[int], missing: set[int], blocked: Container[int]
) -> list[int]:
    """The shortest path out of the tree that touches a missing qubit, or any step if none is."""
    parents: dict[int, int | None] = dict.fromkeys(tree)
    queue = list(tree)
    for parent in queue:
        for qubit in neighbors[parent]:
            if qubit in parents or qubit in blocked:
                continue
            parents[qubit] = parent
            queue.append(qubit)
            if not missing or not missing.isdisjoint(neighbors[qubit]):
                branch = []
                while (previous := parents[qubit]) is not None:
                    branch.append(qubit)
                    qubit = previous
                return branch
    return []


def least_ancillas(weight: int, flag_order: int) -> int:
    """Up to weight 3 no hook error outweighs one fault, so such a check needs no flag."""
    return 2 if flag_order and weight > 3 else 1
