"""OpenQASM in and out, against Qiskit's readers, writers and simulators."""

import itertools

import numpy as np
import pytest
import qiskit
import stim
from qiskit import qasm2, qasm3
from qiskit.circuit import library
from qiskit.quantum_info import Clifford, Operator, StabilizerState

from stimsynth import InputError, add_noise, read_circuit, to_qasm, verify
from stimsynth._cli.main import main
from stimsynth._core.gates import COMPOSITE_GATES, gate_text
from stimsynth._problem.circuit_text import parse_circuit
from stimsynth._problem.gates import gate_names
from tests.readers.spellings import ENCODINGS

HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\ncreg c[2];\n'
ZZ = HEAD + "reset q[2]; // mesuré\ncx q[0],q[2];\ncx q[1],q[2];\nmeasure q[2] -> c[0];\n"
MEASURED = "OPENQASM 3.0; qubit[2] q; bit[2] c; c[0] = measure q[0];"
LOADERS = [(2, qasm2.loads), (2, qiskit.QuantumCircuit.from_qasm_str), (3, qasm3.loads)]
MIXED = """
    QUBIT_COORDS(1, 2) 0
    RX 0
    RY[a c[0\\C rec[-1\\C] 1
    R 2
    TICK[round]
    MPP(0.01) !X0*Y1*Z2 X0*Z0*Z0
    MPAD 1
    HERALDED_ERASE(0.1) 0
    CZ rec[-3] 1
    XCZ 2 rec[-4]
    CX[noiseless] rec[-3] 1 2 0
    I[delay=578dt] 0 1
    SPP X0*!Y2
    MRY !1
    MZZ 0 2
    DETECTOR[c[0\\C](1, 0.5) rec[-1] rec[-4]
    OBSERVABLE_INCLUDE(1) rec[-2] X0
"""


def same_unitary(ours, theirs):
    tableau = ours.to_tableau()
    tableau += stim.Tableau(theirs.num_qubits - len(tableau))
    return Operator(theirs).equiv(Operator(tableau.to_unitary_matrix(endian="little")), atol=1e-6)


@pytest.mark.parametrize(("version", "load"), LOADERS)
def test_qiskit_loads_every_gate_as_the_same_unitary(version, load):
    circuit = stim.Circuit(gate_text("ECR", [(2, 0)]))
    for k, name in enumerate(sorted(set(gate_names().values()) - set(COMPOSITE_GATES))):
        circuit.append(name, [k % 3, (k + 1) % 3])
    text = to_qasm(circuit, version=version)
    assert same_unitary(circuit, load(text))
    assert "ecr q[2], q[0];" in text
    assert parse_circuit(text) == circuit


@pytest.mark.parametrize("version", [2, 3])
def test_everything_survives_a_round_trip(version):
    memory = stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=3)
    for circuit in (add_noise(memory, model="si1000", p=0.001), stim.Circuit(MIXED)):
        text = to_qasm(circuit, version=version)
        expected = str(circuit.flattened()).replace("XCZ 2 rec[-4]", "CX rec[-4] 2")
        assert parse_circuit(text) == stim.Circuit(expected)
        assert (qasm2 if version == 2 else qasm3).loads(text).num_qubits == circuit.num_qubits


@pytest.mark.parametrize(
    "text",
    ["MX !0", "MY 0", "MRX !0", "MRY 0", "RY 0", "MYY !0 1", "MPP X0*!Y1*Z2", "SPP_DAG !X0*Y1"],
)
def test_the_statements_do_what_their_comment_says(text):
    circuit = stim.Circuit(text)
    plain = parse_circuit(to_qasm(circuit).replace("stim:", ""))
    assert plain != circuit
    assert plain.has_all_flows(circuit.flow_generators())


def test_detectors_hold_in_qiskits_simulation():
    memory = stim.Circuit.generated("surface_code:rotated_memory_x", distance=2, rounds=2)
    loaded = qasm2.loads(to_qasm(memory))
    state, results = StabilizerState(Clifford.from_label("I" * loaded.num_qubits)), {}
    for item in loaded.data:
        qubits = [loaded.find_bit(qubit).index for qubit in item.qubits]
        if item.name == "measure":
            results[loaded.find_bit(item.clbits[0]).index], state = state.measure(qubits)
        elif item.name != "barrier":
            is_reset = item.name == "reset"
            state = state.reset(qubits) if is_reset else state.evolve(item.operation, qubits)
    shot = np.array([[results[bit] == "1" for bit in range(len(results))]])
    events = memory.compile_m2d_converter().convert(measurements=shot, append_observables=True)
    assert events.shape == (1, memory.num_detectors + 1)
    assert not events.any()


