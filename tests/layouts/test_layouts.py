import itertools
from pathlib import Path

import networkx as nx
import pytest

from stimsynth._codes.layout import color_layout, merged_layout
from stimsynth._errors import InputError
from stimsynth._problem.device import Device
from stimsynth._problem.problem import Problem
from stimsynth._synthesis.synthesize import synthesize

STYLES = ("star", "ring", "pair")
CIRCUITS = Path(__file__).parents[2] / "circuits"


def graph_of(device):
    graph = nx.Graph(device.edges)
    nx.set_node_attributes(graph, {qubit: qubit for qubit in device.data}, "data")
    return graph


def crossings(device):
    def turn(a, b, c):
        (ax, ay), (bx, by), (cx, cy) = (device.coords[qubit] for qubit in (a, b, c))
        return (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)

    return [
        (first, second)
        for first, second in itertools.combinations(device.edges, 2)
        if turn(*first, second[0]) * turn(*first, second[1]) < 0
        and turn(*second, first[0]) * turn(*second, first[1]) < 0
    ]


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("distance", [3, 5, 9])
@pytest.mark.parametrize("build", [color_layout, merged_layout])
def test_layout_is_planar_and_each_region_reaches_its_check(build, distance, style):
    layout = build(distance, style=style)
    graph = graph_of(layout.device)
    assert nx.is_planar(graph)
    assert not graph.subgraph(layout.device.data).edges
    assert len(set(layout.device.coords)) == len(graph)
    for support, region in layout.regions.items():
        assert nx.is_connected(graph.subgraph(region))
        assert set(support) <= nx.node_boundary(graph, region)
    for basis in "XZ":
        used = [a for check in layout.code.checks_of(basis) for a in layout.regions[check.support]]
        assert len(used) == len(set(used))


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("build", [color_layout, merged_layout])
def test_straight_couplers_do_not_cross(build, style):
    assert crossings(build(7, style=style).device) == []
    assert crossings(Device([(0, 1), (2, 3)], coords=[(0, 0), (1, 1), (0, 1), (1, 0)]))


@pytest.mark.parametrize(("name", "distance", "style"), [("d5", 5, "star"), ("d7", 7, "ring")])
def test_styles_are_those_of_the_benchmark_problems(name, distance, style):
    stored = Problem.from_file(CIRCUITS / f"color_{name}.toml")
    built = color_layout(distance, style=style).problem()
    assert nx.vf2pp_is_isomorphic(graph_of(stored.device), graph_of(built.device), "data", -1)
    assert built.device.max_degree == stored.device.max_degree
    for ours, theirs in zip(built.tasks, stored.tasks, strict=True):
        assert (ours.name, ours.measure, ours.depth) == (theirs.name, theirs.measure, theirs.depth)


def test_only_the_surface_bulk_may_pass_degree_three():
    layout = merged_layout(5)
    assert layout.device.max_degree == 3
    qubits, caps = zip(*layout.device.max_degree_of, strict=True)
    assert caps == (4,) * 16  # Four columns of four ancillas. The fifth lies at the seam.
    assert max(layout.device.coords[qubit][0] for qubit in qubits) == -2


@pytest.mark.parametrize("style", STYLES)
def test_the_default_problem_has_a_solution(style):
    result = synthesize(merged_layout(3, style=style).problem())
    assert result.status == "found"
    assert list(result.circuits) == ["h_m", "ed", "x_round", "z_round"]


def test_problem_takes_options_and_survives_a_file():
    problem = merged_layout(3, doubled="X", max_degree=4).problem(
        ["z_round", "ed"], flag_order=2, depths={"ed": None}
    )
    assert [(t.name, t.depth, t.flag_order) for t in problem.tasks] == [
        ("z_round", 9, 2),
        ("ed", None, 2),
    ]
    assert len(problem.tasks[0].measure) == 9
    assert Problem.from_text(problem.to_toml()) == problem


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: color_layout(4), "odd"),
        (lambda: color_layout(10_001), "past the limit"),
        (lambda: color_layout(3, style="rings"), "did you mean 'ring'"),
        (lambda: color_layout(3).problem("hm"), "did you mean 'h_m'"),
        (lambda: color_layout(3).problem(depths={"edd": 3}), "did you mean 'ed'"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
