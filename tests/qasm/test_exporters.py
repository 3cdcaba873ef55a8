"""What stim's and Qiskit's exporters write, against what they were given."""

import math
import random
import subprocess
import sys

import pytest
import stim
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit import Clbit, Gate, Instruction, Parameter, Qubit, Reset
from qiskit.circuit.classical import expr
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Clifford, random_clifford

import stimsynth
from stimsynth import InputError
from stimsynth._problem.circuit_text import as_circuit, parse_circuit

pytestmark = pytest.mark.filterwarnings("error::stimsynth._errors.InputWarning")

SEEDS = range(3)
GATES = [g for g in stim.gate_data().values() if g.is_unitary and not g.takes_pauli_targets]
ONE_QUBIT = ["H", "S", "S_DAG", "SQRT_X", "SQRT_Y", "C_XYZ", "H_YZ", "X", "R", "RX", "RY"]
MEASUREMENTS = ["M", "MX", "MY", "MR", "MRX", "MRY"]
PAIRS = [gate.name for gate in GATES if gate.is_two_qubit_gate and gate.name != "II"]


def same_flows(ours, theirs):
    """With their signs and their results."""
    flows = theirs.flow_generators()
    if ours.flow_generators() == flows:  # Stim can fail to confirm flows through padding.
        return True
    return ours.num_measurements == theirs.num_measurements and ours.has_all_flows(flows)


def random_stim_circuit(seed, version):
    pick, lines = random.Random(seed), ["M 0 1 2 3"]
    for _ in range(12):
        a, b, c = pick.sample(range(4), 3)
        sign, (p, q, r) = pick.choice(["", "!"]), pick.choices("XYZ", k=3)
        kinds = [
            f"{pick.choice(ONE_QUBIT)} {a}",
            f"{pick.choice(PAIRS)} {a} {b}",
            f"{pick.choice(MEASUREMENTS)} {sign}{a}",
            f"M{p}{p} {sign}{a} {b}",
            f"{pick.choice(['MPP', 'SPP', 'SPP_DAG'])} {sign}{p}{a}*{q}{b}*{r}{c}",
            "TICK",
        ]
        later = [f"C{p} rec[-{a + 1}] {b}", f"XCZ {b} rec[-{a + 1}]", f"MPAD {a % 2}"]
        lines.append(pick.choice(kinds + later * (version == 3)))
    return stim.Circuit("\n".join(lines))


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("seed", SEEDS)
def test_what_stim_writes_has_the_same_flows(seed, version):
    circuit = random_stim_circuit(seed, version)
    assert same_flows(parse_circuit(circuit.to_qasm(open_qasm_version=version)), circuit)


def test_stims_version_3_comes_back_as_it_was():
    circuit = stim.Circuit("""
        RX 0
        RY 1
        MR !2
        MRX 0
        MY !1
        MZZ !0 1
        M !0
        MPAD 1 0
        CX rec[-3] 1
        CZ sweep[1] 2
        DETECTOR rec[-1] rec[-7]
        DETECTOR
        OBSERVABLE_INCLUDE(1) rec[-2] rec[-3]
        OBSERVABLE_INCLUDE(1) rec[-3]
    """)
    assert parse_circuit(circuit.to_qasm(open_qasm_version=3)) == circuit


def test_a_memory_from_stim_keeps_its_error_model():
    memory = stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=3)
    bare = stim.Circuit()
    for item in memory.flattened():
        if item.name not in ("QUBIT_COORDS", "SHIFT_COORDS"):
            arguments = [] if item.name == "DETECTOR" else item.gate_args_copy()
            bare.append(item.name, item.targets_copy(), arguments)
    read = parse_circuit(memory.to_qasm(open_qasm_version=3))
    ours, theirs = (stimsynth.add_noise(own, model="si1000", p=0.001) for own in (read, bare))
    assert ours.detector_error_model() == theirs.detector_error_model()


def test_a_gate_that_stim_defines_wrongly_is_read_as_qiskit_reads_it_with_a_warning():
    text = "OPENQASM 2.0; gate sydg q0 { U(pi/2, pi/2, pi/2) q0; } qreg q[1]; sydg q[0];"
    with pytest.warns(UserWarning, match="sydg is read as it is defined, which is not as SQRT_Y_D"):
        circuit = parse_circuit(text)
    assert Clifford(qasm2.loads(text)) == Clifford(qasm2.loads(stimsynth.to_qasm(circuit)))


def test_a_subroutine_is_stims_operation_only_if_it_acts_so():
    text = "qubit q; def mx(qubit a) -> bit { h a; return measure a; } bit b = mx(q);"
    assert parse_circuit(text) == stim.Circuit("H 0\nM 0")


