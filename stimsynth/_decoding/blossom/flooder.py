"""Shortest paths between defects, found no farther out than the matching needs them.

As in sparse blossom (Higgott and Gidney), a flooder explores the graph for the matcher. Each defect
grows a ball by Dijkstra's algorithm. Where two balls touch, or one touches the boundary, the path
becomes a link, their compressed edge. Links come in halves: `link` and `link ^ 1` point opposite
ways.
"""

from typing import NamedTuple

import numpy as np

from stimsynth._decoding.kernels import NONE, kernel, push, records, widen
from stimsynth._decoding.numba_internals import prefetch

BOUNDARY = -1
FAR = 1 << 50

_ONE = int(np.float32(1).view(np.int32))
_DEVIATES = 4096


class Graph(NamedTuple):
    """A matching graph whose weights may change from shot to shot.

    Attributes:
        starts: Where each node's arcs begin.
        arcs: The `node` (or `BOUNDARY`) that an arc leads to, and its `edge`.
        odds: float32, for each edge.
        deviates: A table of normal deviates, times 256, which perturb the weights.
        perturbation: Its `spread`, in 256ths of a weight, and its `offset` in the table.
    """

    starts: np.ndarray
    arcs: np.ndarray
    odds: np.ndarray
    deviates: np.ndarray
    perturbation: np.ndarray


class Flooder(NamedTuple):
    """Working memory. A label says that a node lies in a defect's ball.

    Attributes:
        node_labels: The newest label of each node.
        defects: The newest `label` and `link` of each, and the label with the least `reach`.
        used: How many `labels` and `links` are taken.
    """

    node_labels: np.ndarray
    labels: np.ndarray
    links: np.ndarray
    defects: np.ndarray
    used: np.ndarray


