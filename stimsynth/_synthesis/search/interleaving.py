"""Searches as generators that report their work, so that several can share one core.

Work is a model of seconds, made from conflicts and clauses. No clock is read, so a run repeats.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Generic, TypeVar

T = TypeVar("T")
Search = Generator[float, None, T]


@dataclass
class Runner(Generic[T]):
    search: Search[T | None]
    share: float = 1
    spent: float = 0  # Starting above zero holds the runner back.


def race(*runners: Runner[T], until: Callable[[], bool] = bool) -> Search[T | None]:
    """Runs the searches in turn, by their shares, until one returns something."""
    running = list(runners)
    while running and not until():
        runner = min(running, key=lambda runner: runner.spent / runner.share)
        try:
            work = next(runner.search)
        except StopIteration as end:
            if end.value is not None:
                return end.value
            running = [other for other in running if other is not runner]
        else:
            runner.spent += work
            yield work
    return None


def within(budget: float, search: Search[T | None]) -> Search[T | None]:
    """The search's answer, or None once it has used up the budget."""
    runner = Runner(search)
    return (yield from race(runner, until=lambda: runner.spent > budget))


def at_once(answer: T) -> Search[T]:
    """A search that has no work to report."""
    yield from ()
    return answer
