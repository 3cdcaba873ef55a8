"""A sketch of one large measurement in space alone, for choosing couplers.

Under a joint degree cap the hard choice is which couplers to use, and a timed formula meets each
bad choice again at every timing. The sketch is a cat state's tree with its checks, and no layers.
It neither implies a circuit nor follows from one; it only makes one likely.
"""

import itertools
from collections import defaultdict
from typing import NamedTuple

from stimsynth._synthesis.encoding.base import Request
from stimsynth._synthesis.encoding.reach import FLAG_PRODUCTS, Reach
from stimsynth._synthesis.sat.formula import FALSE, Formula, Literal, constant, grouped

_Arc = tuple[int, int]


class Leeway(NamedTuple):
    """How free a sketch is. A freer one is likelier to exist, and harder to time."""

    tree_share: float  # Of the depth. The rest is for branching and for checks.
    doubling: bool  # Whether a check may share a coupler with the tree.


LEEWAYS = (Leeway(0.75, False), Leeway(0.85, False), Leeway(0.95, False), Leeway(0.95, True))


class RouteEncoding:
    """The couplers of one 1-flag measurement."""

    def __init__(self, formula: Formula, request: Request, leeway: Leeway) -> None:
        self._formula = formula
        reach = Reach(request.task, 0)
        self._region, self._root = reach.region, reach.central_root(request.seed)
        arcs = [(a, b) for a in self._region for b in reach.neighbors[a]]
        data = set(reach.support)
        self._feeds = {arc: formula.variable() for arc in arcs if arc[1] in data}
        self._joins = {arc: formula.variable() for arc in arcs if arc[1] not in data}
        self._checks = {arc: formula.variable() for arc in self._joins}
        self._require_tree(max(1, round(leeway.tree_share * request.depth)))
        self._require_heavy_branches_on_loops()
        self._limit_doubling(int(leeway.doubling))
        uses = (*self._feeds.items(), *self._joins.items(), *self._checks.items())
        self.used_places = formula.any_by_key((tuple(sorted(arc)), on) for arc, on in uses)

    def _require_tree(self, levels: int) -> None:
        formula = self._formula
        # Item k says that the ancilla is within k steps of the root.
        within = {
            a: [constant(a == self._root), *(formula.variable() for _ in range(levels - 1))]
            for a in self._region
        }
        joins, checks, feeds = map(_by_target, (self._joins, self._checks, self._feeds))
        for ancilla, steps in within.items():
            formula.at_most([steps[0], *joins[ancilla]], 1)
            formula.add(-steps[-1], steps[0], *joins[ancilla])
            formula.at_most(checks[ancilla], 1)
            for near, far in itertools.pairwise(steps):
                formula.add(-near, far)
        for (parent, child), join in self._joins.items():
            formula.add(-join, within[child][-1])
            for child_step, parent_step in zip(within[child][1:], within[parent], strict=False):
                formula.add(-join, -child_step, parent_step)
            check = self._checks[parent, child]
            formula.add(-check, within[parent][-1])
            formula.add(-check, within[child][-1])
            formula.add(-check, -self._checks[child, parent])
        for options in feeds.values():
            formula.exactly_one(options)
        for (ancilla, _), feed in self._feeds.items():
            formula.add(-feed, within[ancilla][-1])

    def _require_heavy_branches_on_loops(self) -> None:
        """A branch that feeds two data qubits must lie on a loop, or its faults raise no flag."""
        formula = self._formula
        one, two = ({a: formula.variable() for a in self._region} for _ in range(2))
        branches = grouped((ancilla, feed) for (ancilla, _), feed in self._feeds.items())
        for (parent, child), join in self._joins.items():
            branches[parent].append(formula.all_of((join, one[child])))
            formula.add(-join, -two[child], two[parent])
        for ancilla, literals in branches.items():
            for first in literals:
                formula.add(-first, one[ancilla])
            for first, second in itertools.combinations(literals, 2):
                formula.add(-first, -second, two[ancilla])
        loop_sets = [self._set_of_loops() for _ in range(FLAG_PRODUCTS)]
        for (parent, child), join in self._joins.items():
            edge = min(parent, child), max(parent, child)
            formula.add(-join, -two[child], *(loops[edge] for loops in loop_sets))

    def _set_of_loops(self) -> dict[_Arc, Literal]:
        """Whether each tree edge lies in a set of edges that meets every ancilla evenly."""
        formula, on_tree, ends = self._formula, {}, defaultdict(list)
        for a, b in (arc for arc in self._joins if arc[0] < arc[1]):
            on_tree[a, b], on_check = formula.variable(), formula.variable()
            formula.add(-on_tree[a, b], self._joins[a, b], self._joins[b, a])
            formula.add(-on_check, self._checks[a, b], self._checks[b, a])
            for ancilla in (a, b):
                ends[ancilla].append(formula.parity((on_tree[a, b], on_check)))
        for literals in ends.values():
            formula.require_even(literals)
        return on_tree

    def _limit_doubling(self, most: int) -> None:
        formula, doubled = self._formula, defaultdict(list)
        for a, b in self._joins:
            kinds = (self._joins, self._checks)
            either_way = (formula.any_of((kind[a, b], kind.get((b, a), FALSE))) for kind in kinds)
            doubled[a].append(formula.all_of(either_way))
        for literals in doubled.values():
            formula.at_most(literals, most)


def _by_target(arcs: dict[_Arc, Literal]) -> dict[int, list[Literal]]:
    return grouped((target, literal) for (_, target), literal in arcs.items())
