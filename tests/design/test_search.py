import functools
import itertools
import math
import operator
import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest
import stim

import stimsynth
from stimsynth._analysis.single_faults import CORRELATED_SHARE
from stimsynth._design.checking.experiment import noisy_memory, objections
from stimsynth._design.hardware.chip import Chip
from stimsynth._design.scoring import objective
from stimsynth._design.scoring.objective import Scorer
from stimsynth._design.search.annealing import anneal
from stimsynth._noise import Rates
from stimsynth._periods.memory import memory_circuit
from tests.design.helpers import (
    SHOR,
    answers_of,
    best_after,
    random_code,
    request_for,
    stim_distance,
)


@pytest.fixture(autouse=True)
def with_failures_as_the_only_objective(monkeypatch):
    monkeypatch.setattr(objective, "PENALTIES", [])


@pytest.mark.parametrize("seed", range(12))
def test_any_code_on_any_device_gets_a_round_that_stays_right_under_moves(seed):
    rng = random.Random(seed)
    device = nx.random_labeled_tree(rng.randint(7, 14), seed=seed)
    device.add_edges_from(rng.sample(list(device), 2) for _ in range(rng.randint(0, 4)))
    request = request_for(random_code(seed), device)
    scorer = Scorer(request.chip, request.code_distance, 1)
    first = scorer(best_after(request, 0).period)
    periods = [first.period, best_after(request, 30, seed).period]
    periods += [c.period for c in anneal(first, request, scorer, rng, 60, temperature=1)][::20]
    for period in periods:
        assert objections(request, period) == []
        for basis in "XZ":
            memory = noisy_memory(request, period, basis)
            model = memory.detector_error_model()  # Refuses a detector that is not deterministic.
            assert model.num_observables == len(stimsynth.logical_operators(request.checks))


@pytest.mark.parametrize(
    ("code", "device"),
    [("five-qubit", "grid:5x5"), (SHOR, "all-to-all:14"), ("steane", "heavy-hex:2x2")],
)
def test_every_answer_keeps_the_least_distance(code, device):
    request = request_for(code, device, min_distance=3, rounds=2)
    answers = answers_of(request, 150)
    assert answers
    for found in (answers[0], answers[-1]):
        assert min(stim_distance(noisy_memory(request, found.period, b)) for b in "XZ") == 3


def test_a_renumbered_surface_code_gets_the_textbook_size_and_its_distance():
    rng = random.Random(1)
    numbers, order = rng.sample(range(40), 25), rng.sample(range(9), 9)
    edges = [(numbers[a], numbers[b]) for a, b in stimsynth.read_device("grid:5x5").edges]
    checks = stimsynth.read_checks("surface:3")
    permuted = [stim.PauliString([(c + stim.PauliString(9))[q] for q in order]) for c in checks]
    request = request_for(permuted, stimsynth.Device(edges), max_qubits=17)
    period = best_after(request, 600).period
    assert (len(period.qubits), len(period.layers)) == (17, 6)
    for basis in "XZ":
        assert len(noisy_memory(request, period, basis).shortest_graphlike_error()) == 3


def test_what_is_found_by_a_step_does_not_depend_on_what_follows():
    request = request_for("steane", "grid:5x5", max_qubits=13)
    answers = answers_of(request, 900, seed=3)
    assert all(a.cost > b.cost for a, b in itertools.pairwise(answers))
    earlier = answers[-2]
    assert best_after(request, earlier.steps, seed=3) == earlier


def test_the_score_is_the_sum_over_light_logical_errors():
    """Against brute force, where only the data and the results are noisy."""
    request = request_for("surface:3", "grid:5x5", max_qubits=17)
    period = best_after(request, 300).period
    p = 1e-3
    score_of = Scorer(Chip(Rates(result=p, each_round=3 * p)), 3, 1)
    score = score_of(period)
    expected = 0
    for basis in "XZ":
        own = [check for check in request.checks if check.pauli_indices(basis)]
        logical = stimsynth.logical_operators(request.checks)[0][basis == "Z"]
        # A fault is its round, and its flips: bit 0 for the logical, then four detectors a round.
        faults = Counter()
        for t, qubit in itertools.product(range(2), range(9)):
            flips = sum((qubit in c.pauli_indices()) << i for i, c in enumerate(own))
            # A Y error shows in both sectors, and so counts for less.
            faults[t, flips << 4 * t + 1 | (qubit in logical.pauli_indices())] += (
                1 + CORRELATED_SHARE
            ) * p
        faults.update({(0, 0b10001 << check + 1): p for check in range(4)})
        for size, factor in ((3, score_of.factors[3]), (4, score_of.factors[4])):
            for chosen in itertools.combinations(faults, size):
                times, flips = zip(*chosen, strict=True)
                if min(times) == 0 and functools.reduce(operator.xor, flips) == 1:
                    expected += factor * math.prod(math.sqrt(faults[fault]) for fault in chosen)
    assert score.lightest == 3
    assert score.cost == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("code", ["steane", "five-qubit"])
def test_a_long_memory_is_a_loop_with_a_detector_for_each_check_and_round(code):
    request = request_for(code, "grid:5x5")
    period = best_after(request, 40).period
    short, longer, long = (memory_circuit(period, "X", r, request.coords) for r in (4, 5, 40))
    assert "REPEAT" in str(long)
    gained = longer.num_detectors - short.num_detectors
    assert long.num_detectors == short.num_detectors + 36 * gained
    assert not long.compile_detector_sampler().sample(64, append_observables=True).any()
    assert longer.missing_detectors(unknown_input=True).num_detectors == 0


def test_only_a_code_with_faces_is_decoded_by_its_colors():
    shift = np.roll(np.eye(6, dtype=int), 1, axis=1)
    x, y = np.kron(shift, np.eye(6, dtype=int)), np.kron(np.eye(6, dtype=int), shift)
    a, b = x @ x @ x + y + y @ y, y @ y @ y + x + x @ x
    bicycle = stimsynth.read_checks(hx=np.hstack([a, b]), hz=np.hstack([b.T, a.T]))
    for code, method in ((bicycle, "beam search"), ("color:5", "concatenated matching")):
        request = request_for(code, "all-to-all:144", rounds=2)
        model = noisy_memory(request, best_after(request, 0).period, "Z").detector_error_model()
        decoder = stimsynth.sinter_decoders()["stimsynth"].compile_decoder_for_dem(dem=model)
        assert decoder._method == method


@pytest.mark.parametrize("key", ["qubits", "layers"])
def test_a_penalty_steers_the_search(key):
    request = request_for("steane", "grid:5x5")
    free = best_after(request, 600).period
    objective.PENALTIES.append(lambda period, size: 3.0 ** size[key])
    penalized = best_after(request, 600).period
    assert request.chip.size_of(penalized)[key] < request.chip.size_of(free)[key]
    assert objections(request, penalized) == []


def test_odd_sets_of_faults_count_where_measurements_are_perfect():
    period = best_after(request_for("surface:3", "grid:5x5", max_qubits=17), 300).period
    chip = Chip(Rates(two_qubit_gate=1e-3, idle=1e-3))
    assert Scorer(chip, 3, 1)(period).lightest == 3
    assert Scorer(chip, 3, 4)(period).cost > 100 * Scorer(chip, 3, 1)(period).cost
