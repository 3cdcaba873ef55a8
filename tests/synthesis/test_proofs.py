"""Proofs and exported formulas, judged by programs that are not ours."""

import dratify
import pytest
import z3
from pysat.formula import CNF
from pysat.solvers import Glucose4

import stimsynth
from stimsynth import Device, Problem, Task
from tests.synthesis.problems import complete, line, stored, two_ancillas


def checks(cnf, drat):
    return dratify.check_proof(dratify.parse_dimacs(cnf), drat).ok


def satisfiable(cnf):
    with Glucose4(bootstrap_with=CNF(from_string=cnf).clauses) as solver:
        return solver.solve()


@pytest.mark.parametrize(
    ("problem", "files"),
    [
        (
            Problem(complete(4, 2), Task("c", measure=["XXXX"], flag_order=1, minimize_gates=True)),
            ["c.depth", "c.gates"],
        ),
        (
            Problem(complete(6, 2), Task("c", measure=["XXXXXX"], flag_order=2, depth=4)),
            ["impossible"],
        ),
        (Problem(Device(line(3)), Task("c", unitary="CX 0 2")), ["c.depth"]),
        (Problem(Device(line(3)), Task("c", unitary="CX 0 2", depth=0)), ["impossible"]),
        (stored("surface_d5", depth=3), ["impossible"]),
    ],
)
def test_each_claim_has_a_proof_that_checks(problem, files, tmp_path):
    stimsynth.synthesize(problem, proofs=True).save(tmp_path)
    result = stimsynth.Result.load(tmp_path)
    assert [proof["cnf"] for proof in result.report["proofs"]] == [f"{name}.cnf" for name in files]
    for name in files:
        assert checks(result.proofs[f"{name}.cnf"], result.proofs[f"{name}.drat"])


@pytest.mark.parametrize("solver", ["cadical", "z3"])
def test_a_damaged_proof_fails(solver):
    task = Task("c", unitary="SWAP 0 2", gates=["CX"], depth=7)
    problem = Problem(Device(line(3)), task)
    proofs = stimsynth.synthesize(problem, solver=solver, proofs=True).proofs
    cnf, drat = proofs["impossible.cnf"], proofs["impossible.drat"]
    steps = drat.splitlines()
    assert checks(cnf, drat)
    assert not checks(cnf, "\n".join([*steps[: len(steps) // 4], "0"]))
    assert not checks(stimsynth.export_formula(problem, depths={"c": 8}), drat)


@pytest.mark.parametrize("weight", ["css", "pauli"])
@pytest.mark.parametrize(("depth", "expected"), [(3, False), (4, True)])
def test_exported_formulas_have_the_same_answer(depth, expected, weight):
    """Three layers measure the check, but only four do so with a flag."""
    problem = Problem(
        two_ancillas(), Task(measure=["XXXX"], flag_order=1, weight=weight, depth=depth)
    )
    assert satisfiable(stimsynth.export_formula(problem)) == expected
    solver = z3.Solver()
    solver.from_string(stimsynth.export_formula(problem, format="smtlib"))
    assert solver.check() == (z3.sat if expected else z3.unsat)
