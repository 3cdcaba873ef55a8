import itertools

import networkx as nx
import numpy as np
import pytest
import stim

from stimsynth._codes.code import COLORS
from stimsynth._codes.color import color_code
from stimsynth._codes.merged import merged_code
from stimsynth._codes.surface import surface_code
from stimsynth._decoding.blossom.matcher import new_table_matcher
from stimsynth._decoding.numba_internals import with_attributes
from stimsynth._decoding.restriction import fast
from stimsynth._decoding.restriction.decoder import RestrictionDecoder, tables_for, vertex_order
from stimsynth._decoding.restriction.tables import DEFAULT_W1, DEFAULT_W2, SURFACE_STAGE
from stimsynth._errors import InputError
from tests.codes.algebra import errors_up_to, incidence
from tests.restriction import plain


def syndromes_of(code, xs, zs):
    matrix = incidence(code.checks, len(code.qubits)).T.astype(np.float32)
    return np.where([check.basis == "X" for check in code.checks], zs @ matrix, xs @ matrix) % 2


def residues(code, errors, **weights):
    """What is left of Y errors on these qubits after the correction: X part and Z part."""
    decoder = RestrictionDecoder(code, **weights)
    xs, zs = decoder.decode_batch(syndromes_of(code, errors, errors))
    return xs ^ errors, zs ^ errors


def random_errors(code, shots, p):
    return np.random.default_rng(3).random((shots, len(code.qubits))) < p


def qubits_in(row):
    return set(np.flatnonzero(row).tolist())


@pytest.mark.parametrize("doubled", "XZ")
@pytest.mark.parametrize(("size", "weight"), [(3, 4), (5, 3), (7, 2), (9, 2)])
def test_corrections_clear_all_low_weight_syndromes(size, weight, doubled):
    code = merged_code(size, doubled=doubled)
    assert not syndromes_of(code, *residues(code, errors_up_to(weight, len(code.qubits)))).any()


@pytest.mark.parametrize("w1", [0.1, 1, 7])
@pytest.mark.parametrize("size", [3, 5, 7, 9])
@pytest.mark.parametrize("build", [merged_code, color_code, surface_code])
def test_corrections_clear_dense_syndromes(build, size, w1):
    code = build(size)
    errors = np.concatenate([random_errors(code, 300, p) for p in (0.1, 0.5)])
    assert not syndromes_of(code, *residues(code, errors, w1=w1)).any()


@pytest.mark.parametrize(("size", "x_weight", "z_weight"), [(3, 1, 2), (5, 2, 3), (7, 2, 2)])
def test_light_errors_leave_no_logical(size, x_weight, z_weight):
    code = merged_code(size)
    errors = errors_up_to(max(x_weight, z_weight), len(code.qubits))
    xs, zs = residues(code, errors)
    weights = errors.sum(axis=1)
    assert not (xs[weights <= x_weight][:, code.logical_z].sum(axis=1) % 2).any()
    assert not (zs[weights <= z_weight][:, code.logical_x].sum(axis=1) % 2).any()


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize(
    ("size", "weight", "dense"), [(3, 2, 30), (5, 1, 15), (7, 0, 3), (9, 0, 1)]
)
def test_plain_corrections_clear_their_syndromes(size, weight, dense, basis):
    code = merged_code(size)
    graph = plain.weighted_graph(code, basis, DEFAULT_W1, DEFAULT_W2)
    for error in [*errors_up_to(weight, len(code.qubits)), *random_errors(code, dense, 0.5)]:
        marked = plain.syndrome(graph, qubits_in(error))
        assert plain.syndrome(graph, plain.decode(graph, marked)) == marked


def test_legal_paths_between_color_code_vertices_keep_out_of_the_surface_code():
    code = merged_code(5)
    graph = plain.weighted_graph(code, "X", 1, 1)
    graph.remove_nodes_from([v for v in graph if v.color == "green"])
    (zeta,) = (v for v in graph if v.kind == "zeta" and 3 in v.support)
    u, v = (v for v in graph[zeta] if v.color == "blue")
    assert [w.kind for w in plain.min_weight_legal_path(graph, u, v)] == ["color"] * 5
    assert plain.min_weight_legal_path(graph.subgraph([u, zeta, v]), u, v) is None


