"""Edmonds' matching on a small complete graph with a boundary, compiled.

PyMatching and the default decoder's matcher pair vertices along a graph's shortest paths. Legal
paths are not shortest: two color-code vertices may not take a short cut that a third vertex may.
So their lengths need a matcher that takes any table of weights.

Nodes 0 to n - 1 are the vertices, and later ones are blossoms. One alternating tree grows at a
time. An edge of a node is kept as two vertices: `_from` inside the node and `_to` outside.
"""

import numpy as np
from numba.extending import register_jitable

from stimsynth._decoding.compiled import compiled
from stimsynth._decoding.intrinsics import by_attribute

BOUNDARY = -1
_NONE = -2

_FREE, _OUTER, _INNER = 0, 1, -1  # Also the rate at which a node's dual grows.
_NEVER = 1 << 62

_NODE = np.dtype(
    [
        ("top", np.int64),  # The outermost node around a vertex.
        ("radius", np.int64),  # The sum of the duals of all nodes around a vertex.
        ("dual", np.int64),  # Of a blossom; _NONE while its slot is unused.
        ("label", np.int64),
        ("blossom", np.int64),  # The blossom directly around it.
        ("mate_from", np.int64),
        ("mate_to", np.int64),
        ("up_from", np.int64),  # The edge toward the tree's root.
        ("up_to", np.int64),
        ("cycle_from", np.int64),  # The edge to the next node of its blossom.
        ("cycle_to", np.int64),
    ]
)


