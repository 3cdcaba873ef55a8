"""The matcher runs as plain Python here, so that every index is checked."""

import networkx as nx
import numpy as np
import pymatching
import pytest

from stimsynth._decoding.blossom import flooder
from stimsynth._decoding.blossom import matcher as blossom
from stimsynth._decoding.blossom.flooder import BOUNDARY, new_graph
from stimsynth._decoding.kernels import new_stack
from stimsynth._decoding.numba_internals import with_attributes


@pytest.fixture(autouse=True)
def no_prefetching(monkeypatch):
    monkeypatch.setattr(flooder, "prefetch", lambda array, index: None)


def match(ends, weights, nodes, defects, capacity=100):
    graph = new_graph(np.array(ends), np.arange(len(ends)), 0.5 ** np.array(weights), nodes)
    matcher, edges = with_attributes(blossom.new_matcher(graph, capacity)), new_stack(capacity)
    return edges[1 : edges[0] + 1] if blossom.match(matcher, np.array(defects), edges) else None


def test_matchings_weigh_the_same_as_pymatchings(monkeypatch):
    opened, open_inner = [], blossom._open_inner
    monkeypatch.setattr(blossom, "_open_inner", lambda *args: opened.append(open_inner(*args)))
    for seed in range(36):
        rng = np.random.default_rng(seed)
        graph = nx.connected_watts_strogatz_graph(18, 4, 0.3, seed=seed)
        ends = [*graph.edges, *((node, BOUNDARY) for node in range(seed % 3))]
        weights = rng.integers(1, 4 if seed % 2 else 30, len(ends))
        defects = rng.permutation(18)[: 2 * rng.integers(3, 9) + (seed % 3 == 1)]
        checks = np.zeros((19, len(ends)), np.uint8)
        checks[np.transpose(ends), np.arange(len(ends))] = 1
        syndrome = np.isin(np.arange(18), defects)
        peer = pymatching.Matching.from_check_matrix(checks[:-1], weights=weights)

        edges = match(ends, weights, 18, defects)
        assert np.array_equal(checks[:-1, edges].sum(axis=1) % 2, syndrome)
        assert weights[edges].sum() == peer.decode(syndrome, return_weight=True)[1]
    assert len(opened) >= 3, "the graphs must reach the rarest branch"


def test_an_odd_component_without_a_boundary_has_no_matching():
    ends = [(0, 1), (1, 2), (2, 0), (3, BOUNDARY)]
    assert match(ends, [1] * 4, 4, [0, 1, 2, 3]) is None
    assert sorted(match(ends, [1] * 4, 4, [0, 1, 3])) == [0, 3]


def test_too_little_memory_is_reported():
    with pytest.raises(MemoryError):
        match([(k, k + 1) for k in range(40)], [1] * 40, 41, [0, 40], capacity=2)
