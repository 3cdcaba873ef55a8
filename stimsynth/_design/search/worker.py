"""One worker's search, for a round or a state preparation: an answer at once, then better ones."""

import itertools
import random
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from stimsynth._periods.period import Period


class Offer(NamedTuple):
    period: Period
    cost: float


class Found(NamedTuple):
    """A period that answers the request, and the seed and steps that lead to it."""

    period: Period
    cost: float
    seed: int
    steps: int


class Strategy(Protocol):
    """What differs from one kind of circuit to another."""

    def first_offers(self, *, will_step: bool) -> Iterator[Offer]:
        """Those that take no search."""

    def steps(self) -> Iterator[Offer | None]:
        """After each step, the best that it has, if anything."""

    def proved(self, offer: Offer) -> Period | None:
        """The latest offer as an answer, or None if the verifier refuses it."""

    def pause(self, step: int) -> int:
        """How many steps to take before the next proof."""


def search(
    strategy_of: Callable[[random.Random], Strategy], seed: int, steps: int | None
) -> Iterator[Found]:
    """Each answer that beats the last. What it has found by a given step depends on no clock."""
    strategy, due = strategy_of(random.Random(seed)), 0
    best: Found | None = None
    first = zip(itertools.repeat(0), strategy.first_offers(will_step=steps != 0))
    later = enumerate(itertools.islice(strategy.steps(), steps), 1)
    for step, offer in itertools.chain(first, later):
        if offer and (not best or offer.cost < best.cost) and (step >= due or step == steps):
            due = step and step + strategy.pause(step)
            if period := strategy.proved(offer):
                yield (best := Found(period, offer.cost, seed, step))
