"""Chunks, their flows and their detectors, against stim's own flows."""

import random

import pytest
import stim

from stimsynth._core.chunk import Chunk, Flow, into, out_of, preparation, readout
from stimsynth._core.experiment import Experiment, chunk_circuit
from stimsynth._core.flows import MissingFlowError, derive_chunk
from stimsynth._core.layers import read_layers
from stimsynth._core.operators import from_pauli, on_qubits, to_pauli

ZZ = [on_qubits("Z", pair) for pair in ((0, 1), (1, 2))]
ROUND = read_layers(stim.Circuit("R 3 4\nTICK\nCX 0 3 1 4\nTICK\nCX 1 3 2 4\nTICK\nM 3 4"))


def random_circuit(rng, size=4):
    names = ["H", "S", "C_XYZ", "SQRT_X", "CX", "CX", "CZ", "ISWAP", "R", "RX", "M", "MX", "MR"]
    circuit = stim.Circuit()
    for name in rng.choices(names, k=14):
        circuit.append(name, rng.sample(range(size), 1 + stim.gate_data(name).is_two_qubit_gate))
        circuit.append("TICK")
    return circuit


def as_stim(flow):
    paulis = {"input": to_pauli(flow.start), "output": to_pauli(flow.end)}
    return stim.Flow(**paulis, measurements=sorted(flow.results))


@pytest.mark.parametrize("seed", range(40))
def test_derived_flows_are_stims_and_no_flag_is_missing(seed):
    circuit = random_circuit(random.Random(seed))
    ends = [
        (from_pauli(f.input_copy()), from_pauli(f.output_copy())) for f in circuit.flow_generators()
    ]
    wanted = [Flow(start, end) for start, end in ends if start or end]
    chunk = derive_chunk(read_layers(circuit), wanted)
    assert circuit.has_all_flows([as_stim(flow) for flow in chunk.flows], unsigned=True)
    assert len(chunk.flows) == len(ends)


@pytest.mark.parametrize("seed", range(40))
def test_a_flow_is_refused_just_when_stim_finds_none(seed):
    rng = random.Random(seed)
    circuit = random_circuit(rng, size=2)
    start, end = (stim.PauliString(rng.choices(range(4), k=2)) for _ in range(2))
    end[0] = end[0] or 3
    (solution,) = circuit.solve_flow_measurements([stim.Flow(input=start, output=end)])
    try:
        derive_chunk(read_layers(circuit), [Flow(from_pauli(start), from_pauli(end))])
    except MissingFlowError:
        assert solution is None
    else:
        assert solution is not None


def test_layers_hold_any_instruction():
    circuit = stim.Circuit("""
        RY 0
        H[a {tag}] 1 1
        TICK
        TICK
        MPP !X0*Y1 Z2
        MZZ 0 !1
        MPAD 1
        CX rec[-2] 0 sweep[3] 1 1 2
        H_NXY[ECR] 0
        SQRT_X_DAG[ECR] 1
        CX[ECR] 0 1
    """)
    chunk = Chunk(tuple(read_layers(circuit)))
    assert chunk_circuit(chunk, {}) == circuit
    assert len(chunk.measurements) == circuit.num_measurements


def memory(rounds, write):
    logical = on_qubits("Z", [0])
    one_round = derive_chunk(ROUND, [*out_of(ZZ), *into(ZZ), Flow(logical, logical)])
    experiment, bases = Experiment({}), dict.fromkeys(range(3), "Z")
    experiment.append(preparation(bases, into(ZZ, [logical])))
    write(experiment, one_round, rounds)
    experiment.append(readout(bases, out_of(ZZ, [logical])))
    return experiment.to_circuit()


@pytest.mark.parametrize("rounds", [1, 2, 6])
def test_a_loop_is_its_passes_in_a_row(rounds):
    folded = memory(rounds, lambda own, chunk, count: own.repeat(lambda: own.append(chunk), count))
    unrolled = memory(rounds, lambda own, chunk, count: [own.append(chunk) for _ in range(count)])
    assert folded.flattened() == unrolled
    assert ("REPEAT" in str(folded)) == (rounds > 1)
    assert (folded.num_detectors, folded.missing_detectors().num_detectors) == (2 * rounds + 2, 0)


def test_a_flow_goes_on_from_a_product_and_not_from_what_was_disturbed():
    singles = preparation(dict.fromkeys(range(3), "Z"), into(((q, "Z"),) for q in range(3)))
    one_round = derive_chunk(ROUND, out_of(ZZ))
    assert chunk_circuit(singles.then(one_round), {}).num_detectors == 2
    turned = singles.then(Chunk(tuple(read_layers(stim.Circuit("H 2"))))).then(one_round)
    circuit = chunk_circuit(turned, {})
    assert circuit.detector_error_model().num_detectors == 1
