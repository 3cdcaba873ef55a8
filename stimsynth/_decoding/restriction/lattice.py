"""The syndrome lattice of one kind of check, worked out from the checks that each qubit flips.

Vertices are the real checks, and after them the red, green and blue virtual checks. A face-qubit
joins three vertices of different colors, and an edge-qubit two of one color.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from stimsynth._errors import InputError

RED, GREEN, BLUE = range(3)
NO_QUBIT = -1

# The corners of a face-qubit, or the ends of an edge-qubit, and that qubit.
Cells = dict[tuple[int, ...], int]


@dataclass(frozen=True)
class Fan:
    """The face-qubits around a vertex, or along the zeta checks, in order.

    Qubit k lies between neighbors k and k + 1. The last qubit closes the ring, or is NO_QUBIT.
    """

    centers: tuple[int, ...]
    neighbors: tuple[int, ...]
    qubits: tuple[int, ...]

    @property
    def is_ring(self) -> bool:
        return self.qubits[-1] != NO_QUBIT


@dataclass(frozen=True)
class Lattice:
    names: tuple[str, ...]  # Of the real vertices, for messages.
    colors: tuple[int, ...]  # Of all vertices.
    faces: Cells
    edges: Cells
    in_surface_code: frozenset[int]  # The zeta checks too, but not the eta checks.
    fans: tuple[Fan, ...]


def build_lattice(
    names: Sequence[str], colors: Sequence[int], symptoms: Sequence[tuple[int, ...]]
) -> Lattice:
    """Qubit k flips `symptoms[k]`: at most three checks of different colors, or two of one."""
    real = len(colors)
    all_colors = (*colors, RED, GREEN, BLUE)
    faces, edges = _cells(colors, symptoms)
    around = defaultdict(list)
    for face in faces:
        for vertex in face:
            around[vertex].append(face)

    def fan(centers: Sequence[int]) -> Fan:
        spokes = [
            ([corner for corner in face if corner != center], faces[face])
            for center in centers
            for face in around[center]
        ]
        ordered = _in_order(spokes)
        if ordered is None:
            raise InputError(
                f"the errors around {names[centers[0]]} do not form one ring or strip, as the "
                "qubits of a color-code face do; in a surface code, give all checks of one basis "
                "one color"
            )
        return Fan(tuple(centers), *ordered)

    fans = {vertex: fan([vertex]) for vertex in range(real) if vertex in around}
    on_edge = set(itertools.chain(*edges))
    seam = {vertex: fans[vertex] for vertex in fans if vertex in on_edge}
    _check_seam(seam, names, colors)
    zetas = [vertex for vertex in seam if not seam[vertex].is_ring]
    in_color_code = [v for v in fans if v not in zetas]
    return Lattice(
        names=tuple(names),
        colors=all_colors,
        faces=faces,
        edges=edges,
        in_surface_code=frozenset(range(real)).difference(in_color_code),
        fans=(*(fans[v] for v in in_color_code), *([fan(zetas)] if zetas else [])),
    )


def _check_seam(seam: dict[int, Fan], names: Sequence[str], colors: Sequence[int]) -> None:
    """Checks with both kinds of qubit are all zeta checks (strips), or all eta checks (rings)."""
    for (u, u_fan), (v, v_fan) in itertools.pairwise(seam.items()):
        if (colors[u], u_fan.is_ring) != (colors[v], v_fan.is_ring):
            raise InputError(
                f"{names[u]} and {names[v]} both join a color code to a surface code, but in "
                "different ways; a merged code has one seam"
            )
    for vertex, fan in seam.items():
        if fan.is_ring and fan.neighbors[0] < len(colors):
            raise InputError(
                f"{names[vertex]} shares an error with a check of its own color, but lies inside "
                "the color code, where no surface code can be merged"
            )


def _cells(colors: Sequence[int], symptoms: Sequence[tuple[int, ...]]) -> tuple[Cells, Cells]:
    """The face-qubits and the edge-qubits, completed with virtual vertices."""
    faces: Cells = {}
    edges: Cells = {}

    def add_face(qubit: int) -> None:
        missing = {RED, GREEN, BLUE} - {colors[vertex] for vertex in symptoms[qubit]}
        corners = [*symptoms[qubit], *(len(colors) + color for color in missing)]
        faces.setdefault(tuple(sorted(corners)), qubit)

    for qubit, symptom in enumerate(symptoms):
        if len({colors[vertex] for vertex in symptom}) > 1:
            add_face(qubit)
        elif len(symptom) == 2:
            edges.setdefault(tuple(sorted(symptom)), qubit)

    # A lone check is flipped at a corner of the color code, or on a side of the surface code. At
    # the first eta check both happen, and the two qubits differ by a stabilizer.
    on_face, on_edge = set(itertools.chain(*faces)), set(itertools.chain(*edges))
    for qubit, symptom in enumerate(symptoms):
        if len(symptom) == 1:
            (vertex,) = symptom
            if vertex in on_face:
                add_face(qubit)
            if vertex in on_edge or vertex not in on_face:
                edges.setdefault((vertex, len(colors) + colors[vertex]), qubit)
    return faces, edges


def _in_order(
    spokes: Iterable[tuple[list[int], int]],
) -> tuple[tuple[int, ...], tuple[int, ...]] | None:
    """Chains qubits, each between two neighbors, into one ring or strip, if they make one.

    A ring starts at its highest vertex, which is a virtual one wherever there is one.
    """
    beside: dict[int, dict[int, int]] = defaultdict(dict)
    for (first, second), qubit in spokes:
        if second in beside[first]:
            return None
        beside[first][second] = beside[second][first] = qubit
    if any(len(others) > 2 for others in beside.values()):
        return None
    neighbors = [max(beside, key=lambda vertex: (len(beside[vertex]) == 1, vertex))]
    qubits = []
    while onward := [v for v in beside[neighbors[-1]] if v not in neighbors]:
        qubits.append(beside[neighbors[-1]][onward[0]])
        neighbors.append(onward[0])
    if len(neighbors) < len(beside):
        return None
    closes = len(beside[neighbors[-1]]) == 2
    qubits.append(beside[neighbors[-1]][neighbors[0]] if closes else NO_QUBIT)
    return tuple(neighbors), tuple(qubits)
