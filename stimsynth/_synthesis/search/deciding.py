"""Whether circuits of given depths exist: a restricted search that races the exact one."""

import itertools
import os
from collections.abc import Mapping, Sequence

from stimsynth import _limits
from stimsynth._problem.device import Device
from stimsynth._problem.task import Task
from stimsynth._synthesis.encoding.form import Request
from stimsynth._synthesis.encoding.sizes import estimate_clauses, has_restriction
from stimsynth._synthesis.search.instance import WORK_PER_CLAUSE, Found, Instance, Refuted
from stimsynth._synthesis.search.options import Options
from stimsynth._synthesis.search.racing import Runner, Search, race, within

_RESTART_WORK = float(os.environ.get("RW", 2.0))


class Question:
    """Is there a circuit for each of these tasks, within its depth and the joint limits?"""

    def __init__(
        self, device: Device, tasks: Sequence[Task], depths: Mapping[str, int], options: Options
    ) -> None:
        self._device, self._depths, self._options = device, depths, options
        self.tasks = [task for task in tasks if task.name in depths]

    def clauses(self, *, restricted: bool) -> int:
        return sum(
            estimate_clauses(self._device, task, self._depths[task.name], restricted=restricted)
            for task in self.tasks
        )

    def fits(self, *, restricted: bool) -> bool:
        return self.clauses(restricted=restricted) <= _limits.FORMULA.value

    def instance(
        self,
        *,
        restricted: bool = False,
        attempt: int = 0,
        canonical: bool = True,
        central: bool = False,
        switched: bool = False,
        recorded: bool = False,
    ) -> Instance:
        seed = self._options.seed + 7919 * attempt
        requests = [
            Request(self._device, task, self._depths[task.name], seed, canonical, central)
            for task in self.tasks
        ]
        return Instance(
            requests,
            solver=self._options.solver,
            restricted=restricted,
            switched=switched,
            recorded=recorded or (self._options.proofs and not restricted),
        )

    def decide(self) -> Search[Found | Refuted | None]:
        """None only where the exact formula is past the size limit."""
        if not any(map(has_restriction, self.tasks)):
            return (yield from self._decide_exactly())
        building = WORK_PER_CLAUSE * self.clauses(restricted=False)
        finder: Runner[Found | Refuted] = Runner(self._find(), share=self._options.finding_share)
        return (yield from race(finder, Runner(self._decide_exactly(), spent=building)))

    def _decide_exactly(self) -> Search[Found | Refuted | None]:
        if not self.fits(restricted=False):
            return None
        return (yield from self.instance().solve())

    def _find(self) -> Search[Found | None]:
        """Restarts on a new formula, for a solver's time has a long tail."""
        central = True
        for attempt in itertools.count() if self.fits(restricted=True) else ():
            instance = self.instance(restricted=True, attempt=attempt, central=central)
            instance.state_single_faults()
            building = WORK_PER_CLAUSE * self.clauses(restricted=True)
            budget = (_RESTART_WORK + 10 * building) * 1.3**attempt
            outcome = yield from within(budget, instance.solve())
            if isinstance(outcome, Found):
                return outcome
            if isinstance(outcome, Refuted):
                if not any(form.is_narrowed for form in instance.forms.values()):
                    break
                central = False
        return None
