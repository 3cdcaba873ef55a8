"""The search for a round: a plain one at once, and then the best of a population."""

import math
import random
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from stimsynth._design.checking.experiment import keeps_min_distance
from stimsynth._design.request import Request
from stimsynth._design.search.worker import Offer
from stimsynth._design.starts.blueprint import Construction
from stimsynth._design.starts.constructions import CONSTRUCTIONS, plain_round
from stimsynth._periods.period import Period

if TYPE_CHECKING:
    from stimsynth._design.search.population import Population

_STEPS_BETWEEN_OFFERS = 20
_STEPS_BETWEEN_PROOFS = 100


class RoundSearch:
    def __init__(
        self,
        request: Request,
        start: Period | None,
        rng: random.Random,
        constructions: Sequence[Construction] = CONSTRUCTIONS,
    ) -> None:
        self._request, self._start, self._rng = request, start, rng
        self._constructions = constructions
        self._answer: Period | None = None
        self._least = request.min_distance  # Of the lightest error that an offer's score may see.
        self._is_stepping = False

    @cached_property
    def _population(self) -> "Population":
        from stimsynth._design.search.population import Population  # It needs the compiler.

        return Population(self._request, self._rng, self._constructions)

    def first_offers(self, *, will_step: bool) -> Iterator[Offer]:
        first = self._start or plain_round(self._request, self._rng)
        yield Offer(first, math.inf)
        if will_step or self._start:
            scored = self._population.scorer(first)
            if self._start:
                self._population.add(scored)
            if self._answer:
                yield Offer(first, scored.cost)

    def steps(self) -> Iterator[Offer | None]:
        population, self._is_stepping = self._population, True
        least = min(self._least, population.scorer.most_faults + 1)
        for _ in population.steps(has_answer=self._answer is not None):
            best = leader.best if (leader := population.leader) else None
            yield Offer(best.period, best.cost) if best and best.lightest >= least else None

    def proved(self, offer: Offer) -> Period | None:
        leader = self._population.leader if self._is_stepping else None
        period = offer.period.trimmed() if leader else offer.period
        if period is self._answer or keeps_min_distance(self._request, period):
            if leader:
                leader.proved = leader.best
            self._answer = period
            return period
        if leader:
            self._population.turn_back(leader)
        return None

    def pause(self, step: int) -> int:
        needs_proof = self._request.min_distance > 1
        return _STEPS_BETWEEN_OFFERS + needs_proof * (_STEPS_BETWEEN_PROOFS + step // 12)
