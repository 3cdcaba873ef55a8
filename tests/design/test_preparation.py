import itertools
import json
import math
import random
from functools import partial

import networkx as nx
import pytest
import stim

import stimsynth
from stimsynth._cli.main import main
from stimsynth._core.operations import as_layers, operation
from stimsynth._design.preparation import sampling
from stimsynth._design.preparation.annealer import Annealer, Prices
from stimsynth._design.preparation.candidate import Candidate
from stimsynth._design.preparation.circuits import (
    NO_CODE,
    circuit_of,
    has_flag_order,
    in_layers,
    objections,
)
from stimsynth._design.preparation.encoders import encoder
from stimsynth._design.preparation.goal import Goal
from stimsynth._design.preparation.objective import cost_of
from stimsynth._design.preparation.routing import packed, routed
from stimsynth._design.preparation.search import PreparationSearch
from stimsynth._design.search.worker import search
from stimsynth._periods.period import Period
from stimsynth._verify.preparations import check_preparation
from tests.design.helpers import SHOR, random_code, request_for

STEANE = ["design", "--code", "steane", "--device", "grid:3x3", "--prepare", "zero"]
QUICK = ["--p", "0.02", "--quiet"]  # Strong noise makes sampling quick.


def goal_for(checks, device, state="zero", flag_order=None, **limits):
    return Goal.from_arguments(request_for(checks, device, **limits), state, flag_order)


def best_after(goal, steps, seed=0):
    *_, found = search(partial(PreparationSearch, goal, None), seed, steps)
    return found.period


def report(folder):
    return json.loads((folder / "report.json").read_text())


def on_sites(pauli, placement):
    text = "*".join(f"{'_XYZ'[pauli[q]]}{placement[q]}" for q in pauli.pauli_indices())
    return stim.PauliString(text) * pauli.sign


def assert_prepares(circuit, checks, placement, state):
    checks = [stim.PauliString(check) for check in checks]
    logicals = [pair[state == "zero"] for pair in stimsynth.logical_operators(checks)]
    for pauli in checks + logicals:
        assert circuit.has_flow(stim.Flow(output=on_sites(pauli, placement)))
    assert circuit.num_detectors == circuit.num_measurements
    assert not circuit.compile_sampler().sample(8).any()


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prepare")
    assert main([*STEANE, *QUICK, "--steps", "400", "-o", str(folder)]) == 0
    return folder


