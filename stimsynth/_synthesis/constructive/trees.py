"""Spanning trees of a coupling graph."""

from collections import defaultdict
from collections.abc import Container, Iterable

from stimsynth._problem.device import Edge

Neighbors = dict[int, list[int]]


def neighbors_of(edges: Iterable[Edge]) -> Neighbors:
    neighbors: Neighbors = defaultdict(list)
    for a, b in edges:
        neighbors[a].append(b)
        neighbors[b].append(a)
    return neighbors


def parents_from(root: int, neighbors: Neighbors, allowed: Container[int]) -> dict[int, int]:
    """A tree of shortest paths: the parent of each qubit but the root, the nearest qubits first."""
    parents: dict[int, int] = {}
    queue = [root]
    for parent in queue:
        for qubit in neighbors[parent]:
            if qubit != root and qubit in allowed and qubit not in parents:
                parents[qubit] = parent
                queue.append(qubit)
    return parents


def heights_of(parents: dict[int, int]) -> dict[int, int]:
    """The longest way down from each qubit."""
    heights: dict[int, int] = defaultdict(int)
    for qubit, parent in reversed(parents.items()):
        heights[parent] = max(heights[parent], heights[qubit] + 1)
    return heights