def test_sc_red_lift_takes_the_qubits_between_two_crossings():
    code = merged_code(5)
    graph = code.syndrome_graph("X")
    seam = code.color_part.logical_x
    for top, bottom in itertools.combinations(range(len(seam) + 1), 2):
        gamma = {
            frozenset((u, v))
            for u, v, qubits in graph.edges(data="qubits")
            if len(set(qubits).intersection(seam[top:bottom])) % 2
        }
        assert plain.sc_red_lift(graph, gamma) == set(seam[top:bottom])


class Both:
    """The fast tables and the plain graph of one basis."""

    def __init__(self, code, basis, w1, w2):
        self.graph = plain.weighted_graph(code, basis, w1, w2)
        self.real = vertex_order(code, basis)
        self.tables = tables_for(self.real, (w1, w2))
        self.vertices = self.real + [v for v in code.virtual_checks if v.basis == basis]

    def path(self, stage, u, v):
        u, v = sorted((u, v), key=lambda vertex: (self.tables.zones[vertex], vertex), reverse=True)
        steps = [v]
        while steps[-1] != u:
            steps.append(self.tables.previous[stage, u, steps[-1]])
        return [self.vertices[step] for step in steps]

    def paths(self, stage, partners):
        pairs = enumerate(partners[: len(self.real)])
        return [self.path(stage, u, v) for u, v in pairs if v > u]

    def weight(self, paths):
        return sum(nx.path_weight(self.graph, path, "weight") for path in paths)


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize(
    ("size", "w1", "w2", "shots"), [(3, 2, 2, 40), (5, 2, 6, 25), (7, 6, 4, 8)]
)
def test_fast_path_agrees_with_plain_one_up_to_ties(size, w1, w2, shots, basis):
    """Its pairings weigh as much as the plain ones, and both lift a pairing to the same error."""
    code = merged_code(size)
    both = Both(code, basis, w1, w2)
    logical = set(code.logical(basis).pauli_indices())
    matcher = with_attributes(new_table_matcher(len(both.vertices)))
    for error in random_errors(code, shots, 0.15):
        marked = plain.syndrome(both.graph, qubits_in(error))
        bits = np.array([vertex in marked for vertex in both.vertices])
        partners = np.empty((4, len(bits)), np.int64)
        pairings = {}
        for stage, color in enumerate(COLORS):
            fast.pair_up(both.tables, matcher, stage, bits, partners[stage])
            pairings[color] = both.paths(stage, partners[stage])
            expected = plain.colored_pairing(both.graph, marked, color)
            assert both.weight(pairings[color]) == both.weight(expected)

        lifted = np.zeros(len(code.qubits), bool)
        fast.color_stage(both.tables, partners, bits, lifted)
        difference = qubits_in(lifted) ^ plain.color_stage(both.graph, pairings)
        assert not plain.syndrome(both.graph, difference)
        assert len(difference & logical) % 2 == 0

        fast.pair_up(both.tables, matcher, SURFACE_STAGE, bits, partners[SURFACE_STAGE])
        marked ^= plain.syndrome(both.graph, qubits_in(lifted))
        expected = plain.surface_code_correction(both.graph, marked)
        assert both.weight(both.paths(SURFACE_STAGE, partners[SURFACE_STAGE])) == w1 * len(expected)


def test_decode_returns_a_pauli():
    code = merged_code(5)
    error = stim.PauliString(44) * stim.PauliString("X8*Z2*Y31")
    syndrome = [not check.pauli.commutes(error) for check in code.checks]
    assert RestrictionDecoder(code).decode(syndrome) == error


@pytest.mark.parametrize(
    ("syndrome", "message"),
    [([0] * 5, r"shape \(6,\)"), ([[0] * 6], r"got \(1, 6\)"), ([2] * 6, "zeros and ones")],
)
def test_bad_syndromes_are_refused(syndrome, message):
    with pytest.raises(InputError, match=message):
        RestrictionDecoder(color_code(3)).decode(syndrome)


@pytest.mark.parametrize("w1", [0, -1, float("nan"), float("inf"), "1", 1e-9])
def test_bad_weights_are_refused(w1):
    with pytest.raises(InputError, match="w1"):
        RestrictionDecoder(color_code(3), w1=w1)
