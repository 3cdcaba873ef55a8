"""One formula for several circuits, on one incremental solver."""

from collections.abc import Sequence
from dataclasses import dataclass

from stimsynth._problem.device import Edge
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.circuits.candidate import Candidate
from stimsynth._synthesis.encoding.base import Request
from stimsynth._synthesis.encoding.fault_tolerance import FaultTolerance
from stimsynth._synthesis.encoding.limits import require_joint_limits, require_own_limits
from stimsynth._synthesis.encoding.routes import LEEWAYS, Leeway, RouteEncoding
from stimsynth._synthesis.encoding.sizes import encoding_of
from stimsynth._synthesis.sat.formula import TRUE, Formula, Literal
from stimsynth._synthesis.sat.solvers import SOLVERS, Solver
from stimsynth._synthesis.search.interleaving import Search

WORK_PER_CLAUSE = 4e-6
_WORK_PER_CALL = 1e-3
_FIRST_SLICE, _LONGEST_SLICE = 0.1, 1.0


@dataclass(frozen=True)
class Found:
    candidates: dict[str, Candidate]
    couplers: set[Edge]
    instance: "Instance"


@dataclass(frozen=True)
class Refuted:
    """The formula has no model under these assumptions."""

    instance: "Instance"
    assumptions: tuple[Literal, ...]


class Instance:
    """The paper's F_SMT.

    Args:
        requests: The circuits to design together.
        restricted: Use the cat-state encoding where there is one. A refutation then proves nothing.
        selectable: Give each limit a selector, in `selectors`, for `solve` to assume.
        recorded: Keep every clause, for export or a proof.
        sketched: More circuits, of which only the couplers are wanted.
        leeway: How free their sketches are.
    """

    def __init__(
        self,
        requests: Sequence[Request],
        *,
        solver: str = "cadical",
        restricted: bool = False,
        selectable: bool = False,
        recorded: bool = False,
        sketched: Sequence[Request] = (),
        leeway: Leeway = LEEWAYS[0],
    ) -> None:
        self.restricted, self.solver_name = restricted, solver
        self.formula = Formula(recorded=recorded)
        self.selectors: dict[str, Literal] = {}
        self._selectable = selectable
        self.encodings = {
            r.task.name: encoding_of(r.task, restricted=restricted)(self.formula, r)
            for r in requests
        }
        self._tolerances = {name: self._add_limits(name) for name in self.encodings}
        self._first = (*requests, *sketched)[0]
        usages = [encoding.timeline.used_places for encoding in self.encodings.values()]
        usages += [RouteEncoding(self.formula, r, leeway).used_places for r in sketched]
        self._usage = require_joint_limits(
            self.formula,
            self._first.task.device,
            usages,
            lambda key: self._selector(f"device.{key}"),
        )
        self._tallies: dict[str, list[Literal]] = {}
        self._solver: Solver | None = None
        self._charged_clauses = 0

    def _selector(self, key: str) -> Literal:
        if self._selectable and key not in self.selectors:
            self.selectors[key] = self.formula.variable()
        return self.selectors.get(key, TRUE)

    def _add_limits(self, name: str) -> FaultTolerance:
        encoding = self.encodings[name]
        task: ResolvedTask = encoding.task
        require_own_limits(encoding, lambda key: self._selector(f"{name}.{key}"))
        flags = self._selector(f"{name}.flag_order") if task.flag_order else TRUE
        distance = self._selector(f"{name}.distance") if task.distance else TRUE
        return FaultTolerance(encoding, flags, distance)

    def state_single_faults(self, *, compound: bool = False) -> None:
        """Otherwise they wait for a candidate: too small a depth is refuted without them."""
        for tolerance in self._tolerances.values():
            tolerance.state_single_faults()
            if compound:
                tolerance.state_compound_faults()

    def at_most_gates(self, name: str, bound: int) -> Literal:
        """A literal to assume, which caps a circuit's two-qubit gates."""
        tally = self.encodings[name].gate_tally()
        bound -= tally.count(TRUE)
        terms = [literal for literal in tally if abs(literal) != TRUE]
        if not 0 <= bound < len(terms):
            return TRUE if bound >= 0 else -TRUE
        if len(self._tallies.get(name, ())) <= bound:
            self._tallies[name] = self.formula.count(terms, bound + 2)
        return -self._tallies[name][bound]

    def solve(self, assumptions: Sequence[Literal] = ()) -> Search[Found | Refuted]:
        """The paper's iterative solving: solve, check the faults, add what failed, and repeat."""
        if self._solver is None:
            seed = self._first.seed
            self._solver = SOLVERS[self.solver_name](
                self.formula, seed, expect_model=self.restricted
            )
        solver, work = self._solver, _FIRST_SLICE
        while True:
            per_conflict = work_per_conflict(self.formula)
            before = solver.conflicts()
            answer = solver.solve(assumptions, 1 + int(work / per_conflict))
            yield self._overhead() + per_conflict * (solver.conflicts() - before)
            if answer is None:
                work = min(1.5 * work, _LONGEST_SLICE)
            elif not answer:
                return Refuted(self, tuple(assumptions))
            else:
                model = solver.model()
                candidates = {
                    name: encoding.read(model) for name, encoding in self.encodings.items()
                }
                # A list, so that every circuit's faults are added in this round.
                if not any([self._tolerances[n].refute(d, model) for n, d in candidates.items()]):  # noqa: C419
                    couplers = {
                        e for e in self._first.task.device.edges if model(self._usage.get(e, -TRUE))
                    }
                    return Found(candidates, couplers, self)

    def core(self) -> set[Literal]:
        assert self._solver is not None
        return self._solver.core()

    def _overhead(self) -> float:
        """The work of building the new clauses, and of one call."""
        new, self._charged_clauses = self.formula.size - self._charged_clauses, self.formula.size
        return _WORK_PER_CALL + WORK_PER_CLAUSE * (new + self.formula.size / 50)


def work_per_conflict(formula: Formula) -> float:
    return 3e-5 + 1e-9 * formula.size