@pytest.mark.parametrize("dump", [qasm2.dumps, qasm3.dumps])
def test_what_qiskit_writes_is_read_as_the_same_unitary(dump):
    circuit = qiskit.QuantumCircuit(qiskit.QuantumRegister(1, "a"), qiskit.QuantumRegister(2, "b"))
    gates, half = library.get_standard_gate_name_mapping(), np.pi / 2
    chosen = [
        gates[name]
        for name in ["h", "sx", "sxdg", "sdg", "id", "y", "cy", "ecr", "dcx", "iswap", "swap"]
    ]
    chosen += [library.RZXGate(half), library.RYYGate(-half), library.RZZGate(half)]
    chosen += [library.UGate(half, np.pi, -half), library.RGate(half, half), library.RZGate(half)]
    chosen += [library.CPhaseGate(np.pi), library.CRYGate(np.pi), library.U2Gate(0, half)]
    for gate, qubits in zip(chosen, itertools.cycle(itertools.permutations(range(3)))):
        circuit.append(gate, qubits[: gate.num_qubits])
    circuit.append(circuit.inverse().power(2).decompose().to_gate(), [2, 0, 1])
    assert same_unitary(parse_circuit(dump(circuit)), circuit)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (HEAD + "h q; rz(1.5708) q[0]; rx(2^-1*pi) q[1];", "H 0 1 2; S 0; SQRT_X 1"),
        ("OPENQASM 2.0; qreg input[1]; creg output[1]; measure input -> output;", "M 0"),
        (
            HEAD + "opaque delay(t) a; delay(8) q[0]; barrier q[0]; /* x q; */",
            "I[delay=8dt] 0; TICK",
        ),
        (HEAD + "gate g a { t a; t a; } g q[1];", "S 1"),
        ("OPENQASM 3; h $4; bit b = measure $4; if (!b) { z $1; }", "H 4; M 4; Z 1; CZ rec[-1] 1"),
        ("qubit[4] q; for int i in [0:2:2] { ctrl @ x q[i], q[i+1]; }", "CX 0 1 2 3"),
        (
            "OPENQASM 3; const int n = 3; qubit[n] q; inv @ s q[1:2]; x q[{0, -1}];",
            "S_DAG 1 2; X 0 2",
        ),
        (
            "qubit q; bit b; b = measure q; if (b) x q; else y q;",
            "M 0; CX rec[-1] 0; Y 0; CY rec[-1] 0",
        ),
        (
            HEAD + "opaque delay_139778716486736(t) a; delay_139778716486736(5.0) q[1];",
            "I[delay=5dt] 1",
        ),
        (HEAD + "rx(3/2*pi) q[0]; qreg for[1]; x for;", "SQRT_X_DAG 0; X 3"),
        ('include "qelib1.inc"; qreg q[1]; rx(1/2*pi) q[0];', "SQRT_X 0"),
        (MEASURED + "if (c[0] != false) { x q[1]; }", "M 0; CX rec[-1] 1"),
        (
            MEASURED + "if (c[0]) { x q[1]; }  // odd\n/* even */ else z q[1];",
            "M 0; CX rec[-1] 1; Z 1; CZ rec[-1] 1",
        ),
        (
            MEASURED + "bool odd = !c[0]; let d = q[1] ++ q[0]; if (odd == 0) x d[0];",
            "M 0; CX rec[-1] 1",
        ),
        (
            MEASURED + "c[1] = measure q[1]; bit p = c[0]; p ^= c[1]; if (p) z q[0];",
            "M 0 1; CZ rec[-1] 0 rec[-2] 0",
        ),
        (
            "qubit[3] q; for i in {0, 1, 2} if (i % 2 == 0) h q[i]; else s q[i / 2];",
            "H 0; S 0; H 2",
        ),
        (
            "qubit q; const float n = 3; gate g(t) a { rx(t/2*pi) a; } g(3) q; rz(n/2*pi) q;",
            "SQRT_X_DAG 0; S_DAG 0",
        ),
        (
            "qubit[2] q; int k = 0; k += 1; x q[k]; duration d = 1us; delay[d / 2];",
            "X 1; I[delay=500ns] 0 1",
        ),
        (
            "qubit[3] q; def zz(qubit[2] d, qubit a) -> bit { reset a; cx d, a; return measure a; }"
            "bit b = zz(q[0:1], q[2]); if (b) x q[0];",
            "R 2; CX 0 2 1 2; M 2; CX rec[-1] 0",
        ),
    ],
)
@pytest.mark.filterwarnings("error")
def test_spellings(text, expected):
    assert parse_circuit(text) == parse_circuit(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("h q;\n\nt q[0];", "line 7: the gate t is not Clifford"),
        ("/* a\n b */ rz(1.56) q[0];", r"line 6: the gate rz\(1.56\) is not Clifford"),
        ("ccx q[0], q[1], q[2];", "line 5: the gate ccx is not Clifford"),
        ("gate g a, b { cx a, b; t b; }\ng q[0], q[1];", "line 6: the gate g is not Clifford"),
        ("gate g a { g a; }\ng q[0];", "line 6: a gate calls itself"),
        ("cx q[0] q[1];", "line 5: .* is not valid OpenQASM"),
        ("h q[0]", "line 5: .* is not valid OpenQASM"),
        ("h q[3];", r"line 5: q\[3\] is outside"),
        ("cx q[0];", "got 1 qubits, but takes 2"),
        ("cx q[0], q[0];", "one qubit twice"),
        ("foo q[0];", "foo is not defined"),
        ("rz(1/0) q[0];", "no finite value"),
        ("measure q[0] -> c[0]; if (c == 1) x q[0];", "only one bit"),
        ("measure q[0] -> c[0]; if (c[0]) h q[0];", "only x, y and z"),
        ("// stim: DETECTOR c[1]", r"line 5: no earlier measurement writes c\[1\]"),
        ("qreg r[99999];", "STIMSYNTH_MAX_QUBITS"),
    ],
)
def test_refusals_name_the_line(text, cause, capsys):
    with pytest.raises(InputError, match=cause):
        parse_circuit(HEAD + text)
    assert not capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("c[1] = measure q[1]; if (c[0] && c[1]) x q[0];", "only one bit, or the XOR"),
        ("c[1] = measure q[1]; if (c[0]) { if (c[1]) x q[0]; }", "only x, y and z"),
        ("int k = 0; if (c[0]) { k = 1; } x q[k];", "only x, y and z"),
        ("if (c[0]) { c[1] = measure q[1]; }", "only x, y and z"),
        ("rx(pi * c[0]) q[1];", "only one bit"),
        ("let both = c ++ q;", "joins qubits and bits"),
        ("pow(1/2) @ z q[0];", "expected a whole number"),
        ("def f(qubit a) { if (c[0]) { return; } x a; } f(q[1]);", "ReturnStatement is not read"),
        ("def f(qubit a) { f(a); } f(q[1]);", "^line 1: a gate calls itself"),
        ("def f(qubit a) { x a; } f(q);", "got 2 qubits, but takes 1"),
        ("while (c[0]) { x q[0]; }", "WhileLoop is not read"),
    ],
)
def test_what_stim_cannot_express_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_circuit(MEASURED + text)


