"""Puts a candidate on the device.

A long gate runs over copies of its control on free sites, and qubits in the way hop aside and back.
A fault in either acts as one on the qubits concerned, so the flag order stays. Only where there is
no room do live qubits swap, and that can lower it.
"""

import itertools
import random
from collections import defaultdict
from collections.abc import Sequence

import networkx as nx

from stimsynth._core.operations import MEASUREMENTS, RESETS, Operation, operation
from stimsynth._design.preparation.candidate import Candidate
from stimsynth._periods.period import time_reversed

_BLOCKED_LENGTH = 5


def packed(candidate: Candidate, sites: Sequence[int], homes: Sequence[int]) -> Candidate | None:
    """For sites that all meet. A site is used again only when the others have had their turn."""
    candidate, _ = candidate.with_late_resets().on_wires()
    places, ops = dict(enumerate(homes)), []
    free = [site for site in sites if site not in homes]
    for op in reversed(candidate.ops):
        if op.word[0] in MEASUREMENTS:
            if not free:
                return None
            places[op.qubits[0]] = free.pop(0)
        ops.append(Operation(op.word, tuple(places[wire] for wire in op.qubits)))
        if op.word[0] in RESETS:
            free.append(places[op.qubits[0]])
    return Candidate(ops[::-1], homes)


def spread_out(patch: nx.Graph, count: int, rng: random.Random) -> list[int]:
    """Sites for the data, with few of them side by side."""
    homes: list[int] = []
    for _ in range(count):
        others = (site for site in patch if site not in homes)
        homes.append(min(others, key=lambda s: sum(h in patch[s] for h in homes) + rng.random()))
    return homes


def routed(candidate: Candidate, patch: nx.Graph, homes: Sequence[int]) -> Candidate | None:
    """The outputs lie on `homes`, and each ancilla on a free site near its partners."""
    candidate, _ = candidate.with_late_resets().on_wires()
    distances = dict(nx.all_pairs_shortest_path_length(patch))
    partners = defaultdict(list)
    for op in candidate.ops:
        for wire, partner in itertools.permutations(op.qubits, 2):
            partners[wire].append(partner)
    places, free, ops = dict(enumerate(homes)), set(patch).difference(homes), []
    for op in candidate.ops:
        wire = op.qubits[0]
        if wire not in places:
            if not free:
                return None
            near = [distances[places[other]] for other in partners[wire] if other in places]
            places[wire] = min((sum(far[site] for far in near), site) for site in free)[1]
            free.remove(places[wire])
        elif op.word[0] in MEASUREMENTS:
            free.add(places[wire])
        ops.append(Operation(op.word, tuple(places[wire] for wire in op.qubits)))
    return on_couplers(Candidate(ops, homes), patch)


def on_couplers(candidate: Candidate, patch: nx.Graph) -> Candidate:
    """Replaces each gate between sites that share no coupler."""
    live, ops = set[int](), []
    for op in candidate.ops:
        if op.word[0] in RESETS + MEASUREMENTS:
            live ^= set(op.qubits)
        is_long = op.is_two_qubit and not patch.has_edge(*op.qubits)
        ops += _long_gate(op, patch, live) if is_long else [op]
    return Candidate(ops, candidate.outputs)


def _long_gate(gate: Operation, patch: nx.Graph, live: set[int]) -> list[Operation]:
    if cleared := _cleared_path(gate.qubits, patch, live):
        path, there = cleared
        for a, b in itertools.pairwise(path[:-1]):
            there += [operation("R", b), operation("CX", a, b)]
    else:
        path, there = nx.shortest_path(patch, *gate.qubits), []
        for a, b in itertools.pairwise(path[:-1]):
            swap = [operation("CX", a, b), operation("CX", b, a), operation("CX", a, b)]
            there += swap if b in live else _hop(a, b)
    return [*there, Operation(gate.word, tuple(path[-2:])), *map(time_reversed, reversed(there))]


def _cleared_path(
    ends: tuple[int, ...], patch: nx.Graph, live: set[int]
) -> tuple[list[int], list[Operation]] | None:
    """A path between two sites, and the hops that free it."""
    stuck = set[int]()

    def length(_: int, site: int, __: object) -> int | None:
        return None if site in stuck else _BLOCKED_LENGTH if site in live else 1

    while True:
        try:
            path = nx.dijkstra_path(patch, *ends, length)
        except nx.NetworkXNoPath:
            return None
        now, hops = set(live), []
        for site in path[1:-1]:
            if site in now:
                hops += _push(site, path, patch, now)
        if now.isdisjoint(path[1:-1]):
            return path, hops
        stuck.add(next(site for site in path[1:-1] if site in now))


def _push(site: int, path: list[int], patch: nx.Graph, live: set[int]) -> list[Operation]:
    """Frees a site of the path at the cost of one beside it, if one is within reach."""
    ways = nx.single_source_shortest_path(nx.restricted_view(patch, [path[0], path[-1]], []), site)
    free = (way for end, way in ways.items() if end not in live and end not in path)
    way: list[int] = next(free, [])
    stops = [index for index, qubit in enumerate(way) if qubit in live or qubit == way[-1]]
    ops = []
    for start, stop in reversed(list(itertools.pairwise(stops))):
        for a, b in itertools.pairwise(way[start : stop + 1]):
            ops += _hop(a, b)
            live ^= {a, b}
    return ops


def _hop(a: int, b: int) -> list[Operation]:
    return [operation("R", b), operation("CX", a, b), operation("CX", b, a), operation("M", a)]