def dynamic_circuit():
    """In Qiskit, and by hand in stim."""
    a, b, pair = ClassicalRegister(1, "a"), ClassicalRegister(1, "b"), ClassicalRegister(2, "pair")
    data = QuantumRegister(3, "data")
    circuit = QuantumCircuit(data, QuantumRegister(1, "input"), a, b, pair)
    circuit.h([0, 1, 2, 3])
    circuit.cz(3, [0, 1, 2])
    circuit.measure(range(4), range(4))
    lines = ["H 0 1 2 3", "CZ 3 0 3 1 3 2", "M 0 1 2 3"]
    conditions = [
        ((a, 1), [4], 0),
        ((b, 0), [3], 1),
        ((pair[1], False), [1], 1),
        (expr.lift(pair[0]), [2], 0),
        (expr.logic_not(pair[0]), [2], 1),
        (expr.bit_not(pair[0]), [2], 1),
        (expr.not_equal(pair[0], False), [2], 0),
        (expr.equal(True, pair[1]), [1], 0),
        (expr.not_equal(a, 1), [4], 1),
        (expr.greater(b, 0), [3], 0),
        (expr.cast(a, expr.lift(True).type), [4], 0),
        (expr.index(pair, 1), [1], 0),
        (expr.bit_xor(expr.bit_xor(a[0], pair[0]), pair[1]), [4, 2, 1], 0),
        (expr.equal(pair[0], pair[1]), [2, 1], 1),
    ]
    for k, (condition, lookbacks, flip) in enumerate(conditions):
        with circuit.if_test(condition) as otherwise:
            circuit.x(k % 4)
        with otherwise:
            circuit.z(k % 3)
        lines += [f"CX rec[-{j}] {k % 4}\nCZ rec[-{j}] {k % 3}" for j in lookbacks]
        lines += [f"X {k % 4}" if flip else f"Z {k % 3}", f"H {k % 3}"]
        circuit.h(k % 3)
    with circuit.switch(b) as case:
        with case(0):
            circuit.y(0)
        with case(case.DEFAULT):
            circuit.x(1)
    with circuit.for_loop(range(3)):
        circuit.s(0)
        circuit.cx(0, 1)
    with circuit.for_loop([1, 2]) as turns:
        circuit.rx(turns * 3.141592653589793 / 2, 2)
    lines += ["Y 0\nCY rec[-3] 0\nCX rec[-3] 1", "REPEAT 3 {\nS 0\nCX 0 1\n}", "SQRT_X_DAG 2"]
    return circuit, stim.Circuit("\n".join(lines))


def test_qiskits_conditions_and_loops():
    circuit, expected = dynamic_circuit()
    assert same_flows(parse_circuit(qasm3.dumps(circuit)), expected)
    assert same_flows(as_circuit(circuit), expected)


def tableau_of(clifford):
    x, z, n = clifford.destab, clifford.stab, clifford.num_qubits
    parts = {"x2x": x[:, :n], "x2z": x[:, n:-1], "z2x": z[:, :n], "z2z": z[:, n:-1]}
    return stim.Tableau.from_numpy(**parts, x_signs=x[:, -1], z_signs=z[:, -1])


@pytest.mark.parametrize("seed", SEEDS)
def test_transpiled_and_scheduled_circuits_are_qiskits_clifford(seed):
    gates = [["cz", "ecr", "cx"][seed % 3], "sx", "x", "rz", "id"]
    chip = GenericBackendV2(5, gates, coupling_map=[[0, 1], [1, 2], [2, 3], [3, 4]], seed=seed)
    circuit = random_clifford(3, seed=seed).to_circuit()
    options = {"scheduling_method": "alap", "optimization_level": 1, "seed_transpiler": seed}
    scheduled = transpile(circuit, chip, **options)
    delays = [item.operation.duration for item in scheduled.data if item.name == "delay"]
    assert len(set(delays)) > 1
    read = [parse_circuit(dump(scheduled)) for dump in (qasm2.dumps, qasm3.dumps)]
    for ours in (*read, as_circuit(scheduled)):
        assert ours.to_tableau() == tableau_of(Clifford(scheduled))
        tags = [item.tag for item in ours for _ in item.targets_copy() if "delay" in item.tag]
        assert sorted(tags) == sorted(f"delay={length}dt" for length in delays)
    for version, load in ((2, QuantumCircuit.from_qasm_str), (3, qasm3.loads)):
        again = load(stimsynth.to_qasm(ours, version=version))
        waits = [item.operation for item in again.data if item.name == "delay"]
        assert sorted((own.duration, own.unit) for own in waits) == [
            (d, "dt") for d in sorted(delays)
        ]


def test_loose_qubits_shared_registers_and_subcircuits_keep_their_numbers():
    qubits, bits = [Qubit() for _ in range(4)], [Clbit(), Clbit()]
    registers = QuantumRegister(name="b", bits=qubits[:0:-1]), QuantumRegister(bits=qubits[1:3])
    circuit = QuantumCircuit(qubits, bits, *registers, ClassicalRegister(name="c", bits=bits))
    inner = QuantumCircuit(2, 1)
    inner.reset(1)
    inner.cx(0, 1)
    inner.measure(1, 0)
    circuit.append(inner, [3, 0], [0])
    circuit.append(Clifford.from_label("H"), [2])
    circuit.append(Instruction("measure_2", 1, 1, []), [1], [1])
    circuit.initialize("1", [2])
    with circuit.for_loop(range(2)):
        circuit.append(inner.copy_empty_like().compose(Reset(), [0]), [1, 2], [0])
    assert as_circuit(circuit) == stim.Circuit("R 0\nCX 3 0\nM 0\nH 2\nM 1\nR 2\nX 2\nR 1 1")


