"""One worker's whole search: a plain round at once, and then ever better ones."""

import itertools
import math
import random
from collections.abc import Iterator
from typing import NamedTuple

from stimsynth._design.checking.experiment import keeps_min_distance
from stimsynth._design.request import Request
from stimsynth._design.starts.constructions import CONSTRUCTIONS, plain_round
from stimsynth._periods.period import Period

_STEPS_BETWEEN_NEWS = 20
_STEPS_BETWEEN_PROOFS = 100


class Found(NamedTuple):
    """A period that keeps the least distance, and the seed and steps that lead to it."""

    period: Period
    cost: float
    seed: int
    steps: int


def search(request: Request, seed: int, steps: int | None, start: Period | None) -> Iterator[Found]:
    """Each period that beats the last. What it has found by a given step depends on no clock."""
    rng = random.Random(seed)
    first = start or plain_round(request, rng)
    if is_answer := keeps_min_distance(request, first):
        yield Found(first, math.inf, seed, 0)
    if steps == 0 and not start:
        return
    # Only now, since the score needs the compiler.
    from stimsynth._design.search.lineages import Lineage, Population

    population = Population(request, rng, CONSTRUCTIONS)
    best, cost = population.scorer(first), math.inf
    if start:
        population.lineages.append(Lineage(best))
    if is_answer:
        yield Found(first, cost := best.cost, seed, 0)
    due = 0
    for step, _ in enumerate(itertools.islice(population.steps(has_answer=is_answer), steps), 1):
        leader = population.leader if step >= due or step == steps else None
        if not leader or leader.best is best or leader.best.cost >= cost:
            continue
        best, due = leader.best, step + _STEPS_BETWEEN_NEWS
        if best.lightest < min(request.min_distance, population.scorer.most_faults + 1):
            continue
        if request.min_distance > 1:
            due += _STEPS_BETWEEN_PROOFS + step // 12
        period = best.period.trimmed()
        if keeps_min_distance(request, period):
            leader.proved = best
            yield Found(period, cost := best.cost, seed, step)
        else:
            population.turn_back(leader)
