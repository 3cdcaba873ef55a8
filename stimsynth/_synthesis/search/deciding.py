"""Whether circuits of given depths exist: a restricted search that races the exact one."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from stimsynth import _limits
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.encoding.base import Request
from stimsynth._synthesis.encoding.routes import LEEWAYS
from stimsynth._synthesis.encoding.sizes import estimate_clauses, has_restriction
from stimsynth._synthesis.search.instance import WORK_PER_CLAUSE, Found, Instance, Refuted
from stimsynth._synthesis.search.interleaving import Runner, Search, race, within
from stimsynth._synthesis.search.options import Options
from stimsynth._synthesis.search.routing import can_sketch, choose_couplers

_ROUTING_SHARE = 5
_RESTART_WORK = 2.0


class Question:
    """Is there a circuit for each of these tasks, within its depth and the joint limits?"""

    def __init__(
        self,
        tasks: Sequence[ResolvedTask],
        depths: Mapping[str, int],
        options: Options,
    ) -> None:
        self._depths, self._options = depths, options
        self.tasks = [task for task in tasks if task.name in depths]

    def clauses(self, *, restricted: bool) -> int:
        return sum(
            estimate_clauses(task, self._depths[task.name], restricted=restricted)
            for task in self.tasks
        )

    def fits(self, *, restricted: bool) -> bool:
        return self.clauses(restricted=restricted) <= _limits.FORMULA.value

    def instance(
        self,
        *,
        restricted: bool = False,
        selectable: bool = False,
        recorded: bool = False,
        **wishes: Any,
    ) -> Instance:
        """A new formula. The wishes are `attempt`, which varies the seed, and `Request`'s own."""
        return Instance(
            self._requests(**wishes),
            solver=self._options.solver,
            restricted=restricted,
            selectable=selectable,
            recorded=recorded or (self._options.proofs and not restricted),
        )

    def _requests(self, *, attempt: int = 0, **wishes: Any) -> list[Request]:
        seed, alone = self._options.seed + 7919 * attempt, len(self.tasks) == 1
        return [
            Request(task, self._depths[task.name], seed, alone=alone, **wishes)
            for task in self.tasks
        ]

    def decide(self) -> Search[Found | Refuted | None]:
        """None only where the exact formula is past the size limit."""
        if not any(map(has_restriction, self.tasks)):
            return (yield from self._decide_exactly())
        share, building = self._options.finding_share, self.building(restricted=False)
        runners: list[Runner[Found | Refuted]] = [
            Runner(self._find(), share=share),
            Runner(self._decide_exactly(), spent=building),
        ]
        if len(self.tasks) > 1 and any(can_sketch(task) for task in self.tasks):
            runners.append(Runner(self._find_by_routing(), share=_ROUTING_SHARE * share))
        return (yield from race(*runners))

    def unsat_core(self, *, budget: float) -> Search[list[str]]:
        """Keys of limits that no circuits of these depths meet together, from the solver's core.

        Each limit is then tried without, as far as the budget goes, so the list is as a rule
        minimal.
        """
        instance = self.instance(selectable=True)
        core = dict(instance.selectors)
        for left_out in [None, *core] if core else ():
            if left_out is None or left_out in core:
                kept = {key: selector for key, selector in core.items() if key != left_out}
                assumptions = [s if key in kept else -s for key, s in instance.selectors.items()]
                outcome = yield from within(budget, instance.solve(assumptions))
                if isinstance(outcome, Refuted):
                    blamed = instance.core()
                    core = {key: selector for key, selector in kept.items() if selector in blamed}
        return list(core)

    def building(self, *, restricted: bool) -> float:
        """The work of building the formula."""
        return WORK_PER_CLAUSE * self.clauses(restricted=restricted)

    def _budgets(self) -> Iterator[tuple[int, float]]:
        """Attempts on new formulas, each more patient, for a solver's time has a long tail."""
        for attempt in itertools.count() if self.fits(restricted=True) else ():
            yield attempt, (_RESTART_WORK + 10 * self.building(restricted=True)) * 1.3**attempt

    def _decide_exactly(self) -> Search[Found | Refuted | None]:
        if not self.fits(restricted=False):
            return None
        return (yield from self.instance().solve())

    def _find(self) -> Search[Found | None]:
        central = True
        for attempt, budget in self._budgets():
            instance = self.instance(restricted=True, attempt=attempt, central=central)
            instance.state_single_faults()
            outcome = yield from within(budget, instance.solve())
            if isinstance(outcome, Found):
                return outcome
            if isinstance(outcome, Refuted):
                if not any(encoding.is_narrowed for encoding in instance.encodings.values()):
                    break
                central = False
        return None

    def _find_by_routing(self) -> Search[Found | None]:
        """Chooses the couplers first, and then the gates on them."""
        refutations = 0
        for attempt, budget in self._budgets():
            requests = self._requests(attempt=attempt)
            routing = choose_couplers(
                requests, solver=self._options.solver, leeway=LEEWAYS[refutations]
            )
            couplers = yield from within(2 * budget, routing)
            if isinstance(couplers, Refuted) and (refutations := refutations + 1) == len(LEEWAYS):
                break
            if isinstance(couplers, set):
                instance = self.instance(restricted=True, attempt=attempt, couplers=couplers)
                instance.state_single_faults()
                if isinstance(outcome := (yield from within(budget / 2, instance.solve())), Found):
                    return outcome
        return None
