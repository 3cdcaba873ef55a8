import itertools

import stim
from hypothesis import given
from hypothesis import strategies as st

from stimsynth import Task
from stimsynth._problem.stabilizers import logical_operators, support_of
from tests.problem.random_codes import cliffords
from tests.readers.spellings import quick


def assert_complete(checks, independent):
    pairs = logical_operators(checks)
    assert len(pairs) == len(support_of(checks)) - independent
    logicals = list(itertools.chain(*pairs))
    assert all(logical.commutes(check) for logical in logicals for check in checks)
    for (i, first), (j, second) in itertools.combinations(enumerate(logicals), 2):
        assert first.commutes(second) == (i // 2 != j // 2)
    return pairs


@quick
@given(cliffords(5), st.integers(1, 5))
def test_logicals_of_any_code_with_a_redundant_check(encoder, count):
    checks = [encoder.to_tableau().z_output(qubit) for qubit in range(count)]
    assert_complete([*checks, checks[0] * checks[-1]], count)


@quick
@given(cliffords(6, gates=["CX"]))
def test_logicals_of_a_css_code_are_css(encoder):
    tableau = encoder.to_tableau()
    checks = [tableau.z_output(0), tableau.x_output(1), tableau.z_output(2)]
    for x, z in assert_complete(checks, 3):
        assert not x.pauli_indices("YZ")
        assert not z.pauli_indices("XY")


def test_distance_alone_protects_every_logical():
    task = Task(measure=["XXXX", "ZZZZ"], distance=2)
    for error in stim.PauliString.iter_all(4, min_weight=2, max_weight=2):
        if all(map(error.commutes, task.measure)):
            assert not all(map(error.commutes, task.logicals))