@compiled
def match(weights: np.ndarray, to_boundary: np.ndarray) -> np.ndarray:
    """Each vertex's partner, or BOUNDARY, in a lightest matching that covers all vertices.

    All weights are even integers, which keeps the duals whole.
    """
    n = len(to_boundary)
    nodes = by_attribute(np.empty(n + n // 2, _NODE))
    for index in range(len(nodes)):
        nodes[index].dual = nodes[index].mate_to = _NONE
    for u in range(n):
        nodes[u].top = u
        nodes[u].radius = to_boundary[u]
        for v in range(n):
            if v != u:
                nodes[u].radius = min(nodes[u].radius, weights[u, v] // 2)
    for root in range(n):
        while nodes[nodes[root].top].mate_to == _NONE:
            _grow_tree(nodes, weights, to_boundary, root)
    mates = np.empty(n, np.int64)
    for u in range(n):
        while nodes[u].top != u:
            _expand(nodes, n, nodes[u].top)
        mates[u] = nodes[u].mate_to
    return mates


@register_jitable
def _grow_tree(nodes: np.ndarray, weights: np.ndarray, to_boundary: np.ndarray, root: int) -> None:
    """Runs until the root is matched, or a blossom opens and the tree has to be grown anew."""
    n = len(to_boundary)
    for node in nodes:
        node.label = _FREE
    _attach(nodes[nodes[root].top], _OUTER, root, _NONE)
    while True:
        step, u, v = _next_tight_edge(nodes, weights, to_boundary)
        opening = _NONE
        for blossom in range(n, len(nodes)):
            # Edges win ties, or the same blossom could close and open forever.
            if nodes[blossom].label == _INNER and nodes[blossom].dual < step:
                step, opening = nodes[blossom].dual, blossom
        for vertex in range(n):
            nodes[vertex].radius += step * nodes[nodes[vertex].top].label
        for blossom in range(n, len(nodes)):
            nodes[blossom].dual += step * nodes[blossom].label

        if opening != _NONE:
            _expand(nodes, n, opening)
            return
        if v != BOUNDARY and nodes[nodes[v].top].label == _OUTER:
            _contract(nodes, n, u, v)
        elif v != BOUNDARY and nodes[nodes[v].top].mate_to >= 0:
            reached = nodes[nodes[v].top]
            _attach(reached, _INNER, v, u)
            _attach(nodes[nodes[reached.mate_to].top], _OUTER, reached.mate_to, reached.mate_from)
        else:
            _augment(nodes, u, v)
            return


@register_jitable
def _attach(node: np.record, label: int, up_from: int, up_to: int) -> None:
    node.label, node.up_from, node.up_to = label, up_from, up_to


@register_jitable
def _next_tight_edge(
    nodes: np.ndarray, weights: np.ndarray, to_boundary: np.ndarray
) -> tuple[int, int, int]:
    """How far the duals can move, and the edge from an outer vertex that then stops them."""
    best = _NEVER, _NONE, _NONE
    for u in range(len(to_boundary)):
        top, radius = nodes[u].top, nodes[u].radius
        if nodes[top].label != _OUTER:
            continue
        if to_boundary[u] - radius < best[0]:
            best = to_boundary[u] - radius, u, BOUNDARY
        for v in range(len(to_boundary)):
            slack = weights[u, v] - radius - nodes[v].radius
            if slack // 2 < best[0] and nodes[v].top != top:
                label = nodes[nodes[v].top].label
                step = slack // 2 if label == _OUTER else slack
                if label != _INNER and step < best[0]:
                    best = step, u, v
    return best


@register_jitable
def _augment(nodes: np.ndarray, u: int, v: int) -> None:
    """Matches the outer vertex u to v, and flips the path from u to the root."""
    while True:
        if v != BOUNDARY:
            nodes[nodes[v].top].mate_from, nodes[nodes[v].top].mate_to = v, u
        outer = nodes[nodes[u].top]
        outer.mate_from, outer.mate_to = u, v
        if outer.up_to == _NONE:
            return
        inner = nodes[nodes[outer.up_to].top]
        u, v = inner.up_to, inner.up_from


@register_jitable
def _contract(nodes: np.ndarray, n: int, u: int, v: int) -> None:
    """Makes a blossom of the cycle that the edge between outer vertices u and v closes."""
    new = n
    while nodes[new].dual != _NONE:
        new += 1
    base = _common_ancestor(nodes, nodes[u].top, nodes[v].top)
    nodes[new] = nodes[base]
    nodes[new].dual = 0

    # The cycle runs up from u to the base, down to v, and across to u.
    index = nodes[u].top
    while index != base:
        node = nodes[index]
        node.blossom, node.label = new, _FREE
        node.cycle_from, node.cycle_to = node.up_from, node.up_to
        index = nodes[node.up_to].top
    while nodes[base].label != _FREE:
        node = nodes[nodes[v].top]
        node.blossom, node.label = new, _FREE
        node.cycle_from, node.cycle_to = v, u
        v, u = node.up_to, node.up_from

    member = base
    while True:
        following = nodes[nodes[member].cycle_to].top
        for vertex in range(n):
            if nodes[vertex].top == following:
                nodes[vertex].top = new
        if following == base:
            return
        member = following


@register_jitable
def _common_ancestor(nodes: np.ndarray, first: int, second: int) -> int:
    # Each walker climbs its own branch and then the other's, so both meet after equally many steps.
    a, b = first, second
    while a != b:
        a = second if nodes[a].up_to == _NONE else nodes[nodes[a].up_to].top
        b = first if nodes[b].up_to == _NONE else nodes[nodes[b].up_to].top
    return a


@register_jitable
def _expand(nodes: np.ndarray, n: int, blossom: int) -> None:
    """Opens a matched blossom: one member inherits its mate, and the others pair up."""
    for vertex in range(n):
        if nodes[vertex].top == blossom:
            member = vertex
            while nodes[member].blossom != blossom:
                member = nodes[member].blossom
            nodes[vertex].top = member
    opened = nodes[blossom]
    opened.dual = _NONE
    base = nodes[opened.mate_from].top
    nodes[base].mate_from, nodes[base].mate_to = opened.mate_from, opened.mate_to
    member = nodes[nodes[base].cycle_to].top
    while member != base:
        first = nodes[member]
        second = nodes[nodes[first.cycle_to].top]
        first.mate_from, first.mate_to = first.cycle_from, first.cycle_to
        second.mate_from, second.mate_to = first.cycle_to, first.cycle_from
        member = nodes[second.cycle_to].top
