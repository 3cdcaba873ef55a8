"""Shortest paths between defects, found no farther out than the matching needs them.

Each defect grows a ball by Dijkstra's algorithm. Where two balls touch, or one touches the
boundary, the path becomes a link. Links come in halves: `link` and `link ^ 1` point opposite ways.
"""

from typing import NamedTuple

import numpy as np

from stimsynth._decoding.intrinsics import prefetch
from stimsynth._decoding.kernels import NONE, kernel, push, records, widen

BOUNDARY = -1
FAR = 1 << 50

_ONE = int(np.float32(1).view(np.int32))
_JITTERS = 4096


class Graph(NamedTuple):
    """A matching graph whose weights may change from shot to shot.

    Attributes:
        starts: Where each node's arcs begin.
        arcs: The `node` (or `BOUNDARY`) that an arc leads to, and its `edge`.
        odds: float32, for each edge.
        jitter: A table of normal deviates, times 256, for noise on the weights.
        noise: Its `spread`, in 256ths of a weight, and the `offset` at which to read the table.
    """

    starts: np.ndarray
    arcs: np.ndarray
    odds: np.ndarray
    jitter: np.ndarray
    noise: np.ndarray


class Balls(NamedTuple):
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
    jitter = np.random.RandomState(0).normal(size=_JITTERS)
    noise = records(1, spread=np.int64, offset=np.int64)
    return Graph(starts, arcs, odds.astype(np.float32), (jitter * 256).astype(np.int32), noise)


def new_balls(graph: Graph, capacity: int, links: int) -> Balls:
    index = np.int64
    return Balls(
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
def _weight(odds: float, noise: int) -> int:
    """-log2(odds) in units of 2^-24, and even. A float's bits are its logarithm to within 0.09."""
    weight = _ONE - widen(np.float32(odds).view(np.int32))
    if noise:
        weight += weight * noise >> 16
    return 2 * max(weight, 1)


@kernel
def plant(graph: Graph, balls: Balls, nodes: np.ndarray) -> None:
    """Starts a ball at each node. Defect k is the one at `nodes[k]`."""
    if len(nodes) > len(balls.defects):
        raise MemoryError
    used = balls.used[0]
    for label in range(used.labels):
        balls.node_labels[balls.labels[label].node] = NONE
    used.labels = used.links = 0
    for node in nodes:
        prefetch(balls.node_labels, node)
        for position in range(graph.starts[node], graph.starts[node + 1] + 7, 8):
            prefetch(graph.arcs, position)
    for node in nodes:
        if graph.starts[node] < graph.starts[node + 1]:
            prefetch(graph.odds, graph.arcs[graph.starts[node]].edge)
    for defect in range(len(nodes)):
        ball = balls.defects[defect]
        ball.label = ball.link = NONE
        ball.frontier = _add_label(balls, defect, nodes[defect])
        _scan(graph, balls, ball.frontier)
        ball.reach = balls.labels[ball.frontier].reach


@kernel
def expand(graph: Graph, balls: Balls, defect: int) -> None:
    """Takes the nearest outside node, which lies at the ball's `reach`, into the ball."""
    labels, ball = balls.labels, balls.defects[defect]
    parent = ball.frontier
    arc = graph.arcs[labels[parent].arc]
    label = widen(balls.node_labels[arc.node])
    while label != NONE and labels[label].defect != defect:
        label = labels[label].next_at_node
    if label == NONE:
        label = _add_label(balls, defect, widen(arc.node))
        labels[label].distance = ball.reach
        labels[label].parent = parent
        labels[label].edge = arc.edge
        _scan(graph, balls, label)
    _scan(graph, balls, parent)

    ball.reach = FAR
    label = ball.label
    while label != NONE:
        if labels[label].reach < ball.reach:
            ball.reach = labels[label].reach
            ball.frontier = label
        label = labels[label].next_in_ball


@kernel
def _add_label(balls: Balls, defect: int, node: int) -> int:
    index = balls.used[0].labels
    if index == len(balls.labels):
        raise MemoryError
    balls.used[0].labels += 1
    label = balls.labels[index]
    label.node = node
    label.defect = defect
    label.distance = 0
    label.parent = NONE
    label.next_at_node = balls.node_labels[node]
    label.next_in_ball = balls.defects[defect].label
    balls.node_labels[node] = balls.defects[defect].label = index
    return index


@kernel
def _scan(graph: Graph, balls: Balls, index: int) -> None:
    """Links a label to the other balls next to it, and finds its nearest outside neighbor."""
    labels, node_labels = balls.labels, balls.node_labels
    arcs, odds, jitter = graph.arcs, graph.odds, graph.jitter
    label = labels[index]
    defect, start = label.defect, label.distance
    spread, offset = graph.noise[0].spread, graph.noise[0].offset
    reach = FAR
    nearest = 0
    for position in range(graph.starts[label.node], graph.starts[label.node + 1]):
        arc = arcs[np.uint64(position)]
        noise = spread * jitter[(arc.edge + offset) % _JITTERS] if spread else 0
        distance = start + _weight(odds[arc.edge], noise)
        if arc.node == BOUNDARY:
            _link(balls, index, NONE, arc.edge, distance)
            continue
        other = widen(node_labels[np.uint32(arc.node)])
        while other != NONE:
            if labels[other].defect == defect:
                distance = FAR
                break
            _link(balls, index, other, arc.edge, distance + labels[other].distance)
            other = labels[other].next_at_node
        if distance < reach:
            reach = distance
            nearest = position
    label.reach = reach
    label.arc = nearest


@kernel
def _link(balls: Balls, label: int, other: int, edge: int, weight: int) -> None:
    """Keeps the path through `edge` between two labels' defects, if it is the shortest so far."""
    links = balls.links
    source = balls.labels[label].defect
    target = BOUNDARY if other == NONE else balls.labels[other].defect
    link = balls.defects[source].link
    while link != NONE and links[link].to != target:
        link = links[link].next
    if link == NONE:
        link = add_link(balls, source, target, weight)
    elif links[link].weight <= weight:
        return
    links[link].weight = links[link ^ 1].weight = weight
    links[link].edge = links[link ^ 1].edge = edge
    links[link].label, links[link ^ 1].label = label, other


@kernel
def add_link(balls: Balls, source: int, target: int, weight: int) -> int:
    """Links a defect to another, or to the `BOUNDARY`. The weight is even."""
    links, link = balls.links, balls.used[0].links
    if link == len(links):
        raise MemoryError
    balls.used[0].links += 2
    links[link].to, links[link + 1].to = target, source
    links[link].weight = links[link + 1].weight = weight
    links[link].next = balls.defects[source].link
    balls.defects[source].link = link
    if target != BOUNDARY:
        links[link + 1].next = balls.defects[target].link
        balls.defects[target].link = link + 1
    return link


@kernel
def isolate(balls: Balls, count: int) -> None:
    """Starts so many defects that lie on no graph, and have only the links that are added."""
    balls.used[0].links = 0
    for defect in range(count):
        balls.defects[defect].link, balls.defects[defect].reach = NONE, FAR


@kernel
def push_path(balls: Balls, link: int, edges: np.ndarray) -> None:
    """Pushes the edges of a link's path."""
    push(edges, balls.links[link].edge)
    for label in (balls.links[link].label, balls.links[link ^ 1].label):
        while label != NONE and balls.labels[label].parent != NONE:
            push(edges, balls.labels[label].edge)
            label = balls.labels[label].parent
