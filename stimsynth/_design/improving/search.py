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
from stimsynth._design.starts.constructions import DEDICATED, FOLDED
from stimsynth._design.starts.reordered import Reordered
from stimsynth._periods.period import Period
from stimsynth._periods.reading.given import GivenRound

_LEAST_GAIN = 0.02  # Of the score. Less is within its error.


class ImprovingSearch(RoundSearch):
    """It offers the user's round unscored, and then only rounds that score clearly better."""

    def __init__(
        self,
        request: Request,
        given: GivenRound,
        start: Period | None,
        may_lose_distance: bool,
        rng: random.Random,
    ) -> None:
        own = given.twin

        def reordered(request: Request, rng: random.Random, failures: int) -> Reordered | None:
            # Only a CSS round scores fast enough for a second try.
            return Reordered(own) if own.is_css or not self._population.chains else None

        others: list[Construction] = []
        if own.is_css and not request.chip.native.keeps_layers:
            # To look for a fold takes long, and on the couplers of a round with ancillas fails.
            may_fold = len(own.starts) > 1 or len(request.device.qubits) > len(own.qubits)
            others = DEDICATED + FOLDED * may_fold
        super().__init__(request, start or own, rng, [*others, reordered])
        self._given, self._may_lose_distance, self._most = given, may_lose_distance, math.inf

    def first_offers(self, *, will_step: bool) -> Iterator[Offer]:
        request, period = as_given(self._request, self._given), self._given.period
        if keeps_min_distance(replace(request, min_distance=self._request.min_distance), period):
            self._answer = period
            yield Offer(period, math.inf)
        if will_step:
            from stimsynth._design.scoring.objective import Scorer  # It needs the compiler.

            before = Scorer(request.chip, request.code_distance, 1, request.bases)(period)
            if not self._given.twin.is_css:
                # With X and Z errors together, each further fault makes the score far slower.
                depth = max(before.lightest + 1, self._request.min_distance)
                self._request = replace(
                    self._request, code_distance=min(depth, request.code_distance)
                )
                before = Scorer(request.chip, self._request.code_distance, 1, request.bases)(period)
            if self._answer:
                self._most = (1 - _LEAST_GAIN) * before.cost
            if not self._may_lose_distance:
                self._least = min(before.lightest, request.code_distance)
                self._population.scorer.wished_distance = self._least
            self._population.tries_all = True
            assert self._start is not None
            self._population.add(self._population.scorer(self._start), Reordered(self._start))

    def steps(self) -> Iterator[Offer | None]:
        return (offer if offer and offer.cost < self._most else None for offer in super().steps())
