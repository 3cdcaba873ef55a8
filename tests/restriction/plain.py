"""Algorithm 2 of the paper, step by step on networkx graphs: the reference for `fast.py`.

A graph is a code's syndrome graph with weights, a vertex is a `Check`, a path is a list of
vertices, and the paper's edge sets Gamma are sets of two-vertex sets.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeVar

import networkx as nx

from stimsynth._codes.code import COLORS, Check, Code
from tests.restriction.a_perfect_matching import a_perfect_matching

T = TypeVar("T")
Path = list[Check]
Edges = set[frozenset[Check]]


def weighted_graph(code: Code, basis: str, w1: float, w2: float) -> nx.Graph:
    graph = code.syndrome_graph(basis)
    for _, _, edge in graph.edges(data=True):
        edge["weight"] = w2 if edge["face"] else w1
    return graph


def decode(graph: nx.Graph, marked: set[Check]) -> set[int]:
    """The qubits of a correction for the marked checks."""
    pairings = {color: colored_pairing(graph, marked, color) for color in COLORS}
    correction = color_stage(graph, pairings)
    still_marked = marked ^ syndrome(graph, correction)
    return correction ^ surface_code_correction(graph, still_marked)


def syndrome(graph: nx.Graph, qubits: set[int]) -> set[Check]:
    return {v for v in graph if not _is_virtual(v) and len(qubits.intersection(v.support)) % 2}


def min_weight_legal_path(graph: nx.Graph, u: Check, v: Check) -> Path | None:
    """Passes through no virtual vertex, and stays in the color code if both ends lie there."""
    stays = _in_color_code(u) and _in_color_code(v)

    def weight(_: Check, head: Check, edge: Mapping[str, float]) -> float | None:
        illegal = (_is_virtual(head) and head != v) or (stays and _in_surface_code(head))
        return None if illegal else edge["weight"]

    try:
        return nx.dijkstra_path(graph, u, v, weight)
    except nx.NetworkXNoPath:
        return None


def colored_pairing(graph: nx.Graph, marked: set[Check], color: str) -> list[Path]:
    """The paths of M_C, which pairs the marked vertices of the two other colors."""
    restricted = graph.subgraph(v for v in graph if v.color != color).copy()
    return _pairing(restricted, marked, min_weight_legal_path)


def color_stage(graph: nx.Graph, pairings: Mapping[str, list[Path]]) -> set[int]:
    paths = [path for color in COLORS for path in pairings[color]]
    gamma_total = _edges(paths)
    correction: set[int] = set()
    for component in boundary_connected_components(paths):
        gamma = _edges(component)
        color = "red" if component[-1][-1].color == "blue" else "blue"
        correction ^= _lift_all(graph, gamma, color)
        if color == "red":
            correction ^= sc_red_lift(graph, gamma)
        gamma_total ^= gamma
    return correction ^ _lift_all(graph, gamma_total, "green")


def boundary_connected_components(paths: list[Path]) -> Iterator[list[Path]]:
    """Chains of paths that lead from the green virtual vertex to any virtual vertex."""
    unused = list(paths)

    def leave(vertex: Check) -> Path:
        path = next(path for path in unused if vertex in (path[0], path[-1]))
        unused.remove(path)
        return path if path[0] == vertex else path[::-1]

    while starts := [v for path in unused for v in path if _is_virtual(v) and v.color == "green"]:
        component = [leave(starts[0])]
        while not _is_virtual(component[-1][-1]):
            component.append(leave(component[-1][-1]))
        yield component


def lift(graph: nx.Graph, u: Check, gamma: Edges) -> set[int]:
    """The fewest face-qubits at u whose boundary has the same edges at u as gamma."""
    if _in_surface_code(u):
        return set()
    spokes = {v: set(graph[u][v]["qubits"]) for v in graph[u] if v.color != u.color}
    wanted = {v for v in spokes if frozenset((u, v)) in gamma}
    if len(wanted) % 2:
        # A path has left through the surface code, so u is an eta check. End it on the seam.
        wanted ^= {v for v in spokes if _is_virtual(v) and v.color == "red"}
    face_qubits = sorted(set().union(*spokes.values()))
    return next(
        set(qubits)
        for size in range(len(face_qubits) + 1)
        for qubits in itertools.combinations(face_qubits, size)
        if wanted == {v for v in spokes if len(spokes[v].intersection(qubits)) % 2}
    )


def sc_red_lift(graph: nx.Graph, gamma: Edges) -> set[int]:
    """The color-code qubits of the zeta checks that lie between pairs of crossing edges."""
    seam = [(u, v) for u in graph if u.kind == "zeta" for v in graph[u] if v.color != "red"]
    # Qubit numbers grow down the seam. A check's edges to two zeta checks cross it at one place.
    column = sorted({qubit for edge in seam for qubit in graph.edges[edge]["qubits"]})

    def qubits_above(v: Check) -> int:
        if _is_virtual(v):
            return 0 if v.color == "green" else len(column)
        return 1 + min(index for index, qubit in enumerate(column) if qubit in v.support)

    crossings = sorted(qubits_above(v) for u, v in seam if frozenset((u, v)) in gamma)
    pairs = zip(crossings[::2], crossings[1::2], strict=True)
    return {qubit for top, bottom in pairs for qubit in column[top:bottom]}


def surface_code_correction(graph: nx.Graph, marked: set[Check]) -> set[int]:
    surface = graph.edge_subgraph((u, v) for u, v, face in graph.edges(data="face") if not face)
    edges = _edges(_pairing(surface.copy(), marked, nx.dijkstra_path))
    # Where two qubits lie on one edge, they differ by a stabilizer.
    return {graph[u][v]["qubits"][0] for u, v in edges}


def _pairing(
    graph: nx.Graph, marked: set[Check], find_path: Callable[[nx.Graph, Check, Check], Path | None]
) -> list[Path]:
    """The paths of a lightest A-perfect matching, with A the graph's marked vertices."""
    a = [v for v in graph if v in marked]
    virtual = [v for v in graph if _is_virtual(v)]
    matching_graph = nx.Graph()
    for u, v in itertools.chain(itertools.combinations(a, 2), itertools.product(a, virtual)):
        if path := find_path(graph, u, v):
            matching_graph.add_edge(u, v, path=path, weight=nx.path_weight(graph, path, "weight"))
    matching = a_perfect_matching(matching_graph, a)
    assert matching is not None, "every vertex has a path to a boundary"
    return [matching_graph.edges[pair]["path"] for pair in matching]


def _lift_all(graph: nx.Graph, gamma: Edges, color: str) -> set[int]:
    visited = {u for edge in gamma for u in edge if u.color == color}
    return _odd(qubit for u in visited for qubit in lift(graph, u, gamma))


def _edges(paths: Iterable[Path]) -> Edges:
    return _odd(frozenset(edge) for path in paths for edge in itertools.pairwise(path))


def _odd(items: Iterable[T]) -> set[T]:
    """The sum modulo 2."""
    return {item for item, count in Counter(items).items() if count % 2}


def _is_virtual(v: Check) -> bool:
    return v.kind == "virtual"


def _in_color_code(v: Check) -> bool:
    return v.kind in ("color", "eta")


def _in_surface_code(v: Check) -> bool:
    return v.kind in ("surface", "zeta")
