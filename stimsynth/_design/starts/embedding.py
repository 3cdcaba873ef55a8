"""Places a graph of qubits on a device, by SAT."""

import random
from collections.abc import Iterable, Mapping, Sequence

import networkx as nx

from stimsynth._synthesis.sat.formula import FALSE, Formula, Literal
from stimsynth._synthesis.sat.solvers import Cadical

# A qubit, and those of which it must have at least one as a neighbor.
Adjacency = tuple[int, Sequence[int]]

_PINNED_TRIES = 3


def embed(
    needs: Sequence[Adjacency],
    device: nx.Graph,
    pinned: Mapping[int, int],
    rng: random.Random,
    conflicts: int,
    *,
    centered: bool = False,
) -> dict[int, int] | None:
    """A site for each node that meets all needs, or None if none was found.

    `centered` tries the device's middle first. That is quicker, unless nothing fits.
    """
    graph = nx.Graph((node, other) for node, others in needs for other in others)
    if len(graph) > len(device):
        return None
    if nx.density(device) == 1:
        free = iter(sorted(set(device).difference(pinned.values())))
        return {node: pinned[node] if node in pinned else next(free) for node in graph}

    if centered and not pinned and nx.is_connected(graph) and nx.is_connected(device):
        # Holding the middle node near the device's middle spares the solver every shift.
        middle, sites = nx.barycenter(graph), nx.barycenter(device)
        sites += sorted(nx.node_boundary(device, sites))
        for site in rng.sample(sites, min(len(sites), _PINNED_TRIES)):
            if found := _solve(needs, graph, device, {rng.choice(middle): site}, rng, conflicts):
                return found
    return _solve(needs, graph, device, pinned, rng, conflicts)


def _solve(
    needs: Sequence[Adjacency],
    graph: nx.Graph,
    device: nx.Graph,
    pinned: Mapping[int, int],
    rng: random.Random,
    conflicts: int,
) -> dict[int, int] | None:
    formula = Formula()
    candidates = _candidate_sites(needs, device, pinned)
    places = [(node, site) for node, sites in candidates.items() for site in sites]
    rng.shuffle(places)
    at: dict[int, dict[int, Literal]] = {node: {} for node in graph}
    for node, site in places:
        at[node][site] = formula.variable()
    for sites in at.values():
        formula.exactly_one(list(sites.values()))
    for site in device:
        formula.at_most([sites.get(site, FALSE) for sites in at.values()], 1)
    for node, others in needs:
        for site, literal in at[node].items():
            beside = (at[other].get(near, FALSE) for other in others for near in device[site])
            formula.add(-literal, *(term for term in beside if term != FALSE))

    solver = Cadical(formula, rng.randrange(1 << 30), expect_model=True)
    if not solver.solve([], conflicts):
        return None
    model = solver.model()
    return {node: next(s for s, on in sites.items() if model(on)) for node, sites in at.items()}


def _candidate_sites(
    needs: Iterable[Adjacency], device: nx.Graph, pinned: Mapping[int, int]
) -> dict[int, list[int]]:
    """A node lies no farther from a pinned one than the needs can stretch."""
    stretch = nx.Graph()
    for node, others in needs:
        stretch.add_weighted_edges_from((node, other, len(others)) for other in others)
    sites = {node: set(device).difference(pinned.values()) for node in stretch}
    for pin, site in pinned.items():
        away = nx.single_source_shortest_path_length(device, site)
        for node, most in nx.single_source_dijkstra_path_length(stretch, pin).items():
            sites[node] = {near for near in sites[node] if away.get(near, most + 1) <= most}
    return {node: [pinned[node]] if node in pinned else sorted(sites[node]) for node in stretch}
