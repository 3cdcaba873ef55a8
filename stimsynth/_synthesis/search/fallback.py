"""Constructive circuits that stand by, so that a search which is out of its depth has an answer."""

import dataclasses

from stimsynth._synthesis.constructive.construct import construct
from stimsynth._synthesis.encoding.sizes import has_restriction
from stimsynth._synthesis.search.design import Design, cost
from stimsynth._synthesis.search.racing import Runner, Search, race

_HEAD_START = 1.0  # Small problems end sooner, and so pay nothing.
_PATIENCE = 5.0
_LARGE_FORMULA = 2_000_000


class Fallback:
    """It is kept apart from the search, which would otherwise come down one layer at a time."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._constructed: Design | None = None

    @property
    def best(self) -> Design:
        own, other = self._design, self._constructed
        if other is None or (
            own.circuits and cost(own.tasks, own.layers) <= cost(own.tasks, other.layers)
        ):
            return own
        return other

    def guard(self, search: Search[None]) -> Search[None]:
        """Runs the search, and ends it if it is hopeless and the constructive circuits serve."""
        design = self._design
        runner: Runner[None] = Runner(search)
        stated = design.question({task.name: task.depth or 1 for task in design.tasks})
        if stated.building(restricted=True) < _HEAD_START:
            yield from race(runner, until=lambda: runner.spent > _HEAD_START)
        if not design.circuits and not design.impossible:
            self._construct()
            yield 0
        may_give_up = self._is_out_of_reach()

        def gives_up() -> bool:
            return may_give_up and runner.spent > _PATIENCE and not design.circuits

        if not (may_give_up and stated.building(restricted=True) > _PATIENCE):
            yield from race(runner, until=gives_up)
        if self.best is not design:
            design.say("the solver found nothing better, so the constructive circuits stay")

    def _construct(self) -> None:
        design = self._design
        if circuits := construct(design.tasks):
            design.say("built circuits without the solver, to keep unless it finds better")
            options = dataclasses.replace(design.options, start=circuits)
            self._constructed = Design(design.tasks, options, design.say)
            self._constructed.least_depth = design.least_depth
            design.revision += 1

    def _is_out_of_reach(self) -> bool:
        if (constructed := self._constructed) is None:
            return False
        if constructed.options.has_deadline and any(map(has_restriction, constructed.tasks)):
            return False  # The restricted formula may yet find better in the time allowed.
        depths = {name: len(layers) for name, layers in constructed.layers.items()}
        return constructed.question(depths).clauses(restricted=False) > _LARGE_FORMULA
