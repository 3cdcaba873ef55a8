import itertools

import pytest

from stimsynth._synthesis.sat.formula import FALSE, TRUE, Formula
from stimsynth._synthesis.sat.solvers import SOLVERS


def accepted(build, size, solver="cadical"):
    """The assignments of `size` variables that a constraint lets through."""
    formula = Formula()
    variables = [formula.variable() for _ in range(size)]
    build(formula, variables)
    engine = SOLVERS[solver](formula, 0)
    return {
        bits
        for bits in itertools.product((0, 1), repeat=size)
        if engine.solve([v if bit else -v for v, bit in zip(variables, bits, strict=True)], 1000)
    }


def where(rule, size):
    return {bits for bits in itertools.product((0, 1), repeat=size) if rule(bits)}


def test_constants_fold_as_in_the_papers_table():
    formula = Formula()
    x, y = formula.variable(), formula.variable()
    assert formula.all_of([x, FALSE, TRUE, TRUE]) == FALSE
    assert formula.all_of([TRUE] * 4) == TRUE
    assert formula.parity([FALSE, FALSE, x, TRUE]) == -x
    assert formula.any_of([FALSE, y]) == y
    assert formula.size == 1
    assert formula.all_of([x, y, TRUE, TRUE]) == formula.all_of([y, x])


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("size", "bound"), [(4, 0), (4, 2), (7, 1), (7, 3)])
def test_at_most(solver, size, bound):
    found = accepted(lambda f, v: f.at_most([*v, TRUE, FALSE], bound + 1), size, solver)
    assert found == where(lambda bits: sum(bits) <= bound, size)


@pytest.mark.parametrize("size", range(1, 8))
def test_require_even_under_a_condition(size):
    found = accepted(lambda f, v: f.require_even([-v[1], *v[2:]], when=v[0]), size + 1)
    assert found == where(lambda bits: not bits[0] or sum(bits[1:]) % 2 == 1, size + 1)


def test_named_terms():
    found = accepted(lambda f, v: f.add(f.parity([f.all_of(v[:2]), -f.any_of(v[2:])])), 4)
    assert found == where(lambda bits: all(bits[:2]) == any(bits[2:]), 4)
