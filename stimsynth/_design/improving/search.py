"""The search from a user's round."""

import math
import random
from collections.abc import Iterator
from dataclasses import replace

from stimsynth._design.checking.experiment import keeps_min_distance
from stimsynth._design.improving.request import as_given
from stimsynth._design.request import Request
from stimsynth._design.search.rounds import RoundSearch
from stimsynth._design.search.worker import Offer
from stimsynth._design.starts.blueprint import Construction
from stimsynth._design.starts.constructions import ON_ALL_QUBITS
from stimsynth._design.starts.reordered import Reordered
from stimsynth._periods.period import Period
from stimsynth._periods.reading.given import GivenRound

_LEAST_GAIN = 0.02  # Of the score. Less is within its error.


class ImprovingSearch(RoundSearch):
    """It offers the user's round unscored, and then only rounds that score clearly better."""

    def __init__(
        self, request: Request, given: GivenRound, start: Period | None, rng: random.Random
    ) -> None:
        own = given.period.twin or given.period

        def reordered(request: Request, rng: random.Random, failures: int) -> Reordered:
            return Reordered(own)

        others: list[Construction] = (
            ON_ALL_QUBITS if own.is_css and not request.chip.native.keeps_layers else []
        )
        super().__init__(request, start or own, rng, [*others, reordered])
        self._given, self._as_given, self._most = given, as_given(request, given), math.inf

    def first_offers(self, *, will_step: bool) -> Iterator[Offer]:
        if keeps_min_distance(
            replace(self._as_given, min_distance=self._request.min_distance), self._given.period
        ):
            self._answer = self._given.period
            yield Offer(self._answer, math.inf)
        if will_step:
            from stimsynth._design.scoring.objective import Scorer  # It needs the compiler.

            request, population = self._as_given, self._population
            scorer = Scorer(
                request.chip, request.code_distance, request.min_distance, request.bases
            )
            if self._answer:
                self._most = (1 - _LEAST_GAIN) * scorer(self._given.period).cost
            assert self._start is not None
            population.add(population.scorer(self._start), Reordered(self._start))

    def steps(self) -> Iterator[Offer | None]:
        return (offer if offer and offer.cost < self._most else None for offer in super().steps())