def test_the_files_agree_with_their_report(designed):
    names = sorted(path.name for path in designed.iterdir())
    assert names == ["design.svg", "prepare.stim", "report.json"]
    figures, circuit = report(designed), stim.Circuit.from_file(designed / "prepare.stim")
    assert_prepares(circuit, stimsynth.read_checks("steane"), figures["placement"], "zero")
    gates = [[t.value for t in g] for op in circuit if op.name == "CX" for g in op.target_groups()]
    assert figures["two_qubit_gates"] == len(gates) <= 12
    assert all(abs(a // 3 - b // 3) + abs(a % 3 - b % 3) == 1 for a, b in gates)
    assert (figures["layers"], figures["flag_order"]) == (circuit.num_ticks + 1, 1)
    assert figures["acceptance"] == figures["failure"]["shots"] / figures["attempts"]
    assert all(place[4] == 1 for place in circuit.get_detector_coordinates().values())
    assert main(["verify", str(designed / "prepare.stim"), "--flag-order", "1"]) == 0


def test_the_rates_agree_with_measuring_every_qubit(designed):
    figures, circuit = report(designed), stim.Circuit.from_file(designed / "prepare.stim")
    noisy = stimsynth.add_noise(circuit, model="uniform", p=0.02)
    noisy.append("M", figures["placement"])
    shots = noisy.compile_sampler(seed=1).sample(100_000)
    words = shots[~shots[:, :-7].any(axis=1), -7:]
    span = {(0,) * 7}
    for check in stimsynth.read_checks("steane"):
        row = (check * stim.PauliString(7)).to_numpy()[0]
        span |= {tuple(row ^ word) for word in span}
    is_near = sum((words != word).sum(axis=1) <= 1 for word in span)
    assert len(words) / len(shots) == pytest.approx(figures["acceptance"], abs=0.02)
    assert (is_near == 0).mean() == pytest.approx(figures["failure"]["value"], rel=0.15)


def test_failure_falls_with_the_power_of_the_flag_order_plus_one():
    def slope(order):
        goals = [goal_for("steane", "all-to-all:8", flag_order=order, p=p) for p in (2e-3, 6e-3)]
        period = best_after(goals[0], 100)
        low, high = ([*sampling.sample(g, period, 60)][-1]["failure"]["value"] for g in goals)
        return math.log(high / low, 3)

    assert slope(1) == pytest.approx(2, abs=0.25)
    assert slope(0) < 1.7


def test_seed_and_steps_repeat_a_run_and_a_start_goes_on(designed):
    settings = {"prepare": "zero", "p": 0.02, "timeout": None}
    stored = stimsynth.Design.load(designed)
    again = circuit_of(goal := goal_for("steane", "grid:3x3"), best_after(goal, 400))
    started = stimsynth.design("steane", "grid:3x3", steps=0, seed=3, start=stored, **settings)
    assert again == started.circuits["prepare"] == stored.circuits["prepare"]


def test_fewer_gates_win_and_then_fewer_layers():
    goal = goal_for("steane", "all-to-all:8")

    def cost(*layers):
        gates = ([operation("CX", *pair) for pair in layer] for layer in layers)
        return cost_of(goal, Period(NO_CODE, (), as_layers(gates)))

    assert cost([(0, 1), (2, 3)]) < cost([(0, 1)], [(1, 2)]) < cost([(0, 1), (2, 3), (4, 5)])


def test_a_better_preparation_in_the_folder_stays(tmp_path):
    design = partial(stimsynth.design, ["XXXX", "ZZZZ"], "all-to-all:6", prepare="zero", p=0.02)
    better = design(flag_order=1, steps=20, output=tmp_path)
    with pytest.warns(match="kept the better design"):
        design(flag_order=1, steps=0, output=tmp_path)
    assert report(tmp_path) == better.report


@pytest.mark.parametrize(
    ("checks", "device", "state", "limits"),
    [
        ("steane", "heavy-hex:2x2", "plus", {}),
        ("five-qubit", "grid:4x4", "zero", {}),
        (SHOR, "all-to-all:12", "plus", {"data": [3, 1, 4, 5, 9, 2, 6, 8, 7]}),
        ("surface:3", "grid:5x5", "zero", {"data": [0, 2, 4, 10, 12, 14, 20, 22, 24]}),
        (["-XXXX", "-ZZZZ"], "grid:4x4", "zero", {"flag_order": 1, "max_qubits": 7}),
        (["XX_XXXX", "ZZ_ZZZZ"], "line:9", "plus", {}),
        (["ZZ_", "_ZZ"], "line:3", "zero", {}),
        ("steane", "grid:4x4", "zero", {"gates": "CZ,H"}),
        ("five-qubit", "all-to-all:7", "plus", {"gates": "ecr,sx,rz"}),
    ],
)
def test_a_constructive_circuit_comes_first_and_then_smaller_ones(checks, device, state, limits):
    goal = goal_for(checks, device, state, **limits)
    found = list(search(partial(PreparationSearch, goal, None), 0, 60))
    assert found[0].steps == 0
    assert all(a.cost > b.cost for a, b in itertools.pairwise(found))
    for period in (found[0].period, found[-1].period):
        circuit = circuit_of(goal, period)
        assert_prepares(circuit, goal.request.checks, period.placement, state)
        assert stimsynth.verify(circuit, flag_order=goal.flag_order)
        assert list(period.placement) == limits.get("data", list(period.placement))
        assert len(period.qubits) <= limits.get("max_qubits", math.inf)
    if limits.get("gates") == "CZ,H":
        assert {op.name for op in circuit if stim.gate_data(op.name).is_unitary} == {"CZ", "H"}


def test_a_calibration_rules_out_dead_parts_and_sets_the_rates(tmp_path):
    rows = [f"{qubit},,{1 if qubit == 5 else 0.001},0.2" for qubit in range(16)]
    rows += [f"{a},{b},0.01," for a, b in stimsynth.read_device("grid:4x4").edges]
    (chip := tmp_path / "chip.csv").write_text(
        "\n".join(["qubit,other,error,readout_error", *rows])
    )
    with pytest.warns(UserWarning):
        goal = goal_for("steane", "grid:4x4", noise=chip)
    period = best_after(goal, 100)
    assert 5 not in period.qubits
    assert_prepares(circuit_of(goal, period), goal.request.checks, period.placement, "zero")
    assert [*sampling.sample(goal, period, 1)][-1]["acceptance"] < 0.8


@pytest.mark.parametrize("seed", range(6))
def test_random_codes_get_their_signs(seed):
    checks = [check * (-1) ** k for k, check in enumerate(random_code(seed))]
    goal = goal_for(checks, "grid:4x4", flag_order=1)
    period = best_after(goal, 10)
    assert_prepares(circuit_of(goal, period), checks, period.placement, "zero")


@pytest.mark.parametrize(("code", "order"), [("surface:3", 1), ("surface:5", 2), ("surface:5", 3)])
def test_the_annealer_and_the_verifier_agree_on_the_flag_order(code, order):
    goal, rng = goal_for(code, "all-to-all:40", flag_order=order), random.Random(0)
    annealer = Annealer(goal, Candidate(encoder(goal, rng), range(goal.size)), None, 40, rng)
    verdicts = set()
    for price in [0.1, 100, 100, 100, 1]:
        annealer.advance(25_000, Prices(0.7, price))
        verdicts.add(is_safe := has_flag_order(goal, annealer.current))
        assert is_safe == (annealer.harm == 0)
        on_device = packed(annealer.current, range(40), range(goal.size))
        assert not objections(goal, in_layers(goal, on_device), 0)
    assert verdicts == {False, True}


def test_routing_past_other_qubits_keeps_the_flag_order():
    goal = goal_for("steane", "grid:3x4")
    free = goal_for("steane", "all-to-all:8")
    period = best_after(free, 100)
    candidate = Candidate([op for layer in period.layers for op in layer], period.placement)
    for seed in range(5):
        homes = random.Random(seed).sample(range(12), 7)
        on_grid = routed(candidate, nx.Graph(goal.request.device.edges), homes)
        assert not objections(goal, in_layers(goal, on_grid), 1)


CAT = "RX 0; R 1 2 3 4; TICK; CX 0 1; TICK; CX 0 2 1 3; TICK; CX 2 4; TICK; CX 3 4; TICK; M 4"


@pytest.mark.parametrize(
    ("old", "new", "objection"),
    [
        ("", "", None),
        ("M 4", "M 4; Z 0", "does not leave X0*X1*X2*X3 at +1"),
        ("R 1 2 3 4", "R 1 2 4", "does not leave"),
        ("M 4", "X 4; TICK; M 4", "not always 0"),
        ("M 4", "M 4; R 5", "does not reset and measure qubit 5"),
        ("CX 2 4", "CX 1 4", "not 1-flag"),
        ("CX 2 4", "CX 0 4", "not on the device"),
    ],
)
def test_the_verdict_says_no(old, new, objection):
    circuit = stim.Circuit(f"{CAT.replace(old, new)}; DETECTOR rec[-1]".replace(";", "\n"))
    device = stimsynth.Device([(0, 1), (0, 2), (1, 3), (1, 4), (2, 4), (3, 4), (4, 5)])
    stabilizers = [stim.PauliString(text) for text in ("XXXX", "ZZ__", "_ZZ_", "__ZZ")]
    found = check_preparation(circuit, stabilizers, 1, device)
    assert objection in found[0] if objection else not found


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--prepare", "one"], "zero"),
        (["--flag-order", "1"], "give prepare too"),
        (["--prepare", "zero", "--flag-order", "-1"], "flag_order"),
        (["--prepare", "zero", "--min-distance", "3"], "give flag_order"),
        (["--prepare", "plus", "--start", "DESIGNED"], "does not leave"),
        (["--start", "DESIGNED"], "a state preparation, so give prepare too"),
        (["-o", "DESIGNED"], "holds a state preparation"),
    ],
)
def test_bad_input_is_refused(flags, message, designed, tmp_path, capsys):
    flags = [str(designed) if flag == "DESIGNED" else flag for flag in flags]
    assert main([*STEANE[:-2], "-o", str(tmp_path), *flags]) == 2
    assert message in capsys.readouterr().err


def test_signs_that_no_state_or_gate_can_give_are_refused():
    with pytest.raises(stimsynth.InputError, match="no state"):
        goal_for(["XXXX", "ZZZZ", "-YYYY"], "grid:3x3")
    with pytest.raises(stimsynth.InputError, match="cannot make"):
        goal_for(["XXXX", "-ZZZZ"], "grid:3x3", gates="CZ,H")


def test_no_answer_writes_nothing(tmp_path, capsys):
    assert main([*STEANE, "--max-qubits", "7", "--steps", "0", "-o", str(tmp_path)]) == 3
    assert "no 1-flag preparation" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
