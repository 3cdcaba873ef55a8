"""The search for a CSS state: ever longer runs of simulated annealing."""

import itertools
import math
import random
from collections.abc import Generator, Iterator
from typing import NamedTuple

import networkx as nx

from stimsynth._design.preparation.annealer import Annealer, Prices
from stimsynth._design.preparation.candidate import Candidate
from stimsynth._design.preparation.encoders import encoder
from stimsynth._design.preparation.goal import Goal
from stimsynth._design.preparation.routing import on_couplers, packed, spread_out

_MOVES_A_STEP = 2000
_STEPS_BETWEEN_NEWS = 50
_GROWTH = 1.3
_LEAST_HARM_PRICE, _MOST_HARM_PRICE = 2.0, 100.0

Steps = Generator[Candidate | None, None, Candidate | None]


class Schedule(NamedTuple):
    """Each pair is the first and the last value of one of the `Prices`.

    That of harm only starts here. It rises while the circuit is not v-flag, and falls while it is.
    """

    temperature: tuple[float, float]
    harm: float
    length: tuple[float, float] = (6, 6)
    depth: tuple[float, float] = (0.02, 0.05)


_FRESH = Schedule((0.75, 0.3), 8)
_PLACING = Schedule((0.75, 0.3), 30, (0.5, 6))
_REHEATED = Schedule((0.6, 0.25), 15, (2.5, 6))
_POLISHING = Schedule((0.3, 0.12), 30, (6, 6), (0.05, 0.3))


class Cooling:
    """Each turn anneals a new circuit, and then the best one again.

    A new circuit is first sought as if all qubits met. On a sparse device it is then placed, and
    annealed while long gates grow ever dearer.
    """

    def __init__(self, goal: Goal, rng: random.Random, start: Candidate | None) -> None:
        self._goal, self._rng, self._start = goal, rng, start
        self._best: Candidate | None = None
        self._record = (math.inf, math.inf)

    def steps(self) -> Iterator[Candidate | None]:
        goal = self._goal
        first = max(10, goal.size * max(1, goal.flag_order) * 4)
        for turn in itertools.count():
            steps = int(first * _GROWTH ** (turn % 24))
            if turn or not self._start:
                yield from self._fresh(steps)
            for schedule, share in ((_REHEATED, 2), (_POLISHING, 4)):
                if best := self._best or self._start:
                    yield from self._anneal(best, self._around(best), schedule, steps // share)

    def _fresh(self, steps: int) -> Iterator[Candidate | None]:
        goal, rng = self._goal, self._rng
        bare = Candidate(encoder(goal, rng), range(goal.size))
        free = yield from self._anneal(bare, None, _FRESH, steps)
        if goal.is_all_to_all:
            return
        free = free or bare
        wires = len(free.on_wires()[1])
        patch = goal.patch(rng, 3 * wires)
        homes = goal.pinned or spread_out(patch, goal.size, rng)
        sites = rng.sample(sorted(patch), len(patch))
        if start := packed(free, sites, homes) or packed(bare, sites, homes):
            placed = yield from self._anneal(start, patch, _PLACING, 2 * steps)
            if placed:
                yield from self._anneal(placed, patch, _REHEATED, steps // 2)

    def _anneal(
        self, start: Candidate, patch: nx.Graph | None, schedule: Schedule, steps: int
    ) -> Steps:
        """Returns its best circuit, or else its last one with the long gates routed."""
        goal, harm = self._goal, schedule.harm
        annealer = Annealer(goal, start, patch, goal.request.max_qubits, self._rng)
        told = (math.inf, math.inf)
        for step in range(1, steps + 1):
            temperature, length, depth = (
                first * (last / first) ** (step / steps)
                for first, last in (schedule.temperature, schedule.length, schedule.depth)
            )
            annealer.advance(_MOVES_A_STEP, Prices(temperature, harm, length, depth))
            harm *= 1.02 if annealer.harm else 0.95
            harm = min(_MOST_HARM_PRICE, max(_LEAST_HARM_PRICE, harm))
            is_due = step == steps or step % _STEPS_BETWEEN_NEWS == 0
            if is_due and annealer.record < told and (patch or goal.is_all_to_all):
                told = annealer.record
                yield self._offer(annealer.best, told)
            else:
                yield None
        if annealer.record[0] < math.inf:
            return annealer.best
        can_route = patch and nx.is_connected(patch)
        return on_couplers(annealer.current, patch) if can_route else annealer.current

    def _offer(self, candidate: Candidate, record: tuple[float, float]) -> Candidate | None:
        goal = self._goal
        if record <= self._record:
            self._best, self._record = candidate, record
        if record[0] > self._record[0]:
            return None
        if not goal.is_all_to_all:
            return candidate
        sites = sorted(goal.patch(self._rng, len(candidate.on_wires()[1])))
        return packed(candidate, sites, goal.pinned or sites[: goal.size])

    def _around(self, candidate: Candidate) -> nx.Graph | None:
        """Its sites, and as many near ones again. They need not be connected."""
        request = self._goal.request
        if self._goal.is_all_to_all:
            return None
        used = {site for op in candidate.ops for site in op.qubits}
        reached = nx.multi_source_dijkstra_path_length(request.graph, used)
        order = sorted(reached, key=lambda site: (reached[site], self._rng.random()))
        return request.graph.subgraph(order[: min(request.max_qubits, 2 * len(used))]).copy()
