"""Shares the search's steps between new first rounds, and improving those at hand.

Whatever promises the least cost takes the next turn. No choice depends on the clock.
"""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, field

from stimsynth._design.request import Request
from stimsynth._design.scoring.score import Candidate, Scorer
from stimsynth._design.search.annealing import anneal, anneal_blueprint
from stimsynth._design.starts.blueprint import Blueprint, Construction

_FIRST_DRAWS = 3
# A fallback for a small code is the quickest way to a round that keeps a least distance.
_SMALL_CODE, _QUICK_TRIES = 24, 8
_BLUEPRINT_MOVES_A_GATE = 6
_WINDOW_MOVES_A_GATE = 20
_HEAT = 0.06  # Over the square root of the number of gates, this is the temperature.
_USUAL_GAIN = 0.12  # Of a first turn of windows.


@dataclass(eq=False)
class Lineage:
    """A first round, and the best that has come of it."""

    best: Candidate
    blueprint: Blueprint | None = None
    gain: float = _USUAL_GAIN  # The share of the cost that the last turn took off.
    turns: int = 0
    stalls: int = 0
    proved: Candidate | None = None  # The latest that is known to keep the least distance.
    is_misled: bool = False

    @property
    def promise(self) -> float:
        return self.best.cost * (1 - min(0.5, 2 * self.gain)) * 1.01**self.stalls

    def turn(self, request: Request, scorer: Scorer, rng: random.Random) -> Iterator[None]:
        before = self.best.cost
        gates = max(10, self.best.period.two_qubit_gates // len(self.best.period.starts))
        temperature = _HEAT / math.sqrt(gates)
        length = gates * min(6, 1.5**self.turns)
        if self.blueprint:
            moves = int(_BLUEPRINT_MOVES_A_GATE * length)
            states = anneal_blueprint(self.blueprint, scorer, rng, moves, 3 * temperature)
            for candidate, blueprint in states:
                if candidate.cost < self.best.cost:
                    self.best, self.blueprint = candidate, blueprint
                yield
        else:
            moves = int(_WINDOW_MOVES_A_GATE * length)
            for candidate in anneal(self.best, request, scorer, rng, moves, temperature):
                self.best = min(self.best, candidate, key=_cost)
                yield
        self.gain, self.turns = 1 - self.best.cost / before, self.turns + 1
        if self.blueprint and self.gain < _USUAL_GAIN:
            self.blueprint, self.gain, self.turns = None, _USUAL_GAIN, 0
        self.stalls += self.gain < 0.005


@dataclass
class _Family:
    construction: Construction
    lineages: list[Lineage] = field(default_factory=list)
    failures: int = 0

    def promise(self, leading: float) -> float:
        best = min((lineage.best.cost for lineage in self.lineages), default=leading)
        return best * 1.002 ** len(self.lineages) * 1.02**self.failures


class Population:
    def __init__(
        self,
        request: Request,
        rng: random.Random,
        constructions: list[Construction],
        fallbacks: list[Construction],
    ) -> None:
        """`fallbacks` always fit, but seldom win where any of `constructions` does."""
        self._request, self._rng = request, rng
        self._families = [_Family(construction) for construction in constructions]
        self._fallbacks = [_Family(construction) for construction in fallbacks]
        self.scorer = Scorer(request.rates, request.code_distance, request.min_distance)
        self.lineages: list[Lineage] = []

    @property
    def leader(self) -> Lineage | None:
        return min(self.lineages, key=lambda lineage: lineage.best.cost, default=None)

    def turn_back(self, lineage: Lineage) -> None:
        """For a lineage whose score has missed a logical error that is too light."""
        lineage.is_misled, lineage.blueprint, lineage.stalls = True, None, lineage.stalls + 1
        if lineage.proved:
            lineage.best = lineage.proved
        else:
            self._drop([lineage])

    def _drop(self, dropped: list[Lineage]) -> None:
        for kept in (self.lineages, *(f.lineages for f in self._families + self._fallbacks)):
            kept[:] = [lineage for lineage in kept if lineage not in dropped]

    def _turn(self, lineage: Lineage) -> Iterator[None]:
        lineage.is_misled = False
        for _ in lineage.turn(self._request, self.scorer, self._rng):
            yield
            if lineage.is_misled:
                return

    def steps(self, *, has_answer: bool) -> Iterator[None]:
        """Never ends. A population that has a lineage already goes on from that first."""
        given = self.leader
        if not has_answer and len(self._request.code.qubits) <= _SMALL_CODE:
            for family in self._fallbacks * _QUICK_TRIES:
                if not family.lineages:
                    family.lineages += self._new_lineage(family)
                    yield
        if given:
            yield from self._turn(given)
        for family in self._families:
            yield from self._draw(family)
        if not (leader := self.leader) or leader.best.lightest < self._request.code_distance:
            for family in self._fallbacks:
                yield from self._draw(family)
        families = self._families + self._fallbacks
        while True:
            leading = leader.best.cost if (leader := self.leader) else 1
            family = min(families, key=lambda family: family.promise(leading))
            lineage = min(self.lineages, key=lambda lineage: lineage.promise, default=None)
            if lineage and lineage.promise <= family.promise(leading):
                yield from self._turn(lineage)
            else:
                yield from self._draw(family)

    def _new_lineage(self, family: _Family) -> list[Lineage]:
        """One, or none."""
        blueprint = family.construction(self._request, self._rng, family.failures)
        if blueprint is None:
            family.failures += 1
            return []
        self.lineages.append(Lineage(self.scorer(blueprint.period), blueprint))
        return self.lineages[-1:]

    def _draw(self, family: _Family) -> Iterator[None]:
        """Gives a few first rounds a turn each, and keeps the best."""
        drawn: list[Lineage] = []
        for _ in range(_FIRST_DRAWS):
            drawn += (new := self._new_lineage(family))
            yield
            if not new or new[0] not in self.lineages:
                break
            yield from self._turn(drawn[-1])
            if self.leader and drawn[-1].best.cost > 2 * self.leader.best.cost:
                break
        drawn = [lineage for lineage in drawn if lineage in self.lineages]
        family.lineages += drawn
        self._drop(sorted(drawn, key=lambda lineage: lineage.best.cost)[1:])


def _cost(candidate: Candidate) -> float:
    return candidate.cost
