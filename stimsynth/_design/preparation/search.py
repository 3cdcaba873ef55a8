"""One worker's whole search: a constructive preparation at once, and then ever smaller ones."""

import itertools
import math
import random
from collections.abc import Iterator

from stimsynth._design.preparation.candidate import Candidate
from stimsynth._design.preparation.circuits import as_candidate, in_layers, objections
from stimsynth._design.preparation.goal import Goal
from stimsynth._design.preparation.objective import cost_of
from stimsynth._design.preparation.pruning import Pruning
from stimsynth._design.search.worker import Found
from stimsynth._errors import InputError
from stimsynth._periods.period import Period

_MOST_ANNEALED_ORDER = 3
_MOST_LIGHT_ERRORS = 1_000_000


def search(goal: Goal, seed: int, steps: int | None, start: Period | None) -> Iterator[Found]:
    """Each verified preparation that beats the last. What it has by a step depends on no clock."""
    rng, cost = random.Random(seed), math.inf

    def if_better(period: Period | None, step: int) -> Iterator[Found]:
        nonlocal cost
        if (
            period
            and cost_of(goal, period) < cost
            and not objections(goal, period, goal.flag_order)
        ):
            yield Found(period, cost := cost_of(goal, period), seed, step)

    yield from if_better(start, 0)
    pruning = Pruning(goal, rng)
    for first in pruning.first_candidates() if cost == math.inf else ():
        try:
            yield from if_better(in_layers(goal, first), 0)
        except InputError:  # Too large to verify. What the search finds is far smaller.
            break
        if cost < math.inf:
            break
    if steps == 0:
        return
    candidates: Iterator[Candidate | None] = pruning.steps()
    if _can_anneal(goal):
        # Only now, since it needs the compiler.
        from stimsynth._design.preparation.cooling import Cooling

        candidates = Cooling(goal, rng, as_candidate(goal, start) if start else None).steps()
    for step, candidate in enumerate(itertools.islice(candidates, steps), 1):
        yield from if_better(candidate and in_layers(goal, candidate), step)


def _can_anneal(goal: Goal) -> bool:
    light_errors = sum(math.comb(goal.size, weight) for weight in range(goal.flag_order + 1))
    return (
        goal.is_css
        and goal.flag_order <= _MOST_ANNEALED_ORDER
        and light_errors <= _MOST_LIGHT_ERRORS
    )