def test_aliases_of_overlapping_registers():
    qubits = [Qubit() for _ in range(3)]
    circuit = QuantumCircuit(qubits, *(QuantumRegister(bits=qubits[k : k + 2]) for k in (1, 0)))
    circuit.cx(2, 0)
    circuit.h(1)
    assert "let " in (text := qasm3.dumps(circuit, allow_aliasing=True))
    assert parse_circuit(text) == stim.Circuit("CX 2 0\nH 1")


def repetition_memory(rounds):
    circuit = QuantumCircuit(5, 2 * rounds)
    for turn in range(rounds):
        circuit.reset([1, 3])
        circuit.barrier()
        for data in ([0, 2], [2, 4]):
            circuit.cx(data, [1, 3])
            circuit.barrier()
        circuit.delay(1, [0, 2, 4], unit="us")
        circuit.measure([1, 3], [2 * turn, 2 * turn + 1])
        circuit.barrier()
    return circuit


@pytest.mark.parametrize("has_barriers", [True, False])
def test_under_its_backend_a_scheduled_circuit_waits_as_qiskit_planned(has_barriers):
    couplers = [[qubit, qubit + 1] for qubit in range(6)]
    chip = GenericBackendV2(7, ["cz", "sx", "x", "rz"], coupling_map=couplers, seed=0)
    circuit = repetition_memory(2)
    left_out = ("delay",) if has_barriers else ("delay", "barrier")
    circuit.data = [item for item in circuit.data if item.name not in left_out]
    options = {"initial_layout": range(5), "optimization_level": 1, "seed_transpiler": 0}
    scheduled = transpile(circuit, chip, scheduling_method="alap", **options)
    planned, waited = [0] * 7, [0] * 7
    for item in scheduled.data:
        if item.name == "delay":
            planned[scheduled.find_bit(item.qubits[0]).index] += item.operation.duration * chip.dt
    for item in stimsynth.add_noise(scheduled, model=chip):
        for target in item.targets_copy() if item.name == "PAULI_CHANNEL_1" else ():
            t1 = chip.target.qubit_properties[target.value].t1
            waited[target.value] -= t1 * math.log1p(-4 * item.gate_args_copy()[0])
    assert waited == pytest.approx(planned, rel=1e-3, abs=1e-12)


def test_every_circuit_argument_takes_a_quantum_circuit():
    one = repetition_memory(1)
    own = parse_circuit(qasm3.dumps(one))
    assert set(map(str, stimsynth.verify(one).measured)) == {"+Z_Z", "+__Z_Z"}
    assert stimsynth.to_qasm(one, version=3) == stimsynth.to_qasm(own, version=3)
    assert stimsynth.memory_experiment(one, rounds=2) == stimsynth.memory_experiment(own, rounds=2)
    assert stimsynth.memory_experiment([one], rounds=2).num_detectors == 6
    gate = QuantumCircuit(2)
    gate.cx(0, 1)
    noisy = stimsynth.add_noise(gate, model="uniform", p=0.01)
    assert noisy == stim.Circuit("CX 0 1\nDEPOLARIZE2(0.01) 0 1")
    assert stimsynth.verify("CX 0 1", unitary=gate).ok
    assert stimsynth.Task(unitary=gate).unitary == stim.Circuit("CX 0 1")
    texts = stimsynth.draw(gate).figure.axes[0].texts
    assert "layer 0" in [text.get_text() for text in texts]
    with pytest.raises(InputError, match="observable"):
        stimsynth.circuit_distance(one)


def test_improve_reads_a_quantum_circuit_past_its_delays():
    from stimsynth._design.improving.request import resolve

    limits = {"max_qubits": None, "min_distance": None, "rounds": 3}
    options = {"device": None, "gates": None, "noise": "uniform", "p": None}
    request, given = resolve(repetition_memory(3), **options, **limits)
    assert (request.code.qubits, len(request.checks)) == ((0, 2, 4), 2)
    assert {op.name for layer in given.period.layers for op in layer} == {"R", "CX", "M"}


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda circuit: circuit.t(0), "the gate t is not Clifford"),
        (lambda circuit: circuit.rz(Parameter("angle0"), 0), "no finite value"),
        (lambda circuit: circuit.append(Gate("mystery", 1, []), [0]), "mystery"),
    ],
)
def test_a_quantum_circuit_is_refused_in_one_line(build, cause):
    build(circuit := QuantumCircuit(1))
    with pytest.raises(InputError, match=f"^.*{cause}.*$"):
        stimsynth.verify(circuit)


def test_qiskit_is_imported_only_by_those_who_use_it():
    code = (
        "import sys, stim, stimsynth\n"
        "stimsynth.to_qasm(stim.Circuit('M 0'))\n"
        "sys.exit('qiskit' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
