"""One new row in the table of composite gates reaches everything that takes a gate."""

import random

import pytest
import stim
from qiskit import qasm2
from qiskit.circuit.library import ECRGate
from qiskit.quantum_info import Operator

import stimsynth
from stimsynth._core.gates import COMPOSITE_GATES, Parts, gate_tableau, gate_text, with_whole_gates
from stimsynth._design.reporting.report import unsampled_design
from stimsynth._design.search.worker import Found
from stimsynth._design.starts.constructions import CONSTRUCTIONS
from stimsynth._problem.gates import gate_names
from stimsynth._problem.qasm import gate_library
from tests.design.helpers import request_for

# The first has one-qubit parts that stim fuses. The second needs two uses for a CX.
NEW_GATES = {"HHCZ": Parts("H", "H", "CZ"), "TWIST": Parts("SQRT_Y", "S", "ISWAP")}


def forget_the_table():
    gate_names.cache_clear()
    gate_library._gates_by_tableau.cache_clear()


@pytest.fixture(params=NEW_GATES)
def gate(request, monkeypatch):
    monkeypatch.setitem(COMPOSITE_GATES, request.param, NEW_GATES[request.param])
    forget_the_table()
    yield request.param
    forget_the_table()


@pytest.mark.parametrize("name", COMPOSITE_GATES)
def test_each_row_is_well_formed(name):
    parts = [stim.gate_data(part) for part in COMPOSITE_GATES[name]]
    assert name.isidentifier() and name.isupper()
    assert tuple(part.name for part in parts) == COMPOSITE_GATES[name], "use stim's own names"
    assert [len(part.tableau) for part in parts] == [1, 1, 2]
    same = {other for other in gate_names().values() if gate_tableau(other) == gate_tableau(name)}
    assert same == {name}, "this gate has a name already"


def test_ecr_is_qiskits():
    assert Operator(gate_tableau("ECR").to_unitary_matrix(endian="little")).equiv(
        ECRGate(), atol=1e-6
    )


def test_synth_finds_it_and_the_verifier_holds_to_it(gate):
    line = stimsynth.Device([(0, 1)])
    task = stimsynth.Task("c", unitary="CX 0 1", gates=[gate.lower(), "H", "S"])
    problem = stimsynth.Problem(line, task)
    result = stimsynth.synthesize(problem)
    circuit = result.circuits["c"]
    assert circuit.to_tableau() == stim.Tableau.from_named_gate("CX")
    assert result.report["circuits"]["c"]["depth"] == {"HHCZ": 1, "TWIST": 2}[gate]
    untagged = stim.Circuit(str(circuit).replace(f"[{gate}]", ""))
    assert stimsynth.verify(circuit, problem=problem).ok
    assert not stimsynth.verify(untagged, problem=problem).ok


def test_parts_on_other_qubits_are_no_gate(gate):
    first, second, both = NEW_GATES[gate]
    circuit = stim.Circuit(f"{first}[{gate}] 0 \n {second}[{gate}] 2 \n {both}[{gate}] 0 1")
    assert list(with_whole_gates(circuit)) == list(circuit)


def test_it_has_the_noise_of_one_gate(gate):
    circuit = stim.Circuit(gate_text(gate, [(0, 1)]))
    noisy = stimsynth.add_noise(circuit, model="uniform", p=0.01)
    assert noisy == circuit + stim.Circuit("DEPOLARIZE2(0.01) 0 1")


def test_it_goes_to_qasm_and_back(gate, tmp_path):
    circuit = stim.Circuit(f"{gate_text(gate, [(0, 1), (3, 2)])} \n {gate_text('ECR', [(4, 5)])}")
    (tmp_path / "c.qasm").write_text(text := stimsynth.to_qasm(circuit))
    assert dict(qasm2.loads(text).count_ops()) == {gate.lower(): 2, "ecr": 1}
    assert stimsynth.read_circuit(tmp_path / "c.qasm") == circuit


def test_design_writes_its_round_in_it(gate):
    request = request_for("surface:3", "grid:5x5", gates=f"{gate},H,S")
    found = Found(CONSTRUCTIONS[1](request, random.Random(0), 0).period, 1.0, 0, 0)
    circuit = unsampled_design(request, found).circuits["round"]
    names = set(qasm2.loads(stimsynth.to_qasm(circuit)).count_ops())
    assert names - {"h", "s", "measure", "reset", "barrier"} == {gate.lower()}
