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
_GROWTH, _GROWING_TURNS = 1.3, 24
_MOST_TIGHTENINGS = 3
_SITES_A_WIRE = 4
_FIRST_HARM_PRICE, _LEAST_HARM_PRICE, _MOST_HARM_PRICE = 8.0, 2.0, 100.0
# On a sparse device a lost flag is hard to win back, so it must cost more than its long gates.
_HARM_A_LENGTH = 4

Steps = Generator[Candidate | None, None, Candidate]


class Schedule(NamedTuple):
    """Each pair is the first and the last value of one of the `Prices`."""

    temperature: tuple[float, float]
    length: tuple[float, float] = (20, 20)
    depth: tuple[float, float] = (0.02, 0.05)


# Much above 0.8 the many longer circuits outweigh the short ones, and the chain grows without end.
_FRESH = Schedule((0.75, 0.3))
_PLACING = Schedule((0.8, 0.55), (0.8, 7))
_LOOSENING = Schedule((0.75, 0.5), (2.5, 7))
_TIGHTENING = Schedule((0.75, 0.3))
_QUENCHING = Schedule((0.3, 0.12), depth=(0.05, 0.3))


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
            steps = int(first * _GROWTH ** (turn % _GROWING_TURNS))
            if turn or not self._start:
                yield from self._fresh(steps)
            if best := self._best or self._start:
                yield from self._settle(best, self._around(best), _LOOSENING, steps)
            if best := self._best:
                yield from self._anneal(best, self._around(best), _QUENCHING, steps // 4)

    def _fresh(self, steps: int) -> Iterator[Candidate | None]:
        goal, rng = self._goal, self._rng
        bare = Candidate(encoder(goal, rng), range(goal.size))
        free = yield from self._anneal(bare, None, _FRESH, steps)
        if goal.is_all_to_all:
            return
        wires = len(free.on_wires()[1])
        patch = goal.patch(rng, _SITES_A_WIRE * wires)
        homes = goal.pinned or spread_out(patch, goal.size, rng)
        sites = rng.sample(sorted(patch), len(patch))
        if start := packed(free, sites, homes) or packed(bare, sites, homes):
            yield from self._settle(start, patch, _PLACING, 2 * steps)

    def _settle(
        self, start: Candidate, patch: nx.Graph | None, schedule: Schedule, steps: int
    ) -> Iterator[Candidate | None]:
        """Long gates that find no room to shrink are routed, and the detours then annealed."""
        if patch:
            start = yield from self._anneal(start, patch, schedule, steps)
        for _ in range(_MOST_TIGHTENINGS if patch else 1):
            start = yield from self._anneal(start, patch, _TIGHTENING, steps // 2)
            if self._best:  # Until then, repair what swaps in the routing have spoiled.
                break

    def _anneal(
        self, start: Candidate, patch: nx.Graph | None, schedule: Schedule, steps: int
    ) -> Steps:
        """Returns its last circuit with the long gates routed, or its best if that is more use."""
        goal, harm = self._goal, _FIRST_HARM_PRICE
        annealer = Annealer(goal, start, patch, goal.request.max_qubits, self._rng)
        told = (math.inf, math.inf)
        for step in range(1, steps + 1):
            temperature, length, depth = (
                first * (last / first) ** (step / steps)
                for first, last in (schedule.temperature, schedule.length, schedule.depth)
            )
            harm = max(harm, _HARM_A_LENGTH * (1 + length) if patch else _LEAST_HARM_PRICE)
            annealer.advance(_MOVES_A_STEP, Prices(temperature, harm, length, depth))
            harm = min(_MOST_HARM_PRICE, harm * (1.02 if annealer.harm else 0.95))
            is_due = step == steps or step % _STEPS_BETWEEN_NEWS == 0
            if is_due and annealer.record < told and (patch or goal.is_all_to_all):
                told = annealer.record
                yield self._offer(annealer.best, told)
            else:
                yield None
        if annealer.record[0] < math.inf and (annealer.harm or not patch):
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
        return request.around(used, min(request.max_qubits, 2 * len(used)), self._rng)
