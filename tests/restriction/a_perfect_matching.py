"""Algorithm 1 of the paper, line by line."""

import itertools
import math
from collections.abc import Collection, Hashable
from typing import TypeVar

import networkx as nx

V = TypeVar("V", bound=Hashable)


def a_perfect_matching(graph: nx.Graph, a: Collection[V]) -> list[tuple[V, V]] | None:
    """A lightest set of edges that meets each vertex of `a` once, or None if there is none.

    Vertices outside `a` may meet any number of its edges. Each edge starts in `a`.
    """

    def w(u: V, v: V | None) -> float:
        return graph.edges[u, v]["weight"] if graph.has_edge(u, v) else math.inf

    n = {
        v: min((u for u in graph[v] if u not in a), key=lambda u: w(v, u), default=None) for v in a
    }
    q = {v: w(v, n[v]) for v in a}

    # Each edge of G' carries the edges of G that it stands for, in place of the label L. Unlike
    # the printed algorithm, this relabels the pairs that have no edge as well.
    reduced = nx.Graph()
    reduced.add_nodes_from(a)

    def join(u: object, v: object, weight: float, *edges: tuple[V, V | None]) -> None:
        if weight < math.inf:
            reduced.add_edge(u, v, weight=weight, edges=edges)

    for u, v in itertools.combinations(a, 2):
        if q[u] + q[v] <= w(u, v):
            join(u, v, q[u] + q[v], (u, n[u]), (v, n[v]))
        else:
            join(u, v, w(u, v), (u, v))
    if len(a) % 2:
        v0 = object()
        reduced.add_node(v0)
        for u in a:
            join(u, v0, q[u], (u, n[u]))

    matching = nx.min_weight_matching(reduced)
    if not nx.is_perfect_matching(reduced, matching):
        return None
    return [edge for pair in matching for edge in reduced.edges[pair]["edges"]]
