"""Folded rounds, and rounds around dead parts."""

import random
from dataclasses import replace

import networkx as nx
import pytest
import stim

import stimsynth
from stimsynth._design.checking.experiment import noisy_memory, objections
from stimsynth._design.checking.losses import given_up
from stimsynth._design.scoring.objective import Scorer
from stimsynth._design.search.annealing import anneal, anneal_blueprint
from stimsynth._design.starts import constructions
from stimsynth._design.starts.lattice import lattice_cells, overlay
from tests.design.helpers import best_after, request_for, stim_distance


def broken(name, *dead, seed=0):
    """The device without some qubits or couplers, and renumbered."""
    graph = nx.Graph(stimsynth.read_device(name).edges)
    numbers = random.Random(seed).sample(range(len(graph)), len(graph))
    graph.remove_edges_from(part for part in dead if isinstance(part, tuple))
    graph.remove_nodes_from(part for part in dead if isinstance(part, int))
    return stimsynth.Device([(numbers[a], numbers[b]) for a, b in graph.edges])


def distance(request, period):
    return min(stim_distance(noisy_memory(request, period, basis)) for basis in "XZ")


@pytest.mark.parametrize(("name", "dead"), [("grid:6x7", [8, 24, (3, 4)]), ("hex:4x4", [])])
def test_the_lattice_is_found_from_the_couplers_alone(name, dead):
    graph = nx.Graph(broken(name, *dead).edges)
    cells, is_square = lattice_cells(graph, random.Random(0))
    assert is_square == name.startswith("grid")
    assert len(set(cells.values())) == len(graph)
    assert all(abs(cells[a] - cells[b]) == 1 for a, b in graph.edges)


def test_the_edge_of_a_small_device_is_no_dead_part():
    assert overlay(request_for("surface:5", "grid:7x7"), random.Random(0), lose_data=True) is None


@pytest.mark.parametrize("device", [broken("hex:4x4"), broken("grid:5x5", (12, 13))])
def test_a_surface_code_keeps_its_depth_and_distance_without_all_couplers(device):
    request = request_for("surface:3", device, rounds=4)
    period = best_after(request, 500).period
    assert objections(request, period) == []
    assert given_up(request, period) == {"qubits": [], "checks": []}
    gates = [op.qubits for layer in period.layers for op in layer if op.is_two_qubit]
    assert set(period.qubits) == set().union(*gates)
    assert (len(period.layers), len(period.starts), distance(request, period)) == (12, 2, 3)


@pytest.mark.parametrize("rounds", [1, 2, 5, 14, 15])
def test_a_middle_out_memory_is_deterministic_after_any_number_of_rounds(rounds):
    request = request_for("steane", "hex:2x2", max_qubits=9, rounds=rounds)
    period = constructions._middle_out(request, random.Random(0), 0).period
    for basis in "XZ":
        memory = noisy_memory(request, period, basis)
        assert memory.detector_error_model().num_observables == 1
        assert memory.num_ticks + 1 == rounds * len(period.layers) // 2
        assert memory.without_noise().missing_detectors().num_detectors == 0


@pytest.mark.parametrize(
    ("construction", "code", "device"),
    [
        (constructions._middle_out, "color:5", broken("hex:4x4")),
        (constructions._middle_out, "steane", broken("heavy-hex:2x2")),
        (constructions._refolded, "surface:3", broken("grid:5x5", 13)),
        (constructions._with_gauges, "surface:5", broken("grid:9x9", 41, (22, 23), 4)),
    ],
)
def test_two_rounds_stay_right_under_moves(construction, code, device):
    request, rng = request_for(code, device), random.Random(0)
    scorer = Scorer(request.chip, 3, 1)
    states = list(anneal_blueprint(construction(request, rng, 0), scorer, rng, 40, 1))
    candidates = [states[0][0], states[-1][0]]
    candidates += list(anneal(candidates[-1], request, scorer, rng, 100, 1))[::50]
    assert len({candidate.period for candidate in candidates}) > 2
    for candidate in candidates:
        assert objections(request, candidate.period) == []
        noisy_memory(request, candidate.period, "X").detector_error_model()


def test_a_dead_data_qubit_is_given_up_and_costs_one_unit_of_distance(tmp_path):
    device, settings = broken("grid:9x9", 40), {"p": 0.01, "rounds": 4, "output": tmp_path}
    found = stimsynth.design("surface:5", device, steps=60, **settings)
    checks = stimsynth.read_checks("surface:5")
    [lost] = found.report["given_up"]["qubits"]
    assert found.report["placement"][lost] is None
    cut = [index for index, check in enumerate(checks) if lost in check.pauli_indices()]
    assert found.report["given_up"]["checks"] == cut
    assert f"code qubits {lost}" in found.svg
    assert [len(found.circuits[f"memory_{b}"].shortest_graphlike_error()) for b in "XZ"] == [4, 4]
    assert found.report["circuit_distance"]["at_most"] == 4
    again = stimsynth.design("surface:5", device, start=tmp_path, steps=0, **settings)
    assert again.circuits == found.circuits
    with pytest.raises(stimsynth.InputError, match="another code"):
        stimsynth.design([c.after(stim.Circuit("H 0")) for c in checks], device, start=tmp_path)


def test_a_cut_code_must_keep_the_users_logicals_and_measure_its_products():
    request = request_for("surface:5", broken("grid:9x9", 40))
    period = constructions._with_gauges(request, random.Random(0), 0).period
    code = period.code
    swapped = replace(period, code=replace(code, logicals=code.logicals[::-1]))
    assert objections(request, swapped) == ["does not keep the code's logicals"]
    first_round = replace(period, layers=period.layers[: period.starts[1]], starts=(0,))
    assert any("does not measure" in line for line in objections(request, first_round))


def test_a_round_that_measures_nothing_does_not_halve_the_rate():
    request = request_for("surface:3", "grid:5x5", max_qubits=17)
    single = best_after(request, 100).period
    padded = replace(single, layers=single.layers + ((),) * 6, starts=(0, 6))
    doubled = replace(single, layers=single.layers * 2, starts=(0, 6))
    scorer = Scorer(request.chip, 3, 1)
    assert padded.trimmed() == single
    assert scorer(padded).cost == scorer(single).cost
    assert doubled.trimmed() == doubled
    assert scorer(doubled).cost == pytest.approx(scorer(single).cost, rel=0.1)
