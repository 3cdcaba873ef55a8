"""CaDiCaL and z3 behind one incremental interface.

Every call has a budget of conflicts rather than of seconds, so that a search is reproducible.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

from stimsynth._synthesis.sat.formats import smtlib_commands
from stimsynth._synthesis.sat.formula import Clause, Formula, Literal

Model = Callable[[Literal], bool]


def as_model(values: list[Literal]) -> Model:
    """From python-sat's list, which stops at the last variable that a clause mentions."""
    return lambda lit: values[abs(lit) - 1] == lit if abs(lit) <= len(values) else lit < 0


class Solver(Protocol):
    def solve(self, assumptions: Sequence[Literal], conflicts: int) -> bool | None:
        """Solves the formula as it now stands. None where the budget ran out."""

    def conflicts(self) -> int:
        """The conflicts met so far, over all calls."""

    def model(self) -> Model:
        """After True: the value of each literal."""

    def core(self) -> set[Literal]:
        """After False: assumptions that suffice for it."""


class Cadical:
    def __init__(self, formula: Formula, seed: int, *, expect_model: bool = False) -> None:
        from pysat.solvers import Cadical195

        self._formula = formula
        self._solver = Cadical195()
        # Most gates are off in any circuit, so false is the better first guess.
        self._solver.configure({"seed": seed % 2**30, "phase": 0})
        if expect_model:
            self._solver.configure({"stabilizeonly": 1})  # Its mode for satisfiable formulas.

    def solve(self, assumptions: Sequence[Literal], conflicts: int) -> bool | None:
        for clause in self._formula.drain():
            self._solver.add_clause(clause)
        self._solver.conf_budget(conflicts)
        return off_main_thread(self._solver.solve_limited, list(assumptions))

    def conflicts(self) -> int:
        return self._solver.accum_stats()["conflicts"]

    def model(self) -> Model:
        return as_model(self._solver.get_model())

    def core(self) -> set[Literal]:
        return set(self._solver.get_core() or ())


class Z3:
    def __init__(self, formula: Formula, seed: int, *, expect_model: bool = False) -> None:
        import z3

        self._z3 = z3
        self._formula = formula
        self._declared = 0
        self._context = z3.Context()
        self._solver = z3.SolverFor("QF_FD", ctx=self._context)
        self._solver.set(random_seed=seed % 2**30, ctrl_c=False)

    def solve(self, assumptions: Sequence[Literal], conflicts: int) -> bool | None:
        self._load(self._formula.drain())
        self._solver.set(max_conflicts=conflicts)
        self._assumed = {literal: self._term(literal) for literal in assumptions}
        answer = self._solver.check(*self._assumed.values())
        return None if answer == self._z3.unknown else answer == self._z3.sat

    def conflicts(self) -> int:
        statistics = self._solver.statistics()
        return dict(statistics[index] for index in range(len(statistics))).get("sat conflicts", 0)

    def model(self) -> Model:
        model = self._solver.model()
        return lambda lit: self._z3.is_true(model[self._term(abs(lit))]) == (lit > 0)

    def core(self) -> set[Literal]:
        core = {term.get_id() for term in self._solver.unsat_core()}
        return {literal for literal, term in self._assumed.items() if term.get_id() in core}

    def _load(self, clauses: list[Clause]) -> None:
        # Parsing text is many times faster than building terms through z3's Python classes.
        variables = range(self._declared + 1, self._formula.num_variables + 1)
        self._solver.from_string("\n".join(smtlib_commands(variables, clauses)))
        self._declared = self._formula.num_variables

    def _term(self, literal: Literal) -> Any:
        variable = self._z3.Bool(f"x{abs(literal)}", self._context)
        return variable if literal > 0 else self._z3.Not(variable)


class Minisat:
    """For thousands of easy calls to one small formula, where CaDiCaL's set-up would dominate."""

    def __init__(self, clauses: list[Clause]) -> None:
        from pysat.solvers import Minisat22

        self._solver = Minisat22(bootstrap_with=clauses)

    def nearest(
        self, assumptions: list[Literal], guesses: list[Literal], conflicts: int
    ) -> list[Literal] | None:
        """A model near the guesses, or None if none was found. Item k is variable k + 1."""
        self._solver.set_phases(guesses)
        self._solver.conf_budget(conflicts)
        found = self._solver.solve_limited(assumptions, expect_interrupt=True)
        return self._solver.get_model() if found else None

    def core(self) -> list[Literal]:
        """The unsat core of the last call's assumptions, if it has one."""
        return self._solver.get_core() or []


SOLVERS: dict[str, Callable[..., Solver]] = {"cadical": Cadical, "z3": Z3}


def off_main_thread(function: Callable[..., Any], *arguments: Any) -> Any:
    """On the main thread python-sat answers Ctrl-C by jumping out of the solver, corrupting it."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(function, *arguments).result()
