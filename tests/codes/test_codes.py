import dataclasses
import functools
import itertools
import pickle
import tomllib
from pathlib import Path

import networkx as nx
import pytest
import stim

from stimsynth._codes.color import color_code
from stimsynth._codes.merged import merged_code
from stimsynth._codes.surface import surface_code
from stimsynth._errors import InputError
from tests.codes.algebra import least_logical_weight

CIRCUITS = Path(__file__).parents[2] / "circuits"
BUILDERS = {
    "color": color_code,
    "surface": surface_code,
    "merged": merged_code,
    "merged-x": functools.partial(merged_code, doubled="X"),
}


def of_kind(code, kind):
    return [check for check in code.checks if check.kind == kind]


def boundary(code, basis, color):
    (check,) = (c for c in code.virtual_checks if (c.basis, c.color) == (basis, color))
    return check


@pytest.mark.parametrize("size", [3, 5, 7, 11])
@pytest.mark.parametrize("name", BUILDERS)
def test_checks_are_independent_commute_and_leave_one_logical_qubit(name, size):
    code = BUILDERS[name](size)
    for basis in "XZ":
        # Stim refuses a list that is redundant, too short or not commuting.
        tableau = stim.Tableau.from_stabilizers(
            [check.pauli for check in code.checks] + [code.logical(basis)]
        )
        assert len(tableau) == len(code.qubits)
    assert not code.logical("X").commutes(code.logical("Z"))
    assert len(set(code.coords)) == len(code.qubits)


@pytest.mark.parametrize("size", [3, 5, 7, 9])
@pytest.mark.parametrize(
    ("name", "x_factor", "z_factor"),
    [("color", 1, 1), ("surface", 1, 1), ("merged", 1, 2), ("merged-x", 2, 1)],
)
def test_distances(name, x_factor, z_factor, size):
    code = BUILDERS[name](size)
    sweep = sorted(code.qubits, key=code.coords.__getitem__)
    d_x = least_logical_weight(code.checks_of("Z"), code.logical_z, sweep)
    d_z = least_logical_weight(code.checks_of("X"), code.logical_x, sweep)
    assert (d_x, d_z) == (x_factor * size, z_factor * size)
    assert (len(code.logical_x), len(code.logical_z)) == (d_x, d_z)


@pytest.mark.parametrize(("size", "counts"), [(3, (16, 9, 6)), (5, (44, 24, 19))])
def test_merged_code_sizes(size, counts):
    code = merged_code(size)
    assert (len(code.qubits), len(code.checks_of("X")), len(code.checks_of("Z"))) == counts


@pytest.mark.parametrize("size", [3, 5, 7])
def test_color_code_is_numbered_as_the_shipped_problems(size):
    problem = tomllib.loads((CIRCUITS / f"color_d{size}.toml").read_text())
    (faces,) = (circuit["measure"] for circuit in problem["circuit"] if circuit["name"] == "ed")
    checks = color_code(size).checks_of("X")
    assert [check.pauli for check in checks] == [stim.PauliString(face) for face in faces]


@pytest.mark.parametrize("doubled", "XZ")
@pytest.mark.parametrize("size", [3, 7])
def test_measuring_zeta_on_the_two_parts_gives_the_merged_code(size, doubled):
    code = merged_code(size, doubled=doubled)
    color, surface = code.color_part, code.surface_part
    assert color.qubits + surface.qubits == code.qubits
    assert [c.support for c in color.checks] == [c.support for c in color_code(size).checks]

    zetas = [check.pauli for check in of_kind(code, "zeta")]
    joined = of_kind(code, "zeta")[0].basis
    product = functools.reduce(stim.PauliString.__mul__, zetas)
    assert product == color.logical(joined) * surface.logical(joined)

    simulator = stim.TableauSimulator()
    for check in color.checks + surface.checks:
        simulator.postselect_observable(check.pauli)
    for part in (color, surface):
        simulator.postselect_observable(part.logical(doubled))
    for zeta in zetas:
        simulator.postselect_observable(zeta)
    for pauli in [check.pauli for check in code.checks] + [code.logical(doubled)]:
        assert simulator.peek_observable_expectation(pauli) == 1
    assert [len(check.support) for check in of_kind(code, "eta")] == [6] * (size // 2)


def test_virtual_checks_of_the_merged_code_are_the_papers():
    code = merged_code(5)
    color, surface = code.color_part, code.surface_part
    left_column = tuple(q for q in code.qubits if code.coords[q][0] == -5)
    assert boundary(code, "X", "red").support == left_column
    assert boundary(code, "Z", "blue").support == (
        boundary(color, "Z", "blue").support + boundary(surface, "Z", "blue").support
    )
    for basis, side in [("X", "green"), ("X", "blue"), ("Z", "red"), ("Z", "green")]:
        assert boundary(code, basis, side) == boundary(color, basis, side)
    assert boundary(color, "X", "red").support == color.logical_x


@pytest.mark.parametrize("basis", "XZ")
def test_graphs(basis):
    code = merged_code(5)
    graph = code.syndrome_graph(basis)
    assert len(graph) == len(code.checks_of(basis)) + 3
    for u, v in itertools.combinations(graph, 2):
        shared = set(u.support) & set(v.support)
        assert graph.has_edge(u, v) == bool(shared)
        if shared:
            assert set(graph[u][v]["qubits"]) == shared
            assert graph[u][v]["face"] == (u.color != v.color)
    restricted = {c: code.restricted_graph(basis, without=c) for c in ("red", "green", "blue")}
    assert all(check.color != color for color in restricted for check in restricted[color])
    assert nx.utils.graphs_equal(nx.compose_all(restricted.values()), graph)


def test_codes_are_immutable_values():
    code = merged_code(3)
    assert {code: 1}[pickle.loads(pickle.dumps(code))] == 1
    assert code != merged_code(3, doubled="x")
    with pytest.raises(dataclasses.FrozenInstanceError):
        code.checks = ()


@pytest.mark.parametrize("name", BUILDERS)
@pytest.mark.parametrize("size", [1, 4, -3, 5.0, "5", True, None, 100_001])
def test_bad_distances_are_refused(name, size):
    with pytest.raises(InputError, match="distance"):
        BUILDERS[name](size)


def test_bad_names_are_refused():
    with pytest.raises(InputError, match="doubled: expected 'X' or 'Z', got 'Y'"):
        merged_code(3, doubled="Y")
    with pytest.raises(InputError, match="did you mean 'green'"):
        color_code(3).restricted_graph("X", without="gren")
