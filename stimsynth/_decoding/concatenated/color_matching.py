"""Concatenated matching (Lee, Li and Bartlett): from one basis's detection events to atoms.

For a color, an atom's restricted edge is its detectors of the other two colors. The first stage
matches those colors' events in the restricted graph. The second matches the color's own events and
the chosen restricted edges, with atoms as edges. All stages of all colors are parts of one graph,
whose edges are the atoms and then the restricted edges.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from stimsynth._decoding.blossom.flooder import BOUNDARY, Graph, new_graph
from stimsynth._decoding.blossom.matcher import Matcher, match
from stimsynth._decoding.concatenated.atoms import FLAGS, Atoms
from stimsynth._decoding.kernels import NONE, clear, items, kernel, new_stack, push, widen
from stimsynth._decoding.sets import distinct_rows, keep_columns


class Coloring(NamedTuple):
    """How detectors and atoms map into the graph.

    Attributes:
        colors: Each detector's chromobius color. Detector d is node 3d + c in color c's stages.
        restricted: Shape (atoms, 3): each atom's restricted edge in each color, or `NONE`.
        edge_to_node: Added to a restricted edge, gives its node in the second stage.
        boosted: Stack of the restricted edges whose odds are raised for the first stage,
        unboosted: and their odds before.
    """

    colors: np.ndarray
    restricted: np.ndarray
    edge_to_node: int
    boosted: np.ndarray
    unboosted: np.ndarray


def color_graph(atoms: Atoms, prior: np.ndarray) -> tuple[Graph, Coloring]:
    """The graph, with `prior` as the odds of the atoms."""
    count, colors = len(atoms.odds), atoms.colors
    edge_to_node = 3 * len(colors) - count
    restricted = np.full((count, 3), NONE, np.int32)
    checks = np.flatnonzero(atoms.sectors != FLAGS)
    detectors = atoms.detectors[checks]
    ends, edges, odds = [], [], prior
    for color in range(3):
        own = colors % 3 == color
        others = keep_columns(detectors, ~own)
        seen = np.diff(others.indptr) > 0
        distinct, edge_of = distinct_rows(others[seen])
        restricted[checks[seen], color] = len(odds) + edge_of
        ends.append(_ends(distinct, color))
        edges.append(len(odds) + np.arange(distinct.shape[0]))
        odds = np.append(odds, np.bincount(edge_of, prior[checks[seen]]))

        second = _ends(keep_columns(detectors, own), color)
        second[seen, 1] = restricted[checks[seen], color] + edge_to_node
        ends.append(second)
        edges.append(checks)
    graph = new_graph(np.concatenate(ends), np.concatenate(edges), odds, len(odds) + edge_to_node)
    unboosted = np.zeros(count + 1, np.float32)
    return graph, Coloring(colors, restricted, edge_to_node, new_stack(count), unboosted)


def _ends(detectors: csr_array, color: int) -> np.ndarray:
    """The nodes of each row's detectors, padded to two with the boundary."""
    ends = np.full((detectors.shape[0], 2), BOUNDARY)
    for k in range(2):
        rows = np.diff(detectors.indptr) > k
        ends[rows, k] = 3 * detectors.indices[detectors.indptr[:-1][rows] + k] + color
    return ends


@kernel
def match_color(
    matcher: Matcher,
    coloring: Coloring,
    events: np.ndarray,
    color: int,
    nodes: np.ndarray,
    edges: np.ndarray,
) -> bool:
    """Fills the stack `edges` with atoms that flip just `events`. False if it finds none."""
    clear(edges)
    _boost_restricted(matcher.graph, coloring, events, color)
    for second in range(2):
        clear(nodes)
        for edge in items(edges):
            push(nodes, edge + coloring.edge_to_node)
        for detector in items(events):
            if (coloring.colors[detector] % 3 == color) == second:
                push(nodes, 3 * detector + color)
        matched = match(matcher, items(nodes), edges)
        for place in range(coloring.boosted[0], 0, -1):
            matcher.graph.odds[coloring.boosted[place]] = coloring.unboosted[place]
        clear(coloring.boosted)
        if not matched:
            return False
    return True


@kernel
def _boost_restricted(graph: Graph, coloring: Coloring, events: np.ndarray, color: int) -> None:
    """Lets the first stage see the color's own events.

    One of the atoms at such an event has happened. Each adds its chance of that to its
    restricted edge.
    """
    for detector in items(events):
        if coloring.colors[detector] % 3 != color:
            continue
        node = 3 * detector + color
        arcs, total = graph.arcs[graph.starts[node] : graph.starts[node + 1]], 0.0
        for arc in arcs:
            total += graph.odds[arc.edge]
        for arc in arcs:
            edge = widen(coloring.restricted[arc.edge, color])
            if edge != NONE:
                push(coloring.boosted, edge)
                coloring.unboosted[coloring.boosted[0]] = graph.odds[edge]
                graph.odds[edge] += graph.odds[arc.edge] / total
