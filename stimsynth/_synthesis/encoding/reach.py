"""How far an operator's ancillas lie from its data."""

import random
from collections import defaultdict
from collections.abc import Iterable

from stimsynth._problem.device import Edge
from stimsynth._problem.resolved import ResolvedTask

# Every wire that lies on a loop lies on one of two sets of loops, if the loops draw flat (the four
# color theorem). So two products of flags stand in for all the flags.
FLAG_PRODUCTS = 2
_LARGE_REGION = 12
_CENTRAL_ROOTS = 4


class Reach:
    def __init__(self, task: ResolvedTask, index: int, edges: Iterable[Edge] | None = None) -> None:
        regions = task.regions
        self.region = regions[index]
        self.support = task.measure[index].pauli_indices()
        self.is_large = len(self.region) >= _LARGE_REGION and regions.count(self.region) == 1
        relays, area = set(self.region), {*self.region, *self.support}
        self.neighbors: dict[int, list[int]] = defaultdict(list)  # Where an ancilla can send X.
        for edge in filter(area.issuperset, task.device.edges if edges is None else edges):
            for control, target in (edge, edge[::-1]):
                if control in relays:
                    self.neighbors[control].append(target)

    def distances(self, roots: Iterable[int]) -> dict[int, int]:
        """The fewest layers in which X gets from a root to each qubit."""
        distance = dict.fromkeys(roots, 0)
        frontier = list(distance)
        for qubit in frontier:
            for target in self.neighbors[qubit]:
                if target not in distance:
                    distance[target] = distance[qubit] + 1
                    frontier.append(target)
        return distance

    def central_root(self, seed: int) -> int:
        def remoteness(ancilla: int) -> tuple[int, int]:
            distance = self.distances([ancilla])
            layers = [distance.get(qubit, len(self.region) + 1) for qubit in self.support]
            return max(layers), sum(layers)

        return random.Random(seed).choice(sorted(self.region, key=remoteness)[:_CENTRAL_ROOTS])
