"""Large-neighborhood search: rewrites one window after another, and accepts by annealing."""

import random
from collections import Counter
from collections.abc import Iterator

import networkx as nx
import numpy as np

from stimsynth._design.request import Request
from stimsynth._design.scoring.score import Candidate, Scorer, sees_only_lightest
from stimsynth._design.search.chain import Chain
from stimsynth._design.search.window import Window
from stimsynth._design.starts.blueprint import Blueprint

_WINDOW_QUBITS = 11
_WINDOW_LAYERS = 24
_MOVES_A_WINDOW = 300
_SIZES = (3, 3, 3, 4, 4, 4, 5, 6)
_P_ADD = 0.5
_P_SPARSE = 0.2


def anneal(
    start: Candidate,
    request: Request,
    scorer: Scorer,
    rng: random.Random,
    moves: int,
    temperature: float,
) -> Iterator[Candidate]:
    """The latest scored candidate after each move. The temperature falls evenly to zero."""
    chain = Chain(start, scorer, rng)
    for move in range(moves):
        if move % _MOVES_A_WINDOW == 0:
            window = _window_around_faults(chain.settled(), request, rng)
            neighbors = _neighbors(window)
        chosen = _propose(window, neighbors, rng)
        if chosen is not None:
            period = window.period_with(chosen)
            if chain.offer(period, temperature * (1 - move / moves)):
                window.period, window.chosen = period, chosen
        yield chain.scored
    yield chain.settled()


def anneal_blueprint(
    blueprint: Blueprint, scorer: Scorer, rng: random.Random, moves: int, temperature: float
) -> Iterator[tuple[Candidate, Blueprint]]:
    """The same for a construction's own moves. Each candidate comes with its blueprint."""
    chain, scored = Chain(scorer(blueprint.period), scorer, rng), blueprint
    for move in range(moves):
        variant = blueprint.moved(_blamed_place(chain.scored, rng)[1], rng)
        if variant and chain.offer(variant.period, temperature * (1 - move / moves)):
            blueprint = variant
            scored = variant if chain.scored.period is variant.period else scored
        yield chain.scored, scored
    yield chain.settled(), blueprint


def _blamed_place(current: Candidate, rng: random.Random) -> tuple[int, int]:
    """A time step and a qubit, likely where a fault has a large part in the cost."""
    slices = current.flows.slices[:-1]
    places = [(rng.randrange(len(slices)), rng.choice(current.period.qubits)) for _ in range(32)]
    blames = [sum(current.blame(part[qubit]) for part in slices[step]) for step, qubit in places]
    mean = sum(blames) / len(places) or 1
    return rng.choices(places, [blame + mean / 2 for blame in blames])[0]


def _window_around_faults(current: Candidate, request: Request, rng: random.Random) -> Window:
    period = current.period
    step, center = _blamed_place(current, rng)
    depth = len(period.layers)
    span = range(depth)
    if depth > _WINDOW_LAYERS and not period.mirrored:
        first = min(max(0, step - _WINDOW_LAYERS // 2), depth - _WINDOW_LAYERS)
        span = range(first, first + _WINDOW_LAYERS)
    used = nx.Graph(op.place for t in span for op in period.layers[t] if op.is_two_qubit)
    used.add_nodes_from(request.graph)
    spare = request.max_qubits - len(period.qubits)
    qubits = _patch(request.graph, used, center, set(period.qubits), rng)
    couplers = sorted((min(e), max(e)) for e in request.graph.subgraph(qubits).edges)
    # On a dense device a few more couplers than are in use must do.
    couplers.sort(key=lambda edge: (not used.has_edge(*edge), rng.random()))
    most = max(2 * len(qubits), used.subgraph(qubits).number_of_edges() + 4)
    # A score that misses most errors is no ground for another layer of gates.
    deepen = not sees_only_lightest(period.code)
    return Window(
        period,
        current.flows,
        qubits,
        couplers[:most],
        span,
        spare,
        may_deepen=deepen,
        offers_cy=request.chip.can_make("CY"),
    )


def _patch(
    device: nx.Graph, used: nx.Graph, center: int, in_use: set[int], rng: random.Random
) -> list[int]:
    """Qubits near the center. It grows where it has the most couplers, and along those in use."""
    patch, pull = [center], Counter[int]()
    while len(patch) < _WINDOW_QUBITS:
        for qubit in device[patch[-1]]:
            is_used = used.has_edge(patch[-1], qubit)
            pull[qubit] += 200 if is_used else 20 // len(device[qubit]) * (1 + (qubit in in_use))
            pull[qubit] += 1
        for qubit in patch:
            del pull[qubit]
        if not pull:
            break
        patch += rng.choices(list(pull), [weight**2 for weight in pull.values()])
    return patch


def _neighbors(window: Window) -> dict[int, list[int]]:
    graph = nx.Graph(window.ends.tolist())
    return {qubit: sorted(set(graph[qubit]) - {qubit}) for qubit in graph}


def _propose(
    window: Window, neighbors: dict[int, list[int]], rng: random.Random
) -> np.ndarray | None:
    """Frees a few qubits, and forbids one operation that is there or demands a new gate."""
    is_gate = window.ends[:, 0] != window.ends[:, 1] if window.choices else window.chosen
    pool = np.flatnonzero(~window.chosen & is_gate if rng.random() < _P_ADD else window.chosen)
    if not len(pool):
        return None
    toggled = int(rng.choice(pool))
    qubits = set(window.ends[toggled].tolist())
    for _ in range(rng.choice(_SIZES) - len(qubits)):
        if near := [q for qubit in sorted(qubits) for q in neighbors[qubit] if q not in qubits]:
            qubits.add(rng.choice(near))
    inside = np.zeros(max(neighbors) + 1, bool)
    inside[list(qubits)] = True
    free = inside[window.ends[:, 0]] & inside[window.ends[:, 1]]
    return window.rewrite(free, toggled, sparse=rng.random() < _P_SPARSE)
