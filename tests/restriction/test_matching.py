import itertools
import math
import random

import networkx as nx
import numpy as np

from stimsynth._decoding.blossom.flooder import BOUNDARY, add_link, isolate
from stimsynth._decoding.blossom.matcher import new_table_matcher, pair_defects, partner
from stimsynth._decoding.numba_internals import with_attributes
from tests.restriction.a_perfect_matching import a_perfect_matching


def brute_force(graph, a, uncovered):
    if not uncovered:
        return 0
    u = min(uncovered)
    options = (
        edge["weight"] + brute_force(graph, a, uncovered - {u, v})
        for v, edge in graph[u].items()
        if v in uncovered or v not in a
    )
    return min(options, default=math.inf)


def weight_of(graph, a, matching):
    assert sorted(v for edge in matching for v in edge if v in a) == sorted(a)
    return sum(graph.edges[edge]["weight"] for edge in matching)


def test_algorithm_1_on_the_papers_figure():
    graph = nx.Graph()
    inside = [("d", "b", 2), ("d", "c", 1), ("a", "d", 8), ("c", "a", 6), ("b", "a", 7)]
    outside = [("x", "a", 5), ("x", "b", 1), ("y", "b", 3), ("y", "d", 2), ("z", "d", 4)]
    graph.add_weighted_edges_from(inside + outside)
    a = list("abcd")
    assert weight_of(graph, a, a_perfect_matching(graph, a)) == 7


def test_algorithm_1_pairs_vertices_without_an_edge_through_the_boundary():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "x", 1), ("b", "x", 2)])
    assert sorted(a_perfect_matching(graph, ["a", "b"])) == [("a", "x"), ("b", "x")]


def test_algorithm_1_equals_brute_force():
    rng = random.Random(1)
    impossible = 0
    for _ in range(600):
        graph = nx.gnp_random_graph(rng.randint(1, 9), rng.uniform(0.2, 1), seed=rng)
        nx.set_edge_attributes(graph, {edge: rng.randint(0, 9) for edge in graph.edges}, "weight")
        a = rng.sample(list(graph), rng.randint(0, len(graph)))
        matching = a_perfect_matching(graph, a)
        impossible += matching is None
        found = math.inf if matching is None else weight_of(graph, a, matching)
        assert found == brute_force(graph, a, set(a))
    assert 30 < impossible < 300


def random_instance(rng, n):
    """Distances in the plane nest blossoms deeply; a small spread of weights makes many ties."""
    spread = rng.choice([2, 6, 1000])
    if rng.random() < 0.5:
        points = rng.uniform(0, spread, (n, 2))
        weights = np.linalg.norm(points[:, None] - points, axis=2).astype(np.int64)
    else:
        weights = np.triu(rng.integers(0, spread, (n, n)), 1)
        weights += weights.T
    return 2 * weights, 2 * rng.integers(0, spread, n) + rng.choice([0, 4 * spread])


def match(weights, to_boundary):
    """Runs the shared matcher as plain Python, on weights that are no graph's distances."""
    n = len(to_boundary)
    matcher = with_attributes(new_table_matcher(n))
    isolate(matcher.flooder, n)
    for u in range(n):
        add_link(matcher.flooder, u, BOUNDARY, to_boundary[u])
        for v in range(u):
            add_link(matcher.flooder, u, v, weights[u, v])
    assert pair_defects(matcher, n)
    return np.array([partner(matcher, u) for u in range(n)])


def test_the_blossom_matcher_equals_algorithm_1():
    rng = np.random.default_rng(2)
    for n in [*range(1, 14)] * 8 + [20, 25]:
        weights, to_boundary = random_instance(rng, n)
        graph = nx.Graph()
        pairs = itertools.combinations(range(n), 2)
        graph.add_weighted_edges_from((u, v, int(weights[u, v])) for u, v in pairs)
        graph.add_weighted_edges_from((u, BOUNDARY, int(to_boundary[u])) for u in range(n))
        found = {tuple(sorted(pair)) for pair in enumerate(match(weights, to_boundary).tolist())}
        expected = a_perfect_matching(graph, range(n))
        assert weight_of(graph, range(n), found) == weight_of(graph, range(n), expected)