def new_graph(ends: np.ndarray, edges: np.ndarray, odds: np.ndarray, nodes: int) -> Graph:
    """The graph in which `edges[k]` joins the nodes `ends[k]`, one of which may be `BOUNDARY`."""
    sources, targets = ends.ravel(), ends[:, ::-1].ravel()
    # With the lightest arcs first, the search for the nearest neighbor branches predictably.
    order = np.lexsort((-odds[edges].repeat(2), sources))[np.count_nonzero(sources == BOUNDARY) :]
    arcs = records(len(order), node=np.int32, edge=np.uint32)
    arcs["node"], arcs["edge"] = targets[order], edges[order // 2]
    starts = np.searchsorted(sources[order], np.arange(nodes + 1)).astype(np.uint32)
    deviates = np.random.RandomState(0).normal(size=_DEVIATES)
    perturbation = records(1, spread=np.int64, offset=np.int64)
    return Graph(
        starts, arcs, odds.astype(np.float32), (deviates * 256).astype(np.int32), perturbation
    )


def new_flooder(graph: Graph, capacity: int, links: int) -> Flooder:
    index = np.int64
    return Flooder(
        node_labels=np.full(len(graph.starts), NONE, np.int32),
        labels=records(
            8 * capacity,
            node=index,
            defect=index,
            distance=index,
            parent=index,  # The label one step nearer the defect,
            edge=index,  # and the edge to it.
            next_at_node=index,
            next_in_ball=index,
            reach=index,  # The distance of the nearest neighbor outside the ball,
            arc=index,  # and the arc to it.
        ),
        links=records(links, to=index, weight=index, label=index, edge=index, next=index),
        defects=records(capacity, label=index, link=index, reach=index, frontier=index),
        used=records(1, labels=index, links=index),
    )


@kernel
def _weight(odds: float, perturbation: int) -> int:
    """-log2(odds) in units of 2^-24, and even. A float's bits are its logarithm to within 0.09."""
    weight = _ONE - widen(np.float32(odds).view(np.int32))
    if perturbation:
        weight += weight * perturbation >> 16
    return 2 * max(weight, 1)


@kernel
def plant(graph: Graph, flooder: Flooder, nodes: np.ndarray) -> None:
    """Starts a ball at each node. Defect k is the one at `nodes[k]`."""
    if len(nodes) > len(flooder.defects):
        raise MemoryError
    used = flooder.used[0]
    for label in range(used.labels):
        flooder.node_labels[flooder.labels[label].node] = NONE
    used.labels = used.links = 0
    for node in nodes:
        prefetch(flooder.node_labels, node)
        for position in range(graph.starts[node], graph.starts[node + 1] + 7, 8):
            prefetch(graph.arcs, position)
    for node in nodes:
        if graph.starts[node] < graph.starts[node + 1]:
            prefetch(graph.odds, graph.arcs[graph.starts[node]].edge)
    for defect in range(len(nodes)):
        ball = flooder.defects[defect]
        ball.label = ball.link = NONE
        ball.frontier = _add_label(flooder, defect, nodes[defect])
        _scan(graph, flooder, ball.frontier)
        ball.reach = flooder.labels[ball.frontier].reach


@kernel
def expand(graph: Graph, flooder: Flooder, defect: int) -> None:
    """Takes the nearest outside node, which lies at the ball's `reach`, into the ball."""
    labels, ball = flooder.labels, flooder.defects[defect]
    parent = ball.frontier
    arc = graph.arcs[labels[parent].arc]
    label = widen(flooder.node_labels[arc.node])
    while label != NONE and labels[label].defect != defect:
        label = labels[label].next_at_node
    if label == NONE:
        label = _add_label(flooder, defect, widen(arc.node))
        labels[label].distance = ball.reach
        labels[label].parent = parent
        labels[label].edge = arc.edge
        _scan(graph, flooder, label)
    _scan(graph, flooder, parent)

    ball.reach = FAR
    label = ball.label
    while label != NONE:
        if labels[label].reach < ball.reach:
            ball.reach = labels[label].reach
            ball.frontier = label
        label = labels[label].next_in_ball


@kernel
def _add_label(flooder: Flooder, defect: int, node: int) -> int:
    index = flooder.used[0].labels
    if index == len(flooder.labels):
        raise MemoryError
    flooder.used[0].labels += 1
    label = flooder.labels[index]
    label.node = node
    label.defect = defect
    label.distance = 0
    label.parent = NONE
    label.next_at_node = flooder.node_labels[node]
    label.next_in_ball = flooder.defects[defect].label
    flooder.node_labels[node] = flooder.defects[defect].label = index
    return index


@kernel
def _scan(graph: Graph, flooder: Flooder, index: int) -> None:
    """Links a label to the other balls next to it, and finds its nearest outside neighbor."""
    labels, node_labels = flooder.labels, flooder.node_labels
    arcs, odds, deviates = graph.arcs, graph.odds, graph.deviates
    label = labels[index]
    defect, start = label.defect, label.distance
    spread, offset = graph.perturbation[0].spread, graph.perturbation[0].offset
    reach = FAR
    nearest = 0
    for position in range(graph.starts[label.node], graph.starts[label.node + 1]):
        arc = arcs[np.uint64(position)]
        perturbation = spread * deviates[(arc.edge + offset) % _DEVIATES] if spread else 0
        distance = start + _weight(odds[arc.edge], perturbation)
        if arc.node == BOUNDARY:
            _link(flooder, index, NONE, arc.edge, distance)
            continue
        other = widen(node_labels[np.uint32(arc.node)])
        while other != NONE:
            if labels[other].defect == defect:
                distance = FAR
                break
            _link(flooder, index, other, arc.edge, distance + labels[other].distance)
            other = labels[other].next_at_node
        if distance < reach:
            reach = distance
            nearest = position
    label.reach = reach
    label.arc = nearest


@kernel
def _link(flooder: Flooder, label: int, other: int, edge: int, weight: int) -> None:
    """Keeps the path through `edge` between two labels' defects, if it is the shortest so far."""
    links = flooder.links
    source = flooder.labels[label].defect
    target = BOUNDARY if other == NONE else flooder.labels[other].defect
    link = flooder.defects[source].link
    while link != NONE and links[link].to != target:
        link = links[link].next
    if link == NONE:
        link = add_link(flooder, source, target, weight)
    elif links[link].weight <= weight:
        return
    links[link].weight = links[link ^ 1].weight = weight
    links[link].edge = links[link ^ 1].edge = edge
    links[link].label, links[link ^ 1].label = label, other


@kernel
def add_link(flooder: Flooder, source: int, target: int, weight: int) -> int:
    """Links a defect to another, or to the `BOUNDARY`. The weight is even."""
    links, link = flooder.links, flooder.used[0].links
    if link == len(links):
        raise MemoryError
    flooder.used[0].links += 2
    links[link].to, links[link + 1].to = target, source
    links[link].weight = links[link + 1].weight = weight
    links[link].next = flooder.defects[source].link
    flooder.defects[source].link = link
    if target != BOUNDARY:
        links[link + 1].next = flooder.defects[target].link
        flooder.defects[target].link = link + 1
    return link


@kernel
def isolate(flooder: Flooder, count: int) -> None:
    """Starts so many defects that lie on no graph, and have only the links that are added."""
    flooder.used[0].links = 0
    for defect in range(count):
        flooder.defects[defect].link, flooder.defects[defect].reach = NONE, FAR


@kernel
def push_path(flooder: Flooder, link: int, edges: np.ndarray) -> None:
    """Pushes the edges of a link's path."""
    push(edges, flooder.links[link].edge)
    for label in (flooder.links[link].label, flooder.links[link ^ 1].label):
        while label != NONE and flooder.labels[label].parent != NONE:
            push(edges, flooder.labels[label].edge)
            label = flooder.labels[label].parent
