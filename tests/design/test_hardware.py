"""Designs in native gates, and on a calibrated chip."""

import json
import random
from collections import Counter
from dataclasses import replace

import pytest
import stim
from qiskit import qasm2

import stimsynth
from stimsynth._core.operations import as_layers
from stimsynth._design.checking.experiment import noisy_memory, objections
from stimsynth._design.reporting.stored import read_start
from stimsynth._design.scoring.objective import Scorer
from stimsynth._design.search.annealing import anneal
from stimsynth._design.search.worker import Found
from stimsynth._design.starts.constructions import CONSTRUCTIONS, plain_round
from stimsynth._periods.memory import memory_circuit, round_circuit
from stimsynth._periods.period import time_reversed
from stimsynth._verify.rounds import check_period
from tests.design.helpers import best_after, design_of, request_for

GATE_SETS = {
    "CZ,H": {"cz", "h"},
    "cz,sx,rz,x,measure": {"cz", "sx", "s", "sdg", "z", "x"},
    "ecr,sx,rz": {"ecr", "sx", "s", "sdg", "z"},
    "CXSWAP,H,S": {"cxswap", "h", "s"},
}


@pytest.fixture(scope="module")
def surface():
    request = request_for("surface:3", "grid:5x5")
    return CONSTRUCTIONS[1](request, random.Random(0), 0).period


def designed(request, period):
    return design_of(request, Found(period, 1.0, 0, 0))


def assert_same_memory(request, period):
    """Noise on the measurements alone sees any change in what they measure."""
    for basis in "XZ":
        plain = memory_circuit(period, basis, request.rounds, request.coords)
        native = noisy_memory(request, period, basis).without_noise()
        models = (
            stimsynth.add_noise(circuit, model="phenomenological", p=0.01).detector_error_model()
            for circuit in (plain, native)
        )
        first, second = ({str(item.targets_copy()) for item in m.flattened()} for m in models)
        assert first == second


@pytest.mark.parametrize("gates", GATE_SETS)
def test_only_native_gates_are_written_and_they_do_the_same(surface, gates):
    request = request_for("surface:3", "grid:5x5", gates=gates, rounds=7)
    design = designed(request, surface)
    for circuit in design.circuits.values():
        names = set(qasm2.loads(stimsynth.to_qasm(circuit)).count_ops())
        assert names - {"measure", "reset", "barrier"} <= GATE_SETS[gates]
    native = design.circuits["round"]
    assert native.has_all_flows(with_same_results(round_circuit(surface, {}), native))
    assert design.report["layers"] == native.num_ticks + 1
    assert read_start(design, request).layers == surface.layers
    assert_same_memory(request, surface)


def with_same_results(plain, native):
    """The plain round's flows among its data, signs included, in the native round's results."""
    ours, theirs = (
        [t.value for item in circuit if item.name[0] == "M" for t in item.targets_copy()]
        for circuit in (native, plain)
    )
    return [
        stim.Flow(
            input=flow.input_copy(),
            output=flow.output_copy(),
            measurements=[ours.index(theirs[k]) for k in flow.measurements_copy()],
        )
        for flow in plain.flow_generators()
        if set(theirs).isdisjoint(flow.output_copy().pauli_indices())
    ]


def test_one_qubit_gates_merge(surface):
    request = request_for("surface:3", "grid:5x5", gates="CZ,H")
    history = dict.fromkeys(surface.qubits, "")
    for item in round_circuit(surface, {}, request.chip.native):
        for target in item.targets_copy():
            history[target.value] += item.name[0]
    assert not any("HH" in own for own in history.values())
    assert {own for own in history.values() if "M" in own} == {"RHCCHM", "RHCCCCHM"}


@pytest.mark.parametrize("gates", ["CZ,H", "cz,sx,rz", "ISWAP,H,S"])
def test_a_code_that_is_not_css(gates):
    request = request_for("five-qubit", "grid:3x3", gates=gates)
    scorer, rng = Scorer(request.chip, 3, 1), random.Random(0)
    *_, best = anneal(scorer(plain_round(request, rng)), request, scorer, rng, 100, 0.1)
    period = best.period.trimmed()
    assert objections(request, period) == []
    assert_same_memory(request, period)


def test_a_period_of_two_rounds_whose_code_holds_within_them(surface):
    """The second round runs the first backward, and each starts one layer after the code holds."""
    back = [map(time_reversed, layer) for layer in reversed(surface.layers)]
    layers = surface.layers + as_layers(back)
    period = replace(surface, layers=layers, starts=(1, 1 + len(back)))
    request = request_for("surface:3", "grid:5x5", gates="CZ,H", rounds=14)
    design = designed(request, period)
    body = next(item for item in design.circuits["memory_Z"] if item.name == "REPEAT").body_copy()
    assert gates_by_layer(body.without_noise())[1:] == gates_by_layer(design.circuits["round"])
    assert read_start(design, request).starts == period.starts


