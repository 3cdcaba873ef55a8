"""Shares the search's steps between new first rounds, and improving those at hand.

Whatever promises the least cost takes the next turn. No choice depends on the clock.
"""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from stimsynth._design.hardware.relocation import relocations
from stimsynth._design.request import Request
from stimsynth._design.scoring.objective import Candidate, Scorer
from stimsynth._design.search.annealing import anneal, anneal_blueprint
from stimsynth._design.starts.blueprint import Blueprint, Construction

_MOST_DRAWS, _GATES_A_DRAW = 3, 210
# A fallback for a small code is the quickest way to a round that keeps a least distance.
_SMALL_CODE, _QUICK_TRIES = 24, 8
_BLUEPRINT_MOVES_A_GATE = 6
_WINDOW_MOVES_A_GATE = 20
# Over the square root of the number of gates, a heat is a temperature. A stall changes it.
_HEATS = (0.04, 0.01, 0.02, 0.08)
_HOPELESS = 8  # Times the leader's cost.
_USUAL_GAIN = 0.12  # Of a first turn of windows.


@dataclass(eq=False)
class Chain:
    """A first round, and the best that has come of it."""

    best: Candidate
    blueprint: Blueprint | None = None
    gain: float = _USUAL_GAIN  # The share of the cost that the last turn took off.
    heat: float = _HEATS[0]
    turns: int = 0
    stalls: int = 0
    proved: Candidate | None = None  # The latest that is known to keep the least distance.
    is_misled: bool = False

    @property
    def gates(self) -> int:
        return max(10, self.best.period.two_qubit_gates // len(self.best.period.starts))

    @property
    def promise(self) -> float:
        return self.best.cost * (1 - min(0.7, 2 * self.gain)) * 1.01**self.stalls

    def turn(self, request: Request, scorer: Scorer, rng: random.Random) -> Iterator[None]:
        before = self.best.cost
        temperature = self.heat / math.sqrt(self.gates)
        length = self.gates * min(6, 1.5**self.turns)
        if self.blueprint:
            moves = int(_BLUEPRINT_MOVES_A_GATE * length)
            states = anneal_blueprint(self.blueprint, scorer, rng, moves, 4 * temperature)
            for candidate, blueprint in states:
                if candidate.cost < self.best.cost:
                    self.best, self.blueprint = candidate, blueprint
                yield
        else:
            moves = int(_WINDOW_MOVES_A_GATE * length)
            for candidate in anneal(self.best, request, scorer, rng, moves, temperature):
                self.best = min(self.best, candidate, key=_cost)
                yield
        self._relocate(request, scorer, rng)
        self.gain, self.turns = 1 - self.best.cost / before, self.turns + 1
        # Windows could leave no basis in which to end a memory between such rounds.
        may_rewrite = self.best.period.is_css or len(self.best.period.starts) == 1
        if self.blueprint and self.gain < _USUAL_GAIN and may_rewrite:
            self.blueprint, self.gain, self.turns = None, _USUAL_GAIN, 0
        if self.gain < 0.005:
            self.stalls += 1
            self.heat = rng.choice([heat for heat in _HEATS if heat != self.heat])

    def _relocate(self, request: Request, scorer: Scorer, rng: random.Random) -> None:
        """A blueprint cannot follow, so a small gain is not worth its loss."""
        if (calibration := request.chip.calibration) and not request.pinned:
            periods = relocations(self.best.period, request.graph, calibration, rng)
            moved = min(map(scorer, periods), key=_cost, default=self.best)
            if moved.cost < self.best.cost * (1 - _USUAL_GAIN * bool(self.blueprint)):
                self.best, self.blueprint = moved, None


@dataclass(eq=False)
class _Family:
    construction: Construction
    chains: list[Chain] = field(default_factory=list)
    failures: int = 0

    def promise(self, leading: float) -> float:
        best = min((chain.best.cost for chain in self.chains), default=leading)
        return best * 1.002 ** len(self.chains) * 1.02**self.failures


class Population:
    def __init__(
        self, request: Request, rng: random.Random, constructions: Sequence[Construction]
    ) -> None:
        """The last construction is the fallback: it always fits, but seldom wins."""
        self._request, self._rng = request, rng
        self._families = [_Family(construction) for construction in constructions]
        self.scorer = Scorer(
            request.chip, request.code_distance, request.min_distance, request.bases
        )
        self.chains: list[Chain] = []
        self.tries_all = self.scorer.has_penalties  # A penalty may favor any kind.

    @property
    def leader(self) -> Chain | None:
        return min(self.chains, key=lambda chain: chain.best.cost, default=None)

    def add(self, start: Candidate, blueprint: Blueprint | None = None) -> None:
        self.chains.append(Chain(start, blueprint))

    def turn_back(self, chain: Chain) -> None:
        """For a chain whose score has missed a logical error that is too light."""
        chain.is_misled, chain.blueprint, chain.stalls = True, None, chain.stalls + 1
        if chain.proved:
            chain.best = chain.proved
        else:
            self._drop([chain])

    def _drop(self, dropped: list[Chain]) -> None:
        for kept in (self.chains, *(f.chains for f in self._families)):
            kept[:] = [chain for chain in kept if chain not in dropped]

    def _turn(self, chain: Chain) -> Iterator[None]:
        chain.is_misled = False
        for _ in chain.turn(self._request, self.scorer, self._rng):
            yield
            if chain.is_misled:
                return

    def steps(self, *, has_answer: bool) -> Iterator[None]:
        """Never ends. A population that has a chain already goes on from that first."""
        given, fallback = self.leader, self._families[-1]
        for _ in range(_QUICK_TRIES if self._is_small and not has_answer else 0):
            if not fallback.chains:
                if chain := self._new_chain(fallback):
                    fallback.chains.append(chain)
                yield
        if given:
            yield from self._turn(given)
        for family in self._families:
            # Once a round keeps the code's distance, the other kinds wait until it stalls.
            leader = self.leader
            is_good = leader and leader.best.lightest >= self._request.code_distance
            is_good = is_good and not self.tries_all
            if (not is_good or leader in fallback.chains) and family in self._open_families():
                yield from self._draw(family)
        while True:
            leading = leader.best.cost if (leader := self.leader) else 1
            family = min(self._open_families(), key=lambda family: family.promise(leading))
            chain = min(self.chains, key=lambda chain: chain.promise, default=None)
            if chain and chain.promise <= family.promise(leading):
                yield from self._turn(chain)
            else:
                yield from self._draw(family)

    @property
    def _is_small(self) -> bool:
        return len(self._request.code.qubits) <= _SMALL_CODE

    def _open_families(self) -> list[_Family]:
        """For a large code the fallback is slow, and so only a last resort."""
        others = (chain for family in self._families[:-1] for chain in family.chains)
        serves = any(other.best.lightest >= self._request.min_distance for other in others)
        return self._families[:-1] if serves and not self._is_small else self._families

    def _new_chain(self, family: _Family) -> Chain | None:
        blueprint = family.construction(self._request, self._rng, family.failures)
        if blueprint is None:
            family.failures += 1
            return None
        self.chains.append(chain := Chain(self.scorer(blueprint.period), blueprint))
        return chain

    def _draw(self, family: _Family) -> Iterator[None]:
        """Gives a few first rounds a turn each, and keeps the best."""
        drawn: list[Chain] = []
        while len(drawn) < _MOST_DRAWS and sum(old.gates for old in drawn) < _GATES_A_DRAW:
            if new := self._new_chain(family):
                drawn.append(new)
            yield
            # While it was paused here, `turn_back` may have dropped the new one.
            if not new or new not in self.chains or not (leader := self.leader):
                break
            best = leader.best
            if self._is_hopeless(new.best, best):
                break
            yield from self._turn(new)
            if new.best.cost > 2 * best.cost:
                break
        drawn = [chain for chain in drawn if chain in self.chains]
        family.chains += drawn
        self._drop(sorted(drawn, key=lambda chain: chain.best.cost)[1:])

    def _is_hopeless(self, fresh: Candidate, best: Candidate) -> bool:
        """Far behind, with no lost distance to win back and no better qubits to move to."""
        may_catch_up = fresh.lightest < best.lightest or self._request.chip.calibration
        return not may_catch_up and fresh.cost > _HOPELESS * best.cost


def _cost(candidate: Candidate) -> float:
    return candidate.cost