@pytest.mark.parametrize(
    ("text", "expected", "doubt"),
    [
        (
            HEAD + "x q[0]; measure q[0] -> c[1]; measure q[1] -> c[0];",
            "X 0; M 0 1",
            r"c\[0\] is result 1",
        ),
        (HEAD + "measure q[0] -> c[1];", "M 0", r"order of the statements.*c\[1\] is result 0"),
        (MEASURED + "c[0] = measure q[1];", "M 0 1", r"c\[0\] is result 1"),
        ("OPENQASM 3.0; qubit[1] q; rx(3/2*pi) q[0];", "X 0", "3/2 is 1 in OpenQASM 3"),
        (
            MEASURED + "if (c[0]) { x q[1]; } else { delay[8ns] q[1]; }",
            "M 0; CX rec[-1] 1",
            "delays",
        ),
    ],
)
def test_what_may_be_meant_otherwise_is_read_with_a_warning(text, expected, doubt):
    with pytest.warns(UserWarning, match=doubt):
        assert parse_circuit(text) == parse_circuit(expected)


def test_a_delay_in_seconds_is_a_statement_in_version_3_and_a_comment_in_2():
    circuit = stim.Circuit("I[delay=1.5us] 0")
    (delay,) = qasm3.loads(text := to_qasm(circuit, version=3)).data
    assert (delay.operation.duration, delay.operation.unit) == (1.5, "us")
    assert parse_circuit(text) == circuit
    with pytest.warns(UserWarning, match="cannot express delay=1.5us.*write version 3"):
        assert parse_circuit(to_qasm(circuit)) == circuit


def test_delays_change_no_verdict():
    padded = ZZ.replace("qreg q[3];", "qreg q[4]; delay(9) q;") + "delay(5) q;"
    assert str(verify(padded)) == str(verify(ZZ))


def test_edited_statements_overrule_their_comment():
    with pytest.warns(UserWarning, match="left out the comment 'RX 0'"):
        circuit = parse_circuit(to_qasm(stim.Circuit("RX 0")).replace("h q", "x q"))
    assert circuit == stim.Circuit("R 0\nX 0")


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_any_encoding_verifies(tmp_path, encoding):
    (path := tmp_path / "zz.qasm").write_bytes(ZZ.replace("\n", "\r\n").encode(encoding))
    assert verify(str(path)).measured == (stim.PauliString("ZZ"),)


def test_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.qasm").write_text(ZZ, encoding="utf-8")
    assert main(["convert", "a.qasm", "-o", "b.stim"]) == 0
    assert main(["convert", "b.stim", "-o", "c.qasm", "--qasm-version", "3"]) == 0
    assert qasm3.load("c.qasm").count_ops() == {"cx": 2, "reset": 1, "measure": 1}
    assert read_circuit("c.qasm") == stim.Circuit.from_file("b.stim")
    assert main(["verify", "c.qasm", "--measure", "Z0*Z1"]) == 0
    (tmp_path / "sweep.stim").write_text("CX sweep[0] 1")
    for words in ("a.qasm -o a.qasm", "a.qasm -o b.txt", "sweep.stim -o a.qasm"):
        assert main(["convert", *words.split()]) == 2
    assert "sweep.stim: 'CX sweep[0] 1' has no counterpart" in capsys.readouterr().err
    assert (tmp_path / "a.qasm").read_text(encoding="utf-8") == ZZ
