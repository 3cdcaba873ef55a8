"""Constructive circuits that stand by, so that a search which is out of its depth has an answer."""

import dataclasses

from stimsynth._synthesis.constructive.construct import construct
from stimsynth._synthesis.encoding.sizes import has_restriction
from stimsynth._synthesis.search.codesign import Codesign
from stimsynth._synthesis.search.interleaving import Runner, Search, race

_HEAD_START = 1.0  # Small problems end sooner, and so pay nothing.
_PATIENCE = 5.0
_LARGE_FORMULA = 2_000_000


class Fallback:
    """It is kept apart from the search, which would otherwise come down one layer at a time."""

    def __init__(self, codesign: Codesign) -> None:
        self._codesign = codesign
        self._constructed: Codesign | None = None

    @property
    def best(self) -> Codesign:
        own, other = self._codesign, self._constructed
        return own if other is None or own.cost <= other.cost else other

    def guard(self, search: Search[None]) -> Search[None]:
        """Runs the search, and ends it if it is hopeless and the constructive circuits serve."""
        codesign = self._codesign
        runner: Runner[None] = Runner(search)
        stated = codesign.question({task.name: task.depth or 1 for task in codesign.tasks})
        if stated.building(restricted=True) < _HEAD_START:
            yield from race(runner, until=lambda: runner.spent > _HEAD_START)
        if not codesign.circuits and not codesign.impossible:
            self._construct()
            yield 0
        may_give_up = self._is_out_of_reach()

        def gives_up() -> bool:
            return may_give_up and runner.spent > _PATIENCE and not codesign.circuits

        if not (may_give_up and stated.building(restricted=True) > _PATIENCE):
            yield from race(runner, until=gives_up)
        if self.best is not codesign:
            codesign.say("the solver found nothing better, so the constructive circuits stay")

    def _construct(self) -> None:
        codesign = self._codesign
        if circuits := construct(codesign.tasks):
            codesign.say("built circuits without the solver, to keep unless it finds better")
            options = dataclasses.replace(codesign.options, start=circuits)
            self._constructed = Codesign(codesign.tasks, options, codesign.say)
            self._constructed.least_depth = codesign.least_depth
            codesign.revision += 1

    def _is_out_of_reach(self) -> bool:
        if (constructed := self._constructed) is None:
            return False
        if constructed.options.has_deadline and any(map(has_restriction, constructed.tasks)):
            return False  # The restricted formula may yet find better in the time allowed.
        depths = {name: len(layers) for name, layers in constructed.layers.items()}
        return constructed.question(depths).clauses(restricted=False) > _LARGE_FORMULA
