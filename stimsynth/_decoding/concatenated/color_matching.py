"""Concatenated matching (Lee, Li and Bartlett): from one basis's detection events to atoms.

For a color, an atom's shadow is its detectors of the other two colors. The first stage matches
those colors' events, with shadows as edges. The second matches the color's own events and the
chosen shadows, with atoms as edges. All stages of all colors are parts of one graph, whose edges
are the atoms and then the shadows.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from stimsynth._decoding.blossom.balls import BOUNDARY, Graph, new_graph
from stimsynth._decoding.blossom.matcher import Matcher, match
from stimsynth._decoding.concatenated.atoms import FLAGS, Atoms
from stimsynth._decoding.kernels import NONE, clear, items, kernel, new_stack, push, widen
from stimsynth._decoding.sets import distinct_rows, keep_columns


class Coloring(NamedTuple):
    """How detectors and atoms map into the graph.

    Attributes:
        colors: Each detector's chromobius color. Detector d is node 3d + c in color c's stages.
        shadows: Shape (atoms, 3): the edge that is an atom's shadow for each color, or `NONE`.
        edge_to_node: Added to a shadow's edge, gives its node in the second stage.
        boosted: Stack of the shadows whose odds are raised for the first stage,
        unboosted: and their odds before.
    """

    colors: np.ndarray
    shadows: np.ndarray
    edge_to_node: int
    boosted: np.ndarray
    unboosted: np.ndarray


def color_graph(atoms: Atoms, resting: np.ndarray) -> tuple[Graph, Coloring]:
    """The graph, with `resting` as the odds of the atoms."""
    count, colors = len(atoms.odds), atoms.colors
    edge_to_node = 3 * len(colors) - count
    shadows = np.full((count, 3), NONE, np.int32)
    checks = np.flatnonzero(atoms.sectors != FLAGS)
    detectors = atoms.detectors[checks]
    ends, edges, odds = [], [], resting
    for color in range(3):
        own = colors % 3 == color
        others = keep_columns(detectors, ~own)
        casts = np.diff(others.indptr) > 0
        distinct, shadow = distinct_rows(others[casts])
        shadows[checks[casts], color] = len(odds) + shadow
        ends.append(_ends(distinct, color))
        edges.append(len(odds) + np.arange(distinct.shape[0]))
        odds = np.append(odds, np.bincount(shadow, resting[checks[casts]]))

        second = _ends(keep_columns(detectors, own), color)
        second[casts, 1] = shadows[checks[casts], color] + edge_to_node
        ends.append(second)
        edges.append(checks)
    graph = new_graph(np.concatenate(ends), np.concatenate(edges), odds, len(odds) + edge_to_node)
    unboosted = np.zeros(count + 1, np.float32)
    return graph, Coloring(colors, shadows, edge_to_node, new_stack(count), unboosted)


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
    _boost_shadows(matcher.graph, coloring, events, color)
    for second in range(2):
        clear(nodes)
        for shadow in items(edges):
            push(nodes, shadow + coloring.edge_to_node)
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
def _boost_shadows(graph: Graph, coloring: Coloring, events: np.ndarray, color: int) -> None:
    """Lets the first stage see the color's own events.

    One of the atoms at such an event has happened. Each adds its chance of that to its shadow.
    """
    for detector in items(events):
        if coloring.colors[detector] % 3 != color:
            continue
        node = 3 * detector + color
        arcs, total = graph.arcs[graph.starts[node] : graph.starts[node + 1]], 0.0
        for arc in arcs:
            total += graph.odds[arc.edge]
        for arc in arcs:
            shadow = widen(coloring.shadows[arc.edge, color])
            if shadow != NONE:
                push(coloring.boosted, shadow)
                coloring.unboosted[coloring.boosted[0]] = graph.odds[shadow]
                graph.odds[shadow] += graph.odds[arc.edge] / total
