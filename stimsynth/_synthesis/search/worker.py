"""The search for a whole problem, as a stream of news."""

from collections import deque
from collections.abc import Iterator

from stimsynth._problem.problem import Problem, resolved
from stimsynth._synthesis.reporting.report import summarize
from stimsynth._synthesis.reporting.result import Result
from stimsynth._synthesis.search.codesign import Codesign
from stimsynth._synthesis.search.depth import DepthSearch
from stimsynth._synthesis.search.fallback import Fallback
from stimsynth._synthesis.search.gate_count import prove_fewest_gates
from stimsynth._synthesis.search.interleaving import Runner, Search, race
from stimsynth._synthesis.search.neighborhoods import shed_gates
from stimsynth._synthesis.search.options import Options

# A line of progress, a better result, or None as a chance to stop. The last is a result.
News = str | Result | None

_WINDOWS_DELAY = 1.0


def search(problem: Problem, options: Options) -> Iterator[News]:
    lines: deque[str] = deque()
    codesigns = [Codesign(tasks, options, lines.append) for tasks in resolved(problem).groups]
    fallbacks = [Fallback(codesign) for codesign in codesigns]
    runners: list[Runner[None]] = [
        Runner(fallback.guard(_complete(codesign)))
        for fallback, codesign in zip(fallbacks, codesigns, strict=True)
    ]
    reported = 0
    for _ in race(
        *runners, until=lambda: any(codesign.unsat_core is not None for codesign in codesigns)
    ):
        if reported != (revision := sum(codesign.revision for codesign in codesigns)):
            reported = revision
            yield summarize(problem, options, [fallback.best for fallback in fallbacks])
        while lines:
            yield lines.popleft()
        yield None
    yield from lines
    yield summarize(problem, options, [fallback.best for fallback in fallbacks])


def _complete(codesign: Codesign) -> Search[None]:
    minimized = {task.name for task in codesign.tasks if task.minimize_gates}

    def prove() -> Search[bool | None]:
        yield from DepthSearch(codesign).run()
        yield from prove_fewest_gates(codesign)
        if codesign.impossible and codesign.unsat_core is None:
            codesign.unsat_core = []
        # Where the exact formula is too large for a proof, the windows go on alone.
        return None if codesign.circuits and minimized - codesign.fewest_gates else True

    runners: list[Runner[bool]] = [Runner(prove())]
    if minimized:
        runners.append(Runner(shed_gates(codesign), share=3, spent=3 * _WINDOWS_DELAY))
    yield from race(*runners)
