"""A user's round as the subject of a run: its report says what was before."""

import contextlib
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from stimsynth._analysis.rates.evidence import Evidence
from stimsynth._core.operations import as_layers
from stimsynth._design.improving.request import as_given
from stimsynth._design.improving.search import ImprovingSearch
from stimsynth._design.reporting import report
from stimsynth._design.reporting.reading import Start
from stimsynth._design.reporting.result import Design
from stimsynth._design.reporting.stored import read_start
from stimsynth._design.request import Request
from stimsynth._design.search.worker import Found, search
from stimsynth._design.subject import Batch, Rounds
from stimsynth._errors import InputError
from stimsynth._periods.period import Period
from stimsynth._periods.reading.given import GivenRound
from stimsynth._racing.processes import Job

_PILOT_SHARE = 0.25  # Of the shots.
_SIGMAS = 2.5  # By which they must contradict the score.


class Improvement(Rounds):
    def __init__(
        self, request: Request, given: GivenRound, start: Start | None, may_lose_distance: bool
    ) -> None:
        self._given, self._as_given = given, as_given(request, given)
        super().__init__(request, start)
        self._may_lose_distance = may_lose_distance
        self.problem = request.summary() | {"checks": self._as_given.summary()["checks"]}

    def search(self, seed: int, steps: int | None) -> Job[Found]:
        strategy = partial(
            ImprovingSearch, self._request, self._given, self._start, self._may_lose_distance
        )
        return partial(search, strategy, seed, steps)

    def read(self, start: Start) -> Period | None:
        """A result that is the user's own round is in other gates than the search's."""
        with contextlib.suppress(InputError):
            if as_layers(read_start(start, self._as_given).layers) == self._given.period.layers:
                return None
        return super().read(start)

    def request_of(self, found: Found) -> Request:
        return self._as_given if found.cost == math.inf else self._request

    def entrants(self, found: Found) -> list[Found]:
        given = found._replace(period=self._given.period, cost=math.inf, steps=0)
        return [given] if found.cost == math.inf else [found, given]

    def result(self, designs: list[Design], batches: list[Batch]) -> Design:
        """The first shots may turn the found round down. Only the later ones are reported."""
        batches = [[[Evidence()] * len(self._request.bases)] * len(designs), *batches]
        counts = batches[-1]
        if len(designs) > 1:
            # The memories of each design, each with its evidence over time.
            histories = [zip(*own, strict=True) for own in zip(*batches, strict=True)]
            pilot = [[*map(_pilot, own)] for own in histories]
            counts = [[*map(Evidence.since, *sides)] for sides in zip(counts, pilot, strict=True)]
            distance = designs[-1].report["circuit_distance"]["at_least"]
            if _fails_more(*pilot) and distance >= self._request.min_distance:
                designs, counts = designs[1:], counts[1:]
        before: dict[str, Any] = {key: designs[-1].report[key] for key in report.SIZE_AND_DISTANCE}
        return report.stamped(
            designs[0],
            failure=self.failure(counts[0]),
            improved=len(designs) > 1,
            before=before | {"failure": self.failure(counts[-1])},
        )


def _pilot(history: Sequence[Evidence]) -> Evidence:
    return [own for own in history if own.shots <= _PILOT_SHARE * history[-1].shots][-1]


def _fails_more(ours: list[Evidence], theirs: list[Evidence]) -> bool:
    excess = variance = 0.0
    for own, other in zip(ours, theirs, strict=True):
        if own.shots and other.shots:
            excess += own.errors / own.shots - other.errors / other.shots
            variance += (own.errors + other.errors) / (own.shots * other.shots)
    return excess > _SIGMAS * math.sqrt(variance)
