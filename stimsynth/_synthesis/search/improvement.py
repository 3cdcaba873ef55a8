"""The improvement loop of `synth` and `design`: propose a neighbor, score it, and keep it or not.

Two searches have this loop in numba instead, since their moves take microseconds. The two that
place qubits before any circuit exists anneal a sum in place.
"""

import itertools
import math
import random
from collections.abc import Iterable
from typing import Protocol, TypeVar

from stimsynth._synthesis.search.interleaving import Search

T = TypeVar("T")
Scored = TypeVar("Scored", contravariant=True)

# At temperature zero nothing worse is kept.
DESCENT: Iterable[float] = itertools.repeat(0.0)


class Objective(Protocol[Scored]):
    """What a search lowers."""

    def cost(self, candidate: Scored, /, limit: float = math.inf) -> float:
        """Not negative, and infinite for a candidate that is not valid.

        Once it is clear that the cost is above `limit`, any value above it will do.
        """


class Neighborhood(Protocol[T]):
    """Where a search stands, and the moves that lead from there."""

    @property
    def current(self) -> T: ...

    def propose(self) -> Search[T | None]:
        """A neighbor, or None if this try gave none. A slow try yields its work as it goes."""

    def move_to(self, proposal: T, /) -> None:
        """Takes the latest proposal as `current`."""


def improve(
    neighborhood: Neighborhood[T],
    objective: Objective[T],
    temperatures: Iterable[float],
    rng: random.Random,
) -> Search[None]:
    """Tries one move for each temperature, and yields after it.

    This is the Metropolis rule on the log of the cost, so a temperature is a share of the cost.
    """
    for temperature in temperatures:
        proposal = yield from neighborhood.propose()
        if proposal is not None:
            limit = objective.cost(neighborhood.current)
            if temperature:
                limit *= (1 - rng.random()) ** -temperature
            cost = objective.cost(proposal, limit)
            if cost <= limit and cost < math.inf:
                neighborhood.move_to(proposal)
        yield 0


def cooling(hottest: float, moves: int) -> Iterable[float]:
    """Temperatures that fall evenly toward zero."""
    return (hottest * (1 - move / moves) for move in range(moves))