def gates_by_layer(circuit):
    layers = [set()]
    for item in circuit:
        if item.name == "TICK":
            layers.append(set())
        elif item.name in ("CZ", "H", "R", "M"):
            layers[-1].update((item.name, *(t.value for t in g)) for g in item.target_groups())
    return layers


def test_the_verifier_refuses_a_gate_that_is_not_native():
    device, circuit = stimsynth.read_device("line:2"), stim.Circuit("H 0 \n TICK \n CX[ECR] 0 1")
    assert check_period(circuit, [], [], device, ["H", "CX"]) == []
    assert check_period(circuit, [], [], device, ["H", "ECR"]) == [
        "has CX, which is not among the gates"
    ]


@pytest.mark.parametrize(
    ("gates", "cause"),
    [("H,S", "none of them acts on two"), ("CZ", "cannot make CX; add one-qubit"), ("cz,t", "'t'")],
)
def test_gates_that_cannot_make_a_round_are_refused(gates, cause):
    with pytest.raises(stimsynth.InputError, match=cause):
        request_for("surface:3", "grid:5x5", gates=gates)


@pytest.mark.parametrize("noise", ["uniform", "si1000"])
def test_the_score_counts_what_native_gates_add(surface, noise):
    costs = []
    for gates in (None, "CZ,H", "CXSWAP,H,S"):
        chip = request_for("surface:3", "grid:5x5", noise=noise, gates=gates).chip
        costs.append(Scorer(chip, 3, 1)(surface).cost)
    assert costs[0] < costs[1] < costs[2]


def write_chip(path, device, is_noisy, dead=()):
    lines = ["qubit,other,error,readout_error,idle_error"]
    for part in [*((qubit,) for qubit in device.qubits), *device.edges]:
        rate = 1 if part in dead else 0.005 if any(map(is_noisy, part)) else 0.0005
        lines.append(
            f"{part[0]},,{rate},{rate},{rate}" if len(part) == 1 else f"{part[0]},{part[1]},{rate}"
        )
    path.write_text("\n".join(lines))
    return path


@pytest.mark.parametrize("noisy_half", [range(5), range(5, 10)])
def test_a_design_settles_in_the_better_half(tmp_path, noisy_half):
    device = stimsynth.read_device("grid:5x10")
    chip = write_chip(tmp_path / "chip.csv", device, lambda qubit: qubit % 10 in noisy_half)
    period = best_after(request_for("surface:3", device, noise=chip, max_qubits=17), 400).period
    assert not any(qubit % 10 in noisy_half for qubit in period.qubits)


def test_a_design_avoids_dead_parts_and_has_the_files_noise(tmp_path):
    device = stimsynth.read_device("grid:4x4")
    chip = write_chip(tmp_path / "chip.csv", device, bool, dead=[(5,), (9, 10)])
    with pytest.warns(UserWarning, match="left out as dead in .*coupler 9-10"):
        request = request_for("steane", device, noise=chip)
    period = plain_round(request, random.Random(0))
    assert 5 not in period.qubits
    memory = designed(request, period).circuits["memory_X"]
    assert memory == stimsynth.add_noise(memory.without_noise(), model=chip)


def test_ecr_runs_the_way_that_it_is_calibrated(tmp_path, surface):
    edges = [edge[:: (-1) ** k] for k, edge in enumerate(stimsynth.read_device("grid:5x5").edges)]
    rate = [{"name": "gate_error", "value": 0.01}]
    gates = [{"gate": "ecr", "qubits": edge, "parameters": rate} for edge in edges]
    (tmp_path / "chip.json").write_text(json.dumps({"gates": gates}))
    with pytest.warns(UserWarning, match="gives no rates"):
        request = request_for(
            "surface:3", "grid:5x5", noise=tmp_path / "chip.json", gates="ecr,sx,rz"
        )
    loaded = qasm2.loads(stimsynth.to_qasm(designed(request, surface).circuits["round"]))
    used = Counter(
        tuple(loaded.find_bit(qubit).index for qubit in item.qubits)
        for item in loaded.data
        if item.name == "ecr"
    )
    assert used.total() == 24
    assert used.keys() <= set(edges)


def test_the_score_follows_a_likely_fault_that_nothing_detects(tmp_path):
    costs = []
    for idle in (0.01, 0.02):
        rows = "".join(
            f"{qubit},,1e-6,1e-6,{idle}\n{qubit},{qubit + 1},1e-6\n" for qubit in range(5)
        )
        (tmp_path / "chip").write_text(f"qubit,other,error,readout_error,idle_error\n{rows}")
        request = request_for(["ZZ_", "_ZZ"], "line:5", noise=tmp_path / "chip")
        period = CONSTRUCTIONS[1](request, random.Random(0), 0).period
        costs.append(Scorer(request.chip, 1, 1)(period).cost)
    assert costs[1] / costs[0] == pytest.approx(2, rel=0.1)
