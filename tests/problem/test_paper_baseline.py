import pytest

from experiments.paper_baseline import solve
from stimsynth import Device, InputError, Problem, Task, verify

DEVICE = Device([(0, 4), (1, 4), (2, 5), (3, 5), (4, 5)], data=range(4), max_degree=3)


@pytest.mark.parametrize("options", [{}, {"iterative": True}, {"general_solver": True}])
def test_the_baseline_finds_a_verified_circuit(options):
    problem = Problem(DEVICE, Task(measure="XXXX", flag_order=1, depth=4))
    assert verify(solve(problem, **options), problem=problem)


def test_the_baseline_needs_a_layer_to_raise_its_flag():
    assert solve(Problem(DEVICE, Task(measure="XXXX", depth=3))).num_detectors == 0
    with pytest.raises(RuntimeError, match="unsat"):
        solve(Problem(DEVICE, Task(measure="XXXX", flag_order=1, depth=3)))


def test_the_baseline_refuses_what_it_cannot_state():
    with pytest.raises(InputError, match="one all-X operator"):
        solve(Problem(DEVICE, Task(measure="XXXX", depth=4, max_idles=0)))
