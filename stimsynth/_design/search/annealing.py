"""Large-neighborhood search of a round: its two neighborhoods, each annealed."""

import random
from collections import Counter
from collections.abc import Iterator

import networkx as nx
import numpy as np

from stimsynth._design.request import Request
from stimsynth._design.scoring.incremental import IncrementalScore
from stimsynth._design.scoring.objective import Candidate, Scorer, sees_only_lightest
from stimsynth._design.search.window import OPERATIONS, Window
from stimsynth._design.starts.blueprint import Blueprint
from stimsynth._periods.period import Period
from stimsynth._synthesis.search.improvement import cooling, improve
from stimsynth._synthesis.search.interleaving import Search, at_once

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
    objective = IncrementalScore(start, scorer, rng)
    for _ in improve(
        _Windows(objective, request, rng), objective, cooling(temperature, moves), rng
    ):
        yield objective.scored
    yield objective.settled()


def anneal_blueprint(
    blueprint: Blueprint, scorer: Scorer, rng: random.Random, moves: int, temperature: float
) -> Iterator[tuple[Candidate, Blueprint]]:
    """The same for a construction's own moves. Each candidate comes with its blueprint."""
    objective, scored = IncrementalScore(scorer(blueprint.period), scorer, rng), blueprint
    variants = _Variants(blueprint, objective, rng)
    for _ in improve(variants, objective, cooling(temperature, moves), rng):
        if objective.scored.period is variants.current:
            scored = variants.blueprint
        yield objective.scored, scored
    yield objective.settled(), variants.blueprint


class _Windows:
    """The neighborhood that a solver finds in a window, which moves to where the faults are."""

    def __init__(self, objective: IncrementalScore, request: Request, rng: random.Random) -> None:
        self._objective, self._request, self._rng = objective, request, rng
        self.current, self._moves = objective.scored.period, 0

    def propose(self) -> Search[Period | None]:
        if self._moves % _MOVES_A_WINDOW == 0:
            self._window = _window_around_faults(
                self._objective.settled(), self._request, self._rng
            )
            self._neighbors = _neighbors(self._window)
        self._moves += 1
        self._chosen = _rewritten(self._window, self._neighbors, self._rng)
        return at_once(None if self._chosen is None else self._window.period_with(self._chosen))

    def move_to(self, period: Period) -> None:
        assert self._chosen is not None
        self.current = self._window.period = period
        self._window.chosen = self._chosen


class _Variants:
    """The neighborhood of a construction's own moves."""

    def __init__(self, start: Blueprint, objective: IncrementalScore, rng: random.Random) -> None:
        self.blueprint, self._objective, self._rng = start, objective, rng

    @property
    def current(self) -> Period:
        return self.blueprint.period

    def propose(self) -> Search[Period | None]:
        _, qubit = _blamed_place(self._objective.scored, self._rng)
        self._variant = self.blueprint.moved(qubit, self._rng)
        return at_once(self._variant.period if self._variant else None)

    def move_to(self, period: Period) -> None:
        assert self._variant is not None
        self.blueprint = self._variant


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
    deepen = not sees_only_lightest(period)
    return Window(
        period,
        current.flows,
        qubits,
        couplers[:most],
        span,
        spare,
        may_deepen=deepen,
        offered=[name for name in OPERATIONS if request.chip.native.can_make(name)],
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


def _rewritten(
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
