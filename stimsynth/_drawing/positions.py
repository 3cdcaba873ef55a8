"""Where the nodes of a graph go on the page."""

from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree

from stimsynth._core.coordinates import Point
from stimsynth._drawing.untangle import crossings, untangled

_MOST_NODES_TO_RELAX = 500
_MOST_EDGES_TO_UNTANGLE = 60
_PIVOTS = 50


def positions(graph: nx.Graph, known: Mapping[Any, Point]) -> dict[Any, Point]:
    """The known coordinates if they tell all nodes apart, else a layout; neighbors a unit apart."""
    if len({known[node] for node in graph if node in known}) == len(graph):
        points = np.array([known[node] for node in graph], dtype=float)
        points /= abs(points).max() or 1
    else:
        points = _layout(graph)
    return {node: (x, y) for node, (x, y) in zip(graph, points / _spacing(points), strict=True)}


def _spacing(points: np.ndarray) -> float:
    """The distance between near neighbors, but never a tiny part of the whole."""
    if len(points) < 2:
        return 1.0
    nearest = KDTree(points).query(points, k=2)[0][:, 1]
    return float(max(np.quantile(nearest, 0.1), np.ptp(points, axis=0).max() / 500, 1e-100))


def _layout(graph: nx.Graph) -> np.ndarray:
    if len(graph) < 3:
        return np.array([(float(index), 0.0) for index in range(len(graph))])
    if nx.density(graph) > 0.8:
        return np.array(list(nx.circular_layout(graph).values()))
    random = np.random.default_rng(0)
    if len(graph) > _MOST_NODES_TO_RELAX:
        return _projected(_distances(graph, random.choice(len(graph), _PIVOTS, replace=False)))
    distances = _distances(graph, np.arange(len(graph)))
    points = _relaxed(
        _projected(distances) @ [1, 1j] + random.normal(size=(len(graph), 2)) @ [0.01, 0.01j],
        distances,
    )
    edges = np.argwhere(np.triu(distances == 1))
    if 0 < len(edges) <= _MOST_EDGES_TO_UNTANGLE and crossings(points, edges):
        starts = [points]
        if nx.is_planar(graph):
            planar = nx.planar_layout(graph, scale=len(graph) ** 0.5)
            starts.append(np.array([complex(*planar[node]) for node in graph]))
        points = untangled(starts, edges, distances, random)
    return _principal_axes(np.column_stack([points.real, points.imag]))


def _distances(graph: nx.Graph, sources: np.ndarray) -> np.ndarray:
    """Hops to each node. Parts with no path between them are set a little apart."""
    hops = shortest_path(nx.adjacency_matrix(graph, weight=None), unweighted=True, indices=sources)
    return np.where(np.isfinite(hops), hops, max(2, 0.7 * hops[np.isfinite(hops)].max() + 1))


def _projected(distances: np.ndarray) -> np.ndarray:
    """Classical multidimensional scaling, from the distances to some of the nodes."""
    squares = distances.T**2
    return _principal_axes(squares - squares.mean(axis=1, keepdims=True))


def _principal_axes(points: np.ndarray) -> np.ndarray:
    directions, lengths, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return directions[:, :2] * lengths[:2]


def _relaxed(points: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Stress majorization, on points as complex numbers: lengths approach the hop distances."""
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(100):
        gaps = points[:, None] - points
        pulls = (weights * distances * gaps / (abs(gaps) + 1e-9)).sum(axis=1)
        points = (inverse * pulls).sum(axis=1)
    return points
