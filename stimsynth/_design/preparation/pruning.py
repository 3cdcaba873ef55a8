"""The search for any stabilizer state: it trims a constructive plan, with the verifier as judge."""

import contextlib
import itertools
import math
import random
from collections.abc import Iterator

from stimsynth._design.preparation.candidate import Candidate
from stimsynth._design.preparation.circuits import has_flag_order
from stimsynth._design.preparation.goal import Goal
from stimsynth._design.preparation.plans import Plan, first_plans, varied
from stimsynth._design.preparation.routing import packed, routed, spread_out
from stimsynth._errors import InputError

_PLACEMENTS = 12
_SITES_A_QUBIT = 3
_STEPS_A_PLAN = 400


class Pruning:
    def __init__(self, goal: Goal, rng: random.Random) -> None:
        self._goal, self._rng = goal, rng
        self._plan: Plan | None = None
        self._place_anew()

    def first_candidates(self) -> Iterator[Candidate]:
        """On a crowded device the routing may spoil them, so there are several."""
        self._plan = self._first_plan()
        for _ in range(_PLACEMENTS if self._plan else 0):
            if self._plan and (candidate := self._on_device(self._plan, self._homes)):
                yield candidate
            self._place_anew()

    def steps(self) -> Iterator[Candidate | None]:
        for turn in itertools.count(1):
            if plan := self._plan or self._first_plan():
                yield from itertools.islice(self._descend(plan), turn * _STEPS_A_PLAN)
            self._plan = None
            self._place_anew()
            yield None

    def _descend(self, plan: Plan) -> Iterator[Candidate | None]:
        goal, rng, homes, gates = self._goal, self._rng, self._homes, math.inf
        while True:
            if goal.pinned or goal.is_all_to_all or rng.random() < 0.6:
                trial, sites = varied(plan, goal, self._ancillas, rng), homes
            else:
                a, b = rng.choice(homes), rng.choice(sorted(self._patch))
                trial, sites = plan, [{a: b, b: a}.get(site, site) for site in homes]
            candidate = self._on_device(trial, sites)
            if candidate and candidate.two_qubit_gates <= gates and self._holds(candidate):
                plan, homes, gates = trial, sites, candidate.two_qubit_gates
                yield candidate
            else:
                yield None

    def _place_anew(self) -> None:
        goal = self._goal
        self._patch = goal.patch(self._rng, _SITES_A_QUBIT * goal.size + goal.flag_order + 2)
        self._homes = goal.pinned or spread_out(self._patch, goal.size, self._rng)
        self._ancillas = len(self._patch) - goal.size

    def _first_plan(self) -> Plan | None:
        plans = first_plans(self._goal, self._ancillas, self._rng)
        return next((plan for plan in plans if self._holds(plan.candidate(self._goal))), None)

    def _holds(self, candidate: Candidate) -> bool:
        with contextlib.suppress(InputError):  # Too large to verify. A smaller one may not be.
            return has_flag_order(self._goal, candidate)
        return False

    def _on_device(self, plan: Plan, homes: list[int]) -> Candidate | None:
        candidate = plan.candidate(self._goal)
        if self._goal.is_all_to_all:
            return packed(candidate, sorted(self._patch), homes)
        return routed(candidate, self._patch, homes)
