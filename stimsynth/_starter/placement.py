"""Where a code's data qubits go on a device, so that each check has a short tree of ancillas."""

import itertools
import math
import random
from collections import Counter
from collections.abc import Iterator, Sequence

import networkx as nx
import numpy as np
from scipy.optimize import quadratic_assignment

from stimsynth._errors import InputError
from stimsynth._starter.routing import least_ancillas, route

Support = tuple[int, ...]
Trees = dict[Support, list[int] | None]

_ROUTINGS = 30_000  # Bounds the annealing by work and not by time, so that it is repeatable.


def place(
    graph: nx.Graph,
    supports: Sequence[Support],
    flag_order: int,
    *,
    seed: int = 0,
    routings: int = _ROUTINGS,
) -> list[int]:
    """The device qubit of code qubit 0, 1, ...; some checks may be left without a route."""
    count = 1 + max(map(max, supports))
    graph = graph.subgraph(max(nx.connected_components(graph), key=len)).copy()
    if len(graph) <= count:
        raise InputError(
            f"the code has {count} qubits and needs ancillas besides, but the device has only "
            f"{len(graph)} connected qubits"
        )
    order = from_center(graph)
    starts = []
    for sites in (_sites_off_the_way(graph, order), _sites_apart(graph, order)):
        chosen = list(dict.fromkeys([*itertools.islice(sites, count), *order]))[:count]
        starts.append(_Placement(graph, supports, flag_order, _assign(graph, supports, chosen)))
    return min(start.anneal(seed, routings) for start in starts)[1]


def place_apart(graph: nx.Graph, supports: Sequence[Support], gap: int) -> list[int] | None:
    """A placement with `gap` ancillas between any two data qubits, or None if none is found."""
    count = 1 + max(map(max, supports))
    sites = list(itertools.islice(_sites_apart(graph, from_center(graph), gap), count))
    return _assign(graph, supports, sites) if len(sites) == count else None


def from_center(graph: nx.Graph) -> list[int]:
    """The qubits by distance from the middle of a long shortest path."""
    end = list(nx.single_source_shortest_path_length(graph, min(graph)))[-1]
    path = list(nx.single_source_shortest_path(graph, end).values())[-1]
    return list(nx.single_source_shortest_path_length(graph, path[len(path) // 2]))


def _sites_off_the_way(graph: nx.Graph, order: list[int]) -> Iterator[int]:
    """Sites that all touch one connected network of ancillas, which can route any check."""
    network = graph.copy()
    for qubit in order:
        couplers = list(network.edges(qubit))
        network.remove_node(qubit)
        around = [site for site in (qubit, *graph[qubit]) if site not in network]
        if all(any(end in network for end in graph[site]) for site in around) and all(
            nx.has_path(network, a, b) for (_, a), (_, b) in itertools.pairwise(couplers)
        ):
            yield qubit
        else:
            network.add_node(qubit)
            network.add_edges_from(couplers)


def _sites_apart(graph: nx.Graph, order: list[int], gap: int = 1) -> Iterator[int]:
    """Sites with ancillas between each two, as local codes want them."""
    taken: set[int] = set()
    for qubit in order:
        if taken.isdisjoint(nx.single_source_shortest_path_length(graph, qubit, gap)):
            taken.add(qubit)
            yield qubit


def _assign(graph: nx.Graph, supports: Sequence[Support], sites: list[int]) -> list[int]:
    """Orders the sites so that qubits which share a check lie close."""
    shared = np.zeros((len(sites), len(sites)))
    for support in supports:
        shared[np.ix_(support, support)] += 1
    lengths = (nx.single_source_shortest_path_length(graph, site) for site in sites)
    distances = np.array([[length[site] for site in sites] for length in lengths], dtype=float)
    options = {"P0": "randomized", "rng": np.random.default_rng(0)}
    tries = [quadratic_assignment(shared, distances**2, options=options) for _ in range(5)]
    return [sites[index] for index in min(tries, key=lambda attempt: attempt.fun).col_ind]


class _Placement:
    """Simulated annealing on the sizes of the checks' trees."""

    def __init__(
        self, graph: nx.Graph, supports: Sequence[Support], flag_order: int, sites: list[int]
    ) -> None:
        self.neighbors = {qubit: sorted(graph[qubit]) for qubit in graph}
        self.copies = Counter(supports)
        self.flag_order = flag_order
        self.sites = sites
        self.random = random.Random(0)
        self.routings = 0
        self.trees = self._route(list(self.copies), sites)

    def anneal(self, seed: int, routings: int) -> tuple[tuple[int, float], list[int]]:
        """The best sites seen, after their count of checks without a route and their cost."""
        best = self._score(), self.sites
        self.random.seed(seed)
        budget = min(routings, 200 * len(self.sites) ** 2)
        while self.routings < budget:
            typical = max(1, best[0][1] / self.copies.total())
            cooling = 0.1 ** (self.routings / budget)
            sites, trees = self._propose()
            # Early on, a check may lose its route for a while: good layouts lie beyond such steps.
            before = {check: self.trees[check] for check in trees}
            penalty = 5 * typical / cooling
            rise = self._cost(trees, penalty) - self._cost(before, penalty)
            if rise <= 0 or self.random.random() < math.exp(-rise / (typical * cooling)):
                self.sites = sites
                self.trees.update(trees)
                best = min(best, (self._score(), sites))
        return best

    def _score(self) -> tuple[int, float]:
        return list(self.trees.values()).count(None), self._cost(self.trees, 0)

    def _move(self) -> tuple[int, int]:
        """A data qubit's site, and one beside a tree of its checks or a short walk away."""
        check = self.random.choice(list(self.trees))
        source = self.sites[self.random.choice(check)]
        if self.random.random() < 0.5:
            ancilla = self.random.choice(self.trees[check] or [self.sites[q] for q in check])
            return source, self.random.choice(self.neighbors[ancilla])
        target = self.random.choice(self.sites) if self.random.random() < 0.3 else source
        for _ in range(self.random.randint(target == source, 3)):
            target = self.random.choice(self.neighbors[target])
        return source, target

    def _propose(self) -> tuple[list[int], Trees]:
        """Moves one data qubit, in exchange for any that is there, and routes what that touches."""
        source, target = self._move()
        exchange = {source: target, target: source}
        sites = [exchange.get(site, site) for site in self.sites]
        moved = {qubit for qubit, site in enumerate(sites) if site in exchange}
        beside = {target, *self.neighbors[source]}
        touched = [
            check
            for check, tree in self.trees.items()
            if tree is None or not moved.isdisjoint(check) or not beside.isdisjoint(tree)
        ]
        return sites, self._route(touched, sites)

    def _route(self, checks: list[Support], sites: list[int]) -> Trees:
        self.routings += len(checks)
        blocked = set(sites)
        trees = {}
        for check in checks:
            data = [sites[qubit] for qubit in check]
            least = least_ancillas(len(check), self.flag_order)
            trees[check] = route(self.neighbors, data, blocked, least=least, starts=data[:1])
        return trees

    def _cost(self, trees: Trees, unrouted: float) -> float:
        """Above linear in a tree's size, since the largest trees set the depth."""
        return sum(
            self.copies[check] * (unrouted if tree is None else len(tree) ** 1.5)
            for check, tree in trees.items()
        )
