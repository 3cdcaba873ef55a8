"""Formulas as DIMACS and SMT-LIB text."""

from collections.abc import Iterable, Iterator, Sequence

from stimsynth._synthesis.sat.formula import Clause


def dimacs(num_variables: int, clauses: Sequence[Clause], comments: Iterable[str] = ()) -> str:
    lines = [f"c {comment}" for comment in comments]
    lines.append(f"p cnf {num_variables} {len(clauses)}")
    lines += [" ".join(map(str, clause)) + " 0" for clause in clauses]
    return "\n".join(lines) + "\n"


def smtlib(num_variables: int, clauses: Sequence[Clause], comments: Iterable[str] = ()) -> str:
    lines = [f"; {comment}" for comment in comments]
    lines.append("(set-logic QF_UF)")
    lines += smtlib_commands(range(1, num_variables + 1), clauses)
    return "\n".join([*lines, "(check-sat)"]) + "\n"


def smtlib_commands(variables: Iterable[int], clauses: Iterable[Clause]) -> Iterator[str]:
    for variable in variables:
        yield f"(declare-const x{variable} Bool)"
    for clause in clauses:
        terms = " ".join([f"x{lit}" if lit > 0 else f"(not x{-lit})" for lit in clause])
        yield f"(assert (or {terms}))" if len(clause) > 1 else f"(assert {terms})"
