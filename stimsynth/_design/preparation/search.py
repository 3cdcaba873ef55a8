"""The search for a preparation: a constructive one at once, and then ever smaller ones."""

import math
import random
from collections.abc import Iterator

from stimsynth._design.preparation.candidate import Candidate
from stimsynth._design.preparation.circuits import as_candidate, in_layers, objections
from stimsynth._design.preparation.goal import Goal
from stimsynth._design.preparation.objective import cost_of
from stimsynth._design.preparation.pruning import Pruning
from stimsynth._design.search.worker import Offer
from stimsynth._errors import InputError
from stimsynth._periods.period import Period

_MOST_ANNEALED_ORDER = 3
_MOST_LIGHT_ERRORS = 1_000_000


class PreparationSearch:
    def __init__(self, goal: Goal, start: Period | None, rng: random.Random) -> None:
        self._goal, self._start, self._rng = goal, start, rng
        self._pruning, self._is_settled = Pruning(goal, rng), False
        self._is_constructive = False

    def first_offers(self, *, will_step: bool) -> Iterator[Offer]:
        if self._start:
            yield Offer(self._start, cost_of(self._goal, self._start))
        self._is_constructive = True
        for candidate in () if self._is_settled else self._pruning.first_candidates():
            yield self._offer(candidate)
            if self._is_settled:
                break
        self._is_constructive = False

    def steps(self) -> Iterator[Offer | None]:
        goal, candidates = self._goal, self._pruning.steps()
        if _can_anneal(goal):
            from stimsynth._design.preparation.cooling import Cooling  # It needs the compiler.

            start = as_candidate(goal, self._start) if self._start else None
            candidates = Cooling(goal, self._rng, start).steps()
        for candidate in candidates:
            yield candidate and self._offer(candidate)

    def proved(self, offer: Offer) -> Period | None:
        try:
            if objections(self._goal, offer.period, self._goal.flag_order):
                return None
        except InputError:
            if not self._is_constructive:
                raise
            self._is_settled = True  # Too large to verify. What the search finds is far smaller.
            return None
        self._is_settled = True
        return offer.period

    def pause(self, step: int) -> int:
        return 0

    def _offer(self, candidate: Candidate) -> Offer:
        period = in_layers(self._goal, candidate)
        return Offer(period, cost_of(self._goal, period))


def _can_anneal(goal: Goal) -> bool:
    light_errors = sum(math.comb(goal.size, weight) for weight in range(goal.flag_order + 1))
    return (
        goal.is_css
        and goal.flag_order <= _MOST_ANNEALED_ORDER
        and light_errors <= _MOST_LIGHT_ERRORS
    )
