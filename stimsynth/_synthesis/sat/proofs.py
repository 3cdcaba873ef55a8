"""DRAT proofs, for checkers outside this package."""

from collections.abc import Generator, Sequence
from typing import NamedTuple

from stimsynth._synthesis.sat.formats import dimacs
from stimsynth._synthesis.sat.formula import Formula, Literal
from stimsynth._synthesis.sat.solvers import off_main_thread

_SLICE_CONFLICTS = 10_000


class Proof(NamedTuple):
    """A claim, a formula in DIMACS that is unsatisfiable only if it holds, and its refutation."""

    claim: str
    cnf: str
    drat: str


def prove_unsatisfiable(
    formula: Formula, assumptions: Sequence[Literal], claim: str, work_per_conflict: float
) -> Generator[float, None, Proof]:
    """Solves afresh, for a proof from an incremental run fits no single CNF. Yields its work."""
    from pysat.solvers import Cadical195

    clauses = [*formula.record, *((literal,) for literal in assumptions)]
    with Cadical195(with_proof=True) as solver:
        for clause in clauses:
            solver.add_clause(clause)
        answer = None
        while answer is None:
            solver.conf_budget(_SLICE_CONFLICTS)
            answer = off_main_thread(solver.solve_limited)
            yield work_per_conflict * _SLICE_CONFLICTS
        if answer:
            raise RuntimeError(f"two solver runs disagree on whether {claim}")
        steps = solver.get_proof()
    if "0" not in steps:
        steps.append("0")
    cnf = dimacs(formula.num_variables, clauses, [f"Unsatisfiable, so {claim}."])
    return Proof(claim, cnf, "\n".join(steps) + "\n")
