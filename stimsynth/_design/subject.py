"""Syndrome rounds as the subject of a run."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from stimsynth._analysis.rates.evidence import Evidence
from stimsynth._design.checking import rates, sampling
from stimsynth._design.compiling import FOR_ROUNDS
from stimsynth._design.reporting import report
from stimsynth._design.reporting.reading import Start
from stimsynth._design.reporting.result import Design
from stimsynth._design.reporting.stored import read_start
from stimsynth._design.request import Request
from stimsynth._design.search.rounds import RoundSearch
from stimsynth._design.search.worker import Found, search
from stimsynth._periods.period import Period
from stimsynth._racing.processes import Job

Batch = list[list[Evidence]]  # So far, of each memory of each entrant.

_RARE_SCORE = 5e-5  # For a whole memory.


class Rounds:
    loops: Sequence[str] = FOR_ROUNDS
    warm_up = staticmethod(sampling.warm_up)

    def __init__(self, request: Request, start: Start | None) -> None:
        self._request, self.problem = request, request.summary()
        self._start = None if start is None else self.read(start)

    def read(self, start: Start) -> Period | None:
        return read_start(start, self._request)

    def search(self, seed: int, steps: int | None) -> Job[Found]:
        return partial(search, partial(RoundSearch, self._request, self._start), seed, steps)

    def request_of(self, found: Found) -> Request:
        return self._request

    def progress_line(self, found: Found) -> str:
        return report.progress_line(self.request_of(found), found)

    def fails_rarely(self, found: Found) -> bool:
        return found.cost * self._request.rounds < _RARE_SCORE

    def entrants(self, found: Found) -> list[Found]:
        return [found]

    def unsampled(self, found: Found) -> Design:
        design = report.unsampled_design(self.request_of(found), found)
        return report.stamped(design, problem=self.problem)

    def refinements(self, found: Found, design: Design) -> Iterator[Design | None]:
        return report.refinements(self.request_of(found), found, design)

    def samples(
        self, entrants: list[Found], designs: list[Design], seconds: float
    ) -> Iterator[Batch]:
        names = [f"memory_{basis}" for basis in self._request.bases]
        return sampling.sample([[own.circuits[name] for name in names] for own in designs], seconds)

    def result(self, designs: list[Design], batches: list[Batch]) -> Design:
        if not batches:
            return designs[0]
        return report.stamped(designs[0], failure=self.failure(batches[-1][0]))

    def failure(self, memories: list[Evidence]) -> dict[str, Any]:
        return rates.failure(memories, self._request.rounds, len(self._request.code.logicals) // 2)

    def why_none(self, cause: str) -> str:
        if (least := self._request.min_distance) == 1:
            return f"found no round ({cause}); allow more time"
        return (
            f"found no round of circuit distance {least} ({cause}); "
            "allow more time or more qubits, or lower min_distance"
        )
