"""Moving the nodes of a small graph until few edges cross. Points are complex numbers."""

from collections.abc import Sequence

import numpy as np

_SWEEPS = 40
_CANDIDATES = 60


def crossings(points: np.ndarray, edges: np.ndarray) -> int:
    starts, ends = points[edges].T
    return int(_cross(starts[:, None], ends[:, None], starts, ends).sum()) // 2


def untangled(
    starts: Sequence[np.ndarray],
    edges: np.ndarray,
    distances: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    """The best layout that moving one node at a time reaches from any of `starts`."""
    results = []
    for points in (start.copy() for start in starts):
        for reach in np.geomspace(2, 0.1, _SWEEPS):
            total = 0.0
            for node in range(len(points)):
                steps = reach * random.normal(size=(_CANDIDATES, 2)) @ [1, 1j]
                places = points[node] + np.append(steps, 0)
                costs = _costs(node, places[:, None], points, edges, distances[node])
                points[node] = places[costs.argmin()]
                total += costs.min()
        results.append((total, points))
    return min(results, key=lambda result: result[0])[1]


def _costs(
    node: int, places: np.ndarray, points: np.ndarray, edges: np.ndarray, hops: np.ndarray
) -> np.ndarray:
    """For each place of the node: its stress, its crowding, and its edges' crossings."""
    others = hops > 0
    gaps = abs(places - points[others])
    costs = ((gaps / hops[others] - 1) ** 2 + _crowding(gaps / 1.3)).sum(axis=1)
    starts, ends = points[edges[(edges != node).all(axis=1)]].T
    costs += _crowding(_gap_to_edge(places, starts, ends)).sum(axis=1)
    for neighbor in np.flatnonzero(hops == 1):
        bystanders = np.delete(points, [node, int(neighbor)])
        costs += _crowding(_gap_to_edge(bystanders, places, points[neighbor])).sum(axis=1)
        costs += 30 * _cross(places, points[neighbor], starts, ends).sum(axis=1)
    return costs


def _crowding(gaps: np.ndarray) -> np.ndarray:
    return 40 * np.maximum(0, 0.7 - gaps) ** 2


def _gap_to_edge(points: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    along = np.clip(((points - starts) / (ends - starts + 1e-9)).real, 0, 1)
    return abs(points - starts - along * (ends - starts))


def _cross(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> np.ndarray:
    def straddles(p: np.ndarray, q: np.ndarray, r: np.ndarray, s: np.ndarray) -> np.ndarray:
        direction = np.conj(q - p)
        return ((r - p) * direction).imag * ((s - p) * direction).imag < -1e-9

    return straddles(a, b, c, d) & straddles(c, d, a, b)
