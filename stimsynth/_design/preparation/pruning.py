"""The search for any stabilizer state: it trims a constructive plan, with the verifier as judge."""

import itertools
import random
from collections.abc import Iterator

from stimsynth._design.preparation.candidate import Candidate
from stimsynth._design.preparation.circuits import has_flag_order
from stimsynth._design.preparation.goal import Goal
from stimsynth._design.preparation.objective import FewestGates
from stimsynth._design.preparation.plans import Plan, first_plans, varied
from stimsynth._design.preparation.routing import packed, routed, spread_out
from stimsynth._synthesis.search.improvement import DESCENT, improve
from stimsynth._synthesis.search.interleaving import Search, at_once

_PLACEMENTS = 12
_SITES_A_QUBIT = 3
_STEPS_A_PLAN = 400
_P_VARY_THE_PLAN = 0.6


class Pruning:
    def __init__(self, goal: Goal, rng: random.Random) -> None:
        self._goal, self._rng = goal, rng
        self._plan: Plan | None = None
        self._placement = _Placement(goal, rng)

    def first_candidates(self) -> Iterator[Candidate]:
        """On a crowded device the routing may spoil them, so there are several."""
        self._plan = plan = self._first_plan()
        for _ in range(_PLACEMENTS if plan else 0):
            if plan and (candidate := self._placement.on_device(plan, self._placement.homes)):
                yield candidate
            self._placement = _Placement(self._goal, self._rng)

    def steps(self) -> Iterator[Candidate | None]:
        for turn in itertools.count(1):
            if plan := self._plan or self._first_plan():
                yield from itertools.islice(self._descend(plan), turn * _STEPS_A_PLAN)
            self._plan, self._placement = None, _Placement(self._goal, self._rng)
            yield None

    def _descend(self, plan: Plan) -> Iterator[Candidate | None]:
        variants = _Variants(self._goal, plan, self._placement, self._rng)
        before = variants.current
        for _ in improve(variants, FewestGates(self._goal), DESCENT, self._rng):
            yield None if variants.current is before else variants.current
            before = variants.current

    def _first_plan(self) -> Plan | None:
        goal = self._goal
        plans = first_plans(goal, self._placement.ancillas, self._rng)
        return next((plan for plan in plans if has_flag_order(goal, plan.candidate(goal))), None)


class _Placement:
    """A random patch of the device, and a site in it for each of the state's qubits."""

    def __init__(self, goal: Goal, rng: random.Random) -> None:
        self._goal = goal
        self.patch = goal.patch(rng, _SITES_A_QUBIT * goal.size + goal.flag_order + 2)
        self.homes = goal.pinned or spread_out(self.patch, goal.size, rng)
        self.ancillas = len(self.patch) - goal.size

    def on_device(self, plan: Plan, homes: list[int]) -> Candidate | None:
        candidate = plan.candidate(self._goal)
        if self._goal.is_all_to_all:
            return packed(candidate, sorted(self.patch), homes)
        return routed(candidate, self.patch, homes)


class _Variants:
    """The neighborhood of a plan on a patch: change the plan, or move one qubit."""

    def __init__(self, goal: Goal, plan: Plan, placement: _Placement, rng: random.Random) -> None:
        self._goal, self._placement, self._rng = goal, placement, rng
        self._choices = self._proposed = plan, placement.homes
        self.current: Candidate | None = None

    def propose(self) -> Search[Candidate | None]:
        goal, rng, (plan, homes) = self._goal, self._rng, self._choices
        if goal.pinned or goal.is_all_to_all or rng.random() < _P_VARY_THE_PLAN:
            plan = varied(plan, goal, self._placement.ancillas, rng)
        else:
            a, b = rng.choice(homes), rng.choice(sorted(self._placement.patch))
            homes = [{a: b, b: a}.get(site, site) for site in homes]
        self._proposed = plan, homes
        return at_once(self._placement.on_device(plan, homes))

    def move_to(self, candidate: Candidate | None) -> None:
        self.current, self._choices = candidate, self._proposed
