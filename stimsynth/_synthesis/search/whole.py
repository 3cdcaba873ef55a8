"""The search for a whole problem, as a stream of news."""

from collections import deque
from collections.abc import Iterator

from stimsynth._problem.problem import Problem, resolved
from stimsynth._synthesis.reporting.report import summarize
from stimsynth._synthesis.reporting.result import Result
from stimsynth._synthesis.search.depth import DepthSearch
from stimsynth._synthesis.search.design import Design
from stimsynth._synthesis.search.fallback import Fallback
from stimsynth._synthesis.search.gate_count import prove_fewest_gates
from stimsynth._synthesis.search.options import Options
from stimsynth._synthesis.search.polishing import polish
from stimsynth._synthesis.search.racing import Runner, Search, race

# A line of progress, a better result, or None as a chance to stop. The last is a result.
News = str | Result | None

_POLISHING_DELAY = 1.0


def search(problem: Problem, options: Options) -> Iterator[News]:
    lines: deque[str] = deque()
    designs = [Design(tasks, options, lines.append) for tasks in resolved(problem).groups]
    fallbacks = [Fallback(design) for design in designs]
    runners: list[Runner[None]] = [
        Runner(fallback.guard(_complete(design)))
        for fallback, design in zip(fallbacks, designs, strict=True)
    ]
    reported = 0
    for _ in race(*runners, until=lambda: any(design.clash is not None for design in designs)):
        if reported != (revision := sum(design.revision for design in designs)):
            reported = revision
            yield summarize(problem, options, [fallback.best for fallback in fallbacks])
        while lines:
            yield lines.popleft()
        yield None
    yield from lines
    yield summarize(problem, options, [fallback.best for fallback in fallbacks])


def _complete(design: Design) -> Search[None]:
    minimized = {task.name for task in design.tasks if task.minimize_gates}

    def prove() -> Search[bool | None]:
        yield from DepthSearch(design).run()
        yield from prove_fewest_gates(design)
        if design.impossible and design.clash is None:
            design.clash = []
        # Where the exact formula is too large for a proof, polishing goes on alone.
        return None if design.circuits and minimized - design.fewest_gates else True

    runners: list[Runner[bool]] = [Runner(prove())]
    if minimized:
        runners.append(Runner(polish(design), share=3, spent=3 * _POLISHING_DELAY))
    yield from race(*runners)
