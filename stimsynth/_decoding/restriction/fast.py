"""Algorithm 2 as compiled loops over tables. `tests/restriction/plain.py` has the paper's steps."""

import numpy as np
from numba.extending import register_jitable

from stimsynth._decoding.blossom.flooder import BOUNDARY, add_link, isolate
from stimsynth._decoding.blossom.matcher import Matcher, new_table_matcher, pair_defects, partner
from stimsynth._decoding.compiled import compiled
from stimsynth._decoding.kernels import kernel, widen
from stimsynth._decoding.numba_internals import by_reference
from stimsynth._decoding.restriction.lattice import BLUE, GREEN, NO_QUBIT, RED
from stimsynth._decoding.restriction.tables import SURFACE_STAGE, Tables

UNPAIRED = -1


def correct(tables: Tables, syndromes: np.ndarray, corrections: np.ndarray) -> None:
    """Flips the qubits of each shot's correction. Both arrays are bool, with a row a shot."""
    _correct(tables, new_table_matcher(len(tables.colors)), syndromes, corrections)


@compiled
def _correct(
    tables: Tables, memory: Matcher, syndromes: np.ndarray, corrections: np.ndarray
) -> None:
    matcher = by_reference(memory)
    size = len(tables.colors)
    marked = np.empty(size, np.bool_)
    partners = np.empty((4, size), np.int64)
    for shot in range(len(syndromes)):
        trivial = True
        for vertex in range(size - 3):
            marked[vertex] = syndromes[shot, vertex]
            trivial &= not marked[vertex]
        if trivial:
            continue
        for stage in range(3):
            pair_up(tables, matcher, stage, marked, partners[stage])
        color_stage(tables, partners, marked, corrections[shot])
        pair_up(tables, matcher, SURFACE_STAGE, marked, partners[SURFACE_STAGE])
        _surface_stage(tables, partners[SURFACE_STAGE], corrections[shot])


@register_jitable
def pair_up(
    tables: Tables, matcher: Matcher, stage: int, marked: np.ndarray, partners: np.ndarray
) -> None:
    """Algorithm 1 on the stage's marked vertices: gives each a real or a virtual partner."""
    lengths, nearest = tables.lengths[stage], tables.nearest_virtual[stage]
    vertices = np.empty(len(marked), np.int64)
    n = 0
    for vertex in range(len(marked) - 3):
        partners[vertex] = UNPAIRED
        if marked[vertex] and tables.colors[vertex] != stage:
            vertices[n] = vertex
            n += 1
    _link_vertices(matcher, vertices[:n], lengths, nearest)
    pair_defects(matcher, n)
    for i in range(n):
        j = partner(matcher, i)
        partners[vertices[i]] = nearest[vertices[i]] if j == BOUNDARY else vertices[j]


@kernel
def _link_vertices(
    matcher: Matcher, vertices: np.ndarray, lengths: np.ndarray, nearest: np.ndarray
) -> None:
    """Legal paths are no graph's shortest paths, so their lengths are handed over one by one."""
    isolate(matcher.flooder, len(vertices))
    for i in range(len(vertices) - 1, -1, -1):
        u = vertices[i]
        for j in range(len(vertices) - 1, i, -1):
            v = vertices[j]
            if lengths[u, v] < widen(lengths[u, nearest[u]]) + lengths[v, nearest[v]]:
                add_link(matcher.flooder, i, j, widen(lengths[u, v]))
        add_link(matcher.flooder, i, widen(BOUNDARY), widen(lengths[u, nearest[u]]))


@register_jitable
def color_stage(
    tables: Tables, partners: np.ndarray, marked: np.ndarray, correction: np.ndarray
) -> None:
    """Lifts the three pairings, using them up, and updates which vertices are marked."""
    real = len(marked) - 3
    crossed = np.zeros(len(tables.fan_qubits), np.bool_)
    for stage in range(3):
        for first in range(real):
            if partners[stage, first] == real + GREEN:
                _cross_component(tables, partners, stage, first, crossed)
                _lift(tables, crossed, marked, correction)
    for stage in range(3):
        for u in range(real):
            if partners[stage, u] > u:
                _cross_path(tables, stage, u, partners[stage, u], GREEN, crossed)
    _lift(tables, crossed, marked, correction)


@register_jitable
def _cross_component(
    tables: Tables, partners: np.ndarray, first_stage: int, first: int, crossed: np.ndarray
) -> None:
    """Removes the boundary-connected component that leaves the green boundary for `first`."""
    real = len(tables.colors) - 3
    # A marked vertex is paired in two stages, and with its own color their numbers sum to 3.
    stage, last = first_stage, first
    while last < real:
        stage = 3 - stage - tables.colors[last]
        last = partners[stage, last]
    color = RED if last == real + BLUE else BLUE

    stage, u, v = first_stage, real + GREEN, first
    while True:
        _cross_path(tables, stage, u, v, color, crossed)
        partners[stage, u] = partners[stage, v] = UNPAIRED
        if v >= real:
            return
        stage = 3 - stage - tables.colors[v]
        u, v = v, partners[stage, v]


@register_jitable
def _cross_path(
    tables: Tables, stage: int, u: int, v: int, color: int, crossed: np.ndarray
) -> None:
    """Toggles each edge of a legal path in the fan of its end of this color."""
    if stage == color:
        return
    if tables.zones[u] < tables.zones[v]:
        u, v = v, u
    while v != u:
        before = tables.previous[stage, u, v]
        if tables.colors[before] != tables.colors[v]:
            center, neighbor = (v, before) if tables.colors[v] == color else (before, v)
            slot = tables.fan_starts[tables.fan_of[center]]
            while tables.fan_neighbors[slot] != neighbor:
                slot += 1
            crossed[slot] ^= True
        v = before


@register_jitable
def _lift(tables: Tables, crossed: np.ndarray, marked: np.ndarray, correction: np.ndarray) -> None:
    """Lift and SCRedLift: takes the qubits between the crossed edges of each fan, and clears them.

    The first edge of a fan is never read: the others determine it. At an eta check it leads to a
    virtual vertex, and so stands in for a path that leaves through the surface code.
    """
    for fan in range(len(tables.fan_starts) - 1):
        start, end = tables.fan_starts[fan], tables.fan_starts[fan + 1]
        inside, taken = False, 0
        for slot in range(end - 1, start - 1, -1):
            inside, crossed[slot] = inside ^ crossed[slot], inside
            taken += crossed[slot]
        if taken == 0:
            continue
        other_side = tables.fan_qubits[end - 1] != NO_QUBIT and 2 * taken > end - start
        for slot in range(start, end):
            if crossed[slot] != other_side:
                qubit = tables.fan_qubits[slot]
                correction[qubit] ^= True
                for corner in range(3):
                    marked[tables.face_corners[qubit, corner]] ^= True
            crossed[slot] = False


@register_jitable
def _surface_stage(tables: Tables, partners: np.ndarray, correction: np.ndarray) -> None:
    for first in range(len(partners) - 3):
        u, v = partners[first], first
        while u > first and v != u:
            before = tables.previous[SURFACE_STAGE, u, v]
            correction[tables.edge_qubits[before, v]] ^= True
            v = before
