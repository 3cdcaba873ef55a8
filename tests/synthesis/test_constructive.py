"""Problems beyond the solver still get a circuit, or advice."""

import random

import pytest
import stim

import stimsynth
from stimsynth import Device, Problem, Task
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.constructive.construct import construct
from stimsynth._synthesis.search import fallback
from stimsynth._synthesis.search.options import Options
from stimsynth._synthesis.search.worker import search
from tests.synthesis.problems import complete, line, solve, two_ancillas

GRID = stimsynth.read_device("grid:5x5").edges


def constructed(device, tasks):
    return construct([ResolvedTask(device, task) for task in tasks])


def scrambler(qubits, singles=("H", "S")):
    circuit, chooser = stim.Circuit(), random.Random(0)
    for _ in range(len(qubits) ** 2):
        circuit.append("CX", chooser.sample(qubits, 2))
        for name in singles:
            circuit.append(name, [chooser.choice(qubits)])
    return circuit


def first_circuits(problem):
    results = (news for news in search(problem, Options()) if isinstance(news, stimsynth.Result))
    return next(result for result in results if result.circuits)


def test_a_large_unitary_gets_a_routed_circuit_and_the_run_ends(monkeypatch):
    monkeypatch.setattr(fallback, "_HEAD_START", 0.01)
    monkeypatch.setattr(fallback, "_PATIENCE", 0.1)
    target = scrambler(range(20))
    result, row = solve(Device(line(20)), unitary=target)
    assert (result.status, row["depth_proved_least"]) == ("found", False)
    assert result.circuits["c"].to_tableau() == target.to_tableau()


def test_a_formula_past_the_limit_is_no_dead_end(monkeypatch):
    monkeypatch.setenv("STIMSYNTH_MAX_CLAUSES", "10")
    result, row = solve(two_ancillas(), measure=["XXXX"], flag_order=1)
    assert (result.status, row["depth_proved_least"]) == ("found", False)
    with pytest.raises(stimsynth.InputError, match="STIMSYNTH_MAX_CLAUSES"):
        solve(two_ancillas(), measure=["XXXX"], flag_order=1, depth=2)


@pytest.mark.parametrize(
    "gates", [None, ["cz", "sx", "rz"], ["ECR", "H", "S"], ["ISWAP", "H", "S"]]
)
def test_elimination_routes_through_ancillas_in_any_gates(gates):
    data = [0, 4, 12, 20, 24]
    target = scrambler(data)
    [circuit] = constructed(Device(GRID, data=data), [Task(unitary=target, gates=gates)]).values()
    tableau = target.to_tableau()
    for qubit in data:
        for letter, image in (("X", tableau.x_output), ("Z", tableau.z_output)):
            flow = stim.Flow(input=stim.PauliString(f"{letter}{qubit}"), output=image(qubit))
            assert circuit.has_flow(flow)


def test_cx_alone_serves_a_linear_map_and_no_other():
    device = Device(line(6))
    assert constructed(device, [Task(unitary=scrambler(range(6), ()), gates=["CX"])])
    assert not constructed(device, [Task(unitary=scrambler(range(6)), gates=["CX"])])


def test_a_shallow_circuit_keeps_its_own_gates():
    task = Task(unitary="H 0; CX 0 1 2 3; CZ 1 2; CX 3 5", depth=9)
    assert constructed(Device(line(6)), [task])


def test_a_state_is_prepared():
    flows = ["1 -> X0*X2*X4", "1 -> -Z0*Z4"]
    [circuit] = constructed(Device(line(5), data=[0, 2, 4]), [Task(flows=flows)]).values()
    assert circuit.has_all_flows([stim.Flow(flow) for flow in flows])


@pytest.mark.parametrize("gates", [None, ["CXSWAP", "H", "S"]])
@pytest.mark.parametrize("letters", ["XXXXXX", "ZZZZZZ", "XYZZYX"])
def test_a_cat_state_is_one_flag(letters, gates):
    data = [0, 2, 4, 20, 22, 24]
    operator = "*".join(f"{letter}{qubit}" for letter, qubit in zip(letters, data, strict=True))
    task = Task(measure=[operator], flag_order=1, gates=gates)
    [circuit] = constructed(Device(GRID, data=data), [task]).values()
    assert stimsynth.verify(circuit, measure=[operator], flag_order=1)


def test_several_operators_each_get_a_tree():
    assert constructed(complete(4, 4), [Task(measure=["XXXX", "-ZZZZ"], flag_order=1)])
    assert constructed(complete(4, 2), [Task(measure=["XXXX", "ZZZZ"])])
    assert not constructed(complete(4, 3), [Task(measure=["XXXX", "ZZZZ"], flag_order=1)])


@pytest.mark.parametrize(
    ("limits", "keys"),
    [
        ({}, {"depth": 3}),
        ({}, {"max_gates": {"CX": 8}}),
        ({}, {"flag_order": 2}),
        ({"max_degree": 3}, {}),
    ],
)
def test_a_construction_that_breaks_a_limit_does_not_count(limits, keys):
    task = Task(measure=["X" * 8], **{"flag_order": 1, **keys})
    assert constructed(complete(8, 2), [Task(measure=["X" * 8], flag_order=1)])
    assert not constructed(complete(8, 2, **limits), [task])


def test_a_missing_one_qubit_gate_is_named():
    device = Device([(0, 2), (1, 2)], data=[0, 1])
    result, _ = solve(device, measure=["XX"], gates=["CZ"])
    assert result.status == "impossible"
    assert "such as H is missing" in result.report["reason"]
    assert solve(device, measure=["XX"], gates=["CZ", "H"])[1]["depth"] == 2
    assert solve(device, measure=["ZZ"], gates=["CZ"])[1]["depth"] == 2


def test_qiskits_gate_names_serve():
    result, row = solve(Device([(0, 2), (1, 2)], data=[0, 1]), measure=["XX"], gates=["sx", "ECR"])
    assert (result.problem.tasks[0].gates, row["depth"]) == (("SQRT_X", "ECR"), 2)
    assert result.circuits["c"].has_flow(stim.Flow("XX -> rec[-1]"))
    assert stimsynth.to_qasm(result.circuits["c"]).count("ecr q") == 2


def test_a_task_with_no_answer_gets_advice():
    problem = Problem(two_ancillas(), Task("c", measure=["XXXX"], gates=["CXSWAP"], flag_order=1))
    assert "such as H and S" in stimsynth.synthesize(problem, timeout=0).report["advice"]["c"]


def test_a_css_state_is_sought_with_cx_alone_first():
    flows = ["1 -> XXXX", "1 -> ZZ__", "1 -> -_ZZ_", "1 -> __ZZ"]
    result = first_circuits(Problem(complete(4, 1), Task("c", flows=flows, flag_order=1)))
    assert "H" not in {instruction.name for instruction in result.circuits["c"]}
