import json

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stimsynth import Device, InputError
from stimsynth._files import plain_text
from stimsynth._readers.devices import parse_device, read_device
from tests.readers.spellings import ENCODINGS, quick, tables

PATH = ((0, 1), (1, 2), (2, 10))
couplers = st.lists(
    st.lists(st.integers(0, 130), min_size=2, max_size=2, unique=True), min_size=1, max_size=12
)


@pytest.mark.parametrize(
    "text",
    [
        "0 1\n1 2\n2 10\n",
        "1,0\n0,1\n2,1\n10,2",
        "0 1; 1 2; 2 10",
        "0,1;1,2;2,10",
        "0-1, 1-2, 2-10",
        "0 -- 1\n1 -> 2\n2 <-> 10",
        "0_1\n1_2\n2_10",
        "[(0, 1), (1, 2), (2, 10)]",
        "coupling_map = [[0, 1],\n [1, 2], [2, 10]]",
        "(0, 1)\n(1, 2)\n(2, 10)",
        "0 1 {}\n1 2 {'weight': 3}\n2 10 {}",
        "Q0,Q1\nq1,q2\nQ2,Q10",
        "qubit1,qubit2\nq[0],q[1]\nq[1],q[2]\nq[2],q[10]",
        "q1,q2\n0,1\n1,2\n2,10",
        "Device 7\n0,1 # first\n1,2\n2,10",
        "```csv\n0,1\n1,2\n2,10\n```",
        "0.0,1.0\n1.0,2.0\n2.0,10.0",
        "0;1;0,01\n1;2;0,02\n2;10;0,03",
        "error,control,target\n0.1,0,1\n0.1,1,2\n0.1,2,10",
        "source,target,weight\n0,1,5\n1,2,5\n2,10,5",
        ",0,1\n0,0,1\n1,1,2\n2,2,10",
        "sep=;\n;;\n;0;1\n;1;2\n;2;10",
        '{"backend_name": "x", "n_qubits": 11, "coupling_map": [[0,1],[1,0],[2,1],[2,10]]}',
        '{"configuration": {"couplingMap": [[0,1],[1,2],[2,10]]}}',
        '{"0": [1], "1": [0, 2], "2": [10]}',
        '[["Q0", "Q1"], ["Q1", "Q2"], ["Q2", "Q10"]]',
        json.dumps({"gates": [{"gate": "g", "qubits": list(q)} for q in [(5,), *PATH]]}),
        json.dumps(nx.node_link_data(nx.Graph(PATH), edges="links")),
        "[device]\nedges = [[0, 1], [1, 2], [2, 10]]",
    ],
)
def test_spellings_of_one_device(text):
    assert parse_device(plain_text(text)).edges == PATH


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("0 1\n1\n", "line 2: expected two qubits"),
        ("0,l\n1,2\n", "line 1: expected a qubit's number, got 'l'"),
        ("0,1\n1,2\ntotal,two", "line 3"),
        ("NaN,1\n1,2\n", "line 1: expected a qubit's number"),
        ("#N/A,1\n1,2\n", "line 1: expected a qubit's number"),
        ("source,target\n", "no coupler follows"),
        ("0,1\n2,2\n", "line 2: couples qubit 2 to itself"),
        ("0,1\n1,-2\n", "line 2: expected a qubit's number"),
        ("0,1\n1,2.5\n", "line 2: expected a qubit's number"),
        ("0;1\n1;1.000\n", "line 2: expected a qubit's number"),
        ("0,1,1\n1,0,1\n1,1,0\n", "3 columns that could be qubits"),
        ("left,right\na,b\nb,c\n", "may be a header or a coupler"),
        ("0 1\n1 99999999\n", "line 2: qubit index 99,999,999"),
        ('{"name": "x"}', "found no couplers"),
        ('{"coupling_map": [[0, 1, 2]]}', "expected two qubits"),
        ('{"coupling_map": [[0, 1]', "not valid JSON"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_device(text)


def test_named_qubits_are_numbered_in_sorted_order():
    device = parse_device("Lab report\nSource,Target\nD10,A\nA,D2\n")
    assert (device.labels, device.edges) == (("A", "D2", "D10"), ((0, 1), (0, 2)))


def test_backend_coordinates_and_full_connectivity():
    backend = {"coupling_map": [[0, 1]], "coords": [[1, 1], [1, 2]]}
    assert parse_device(json.dumps(backend)).coords == ((1, 1), (1, 2))
    assert len(parse_device('{"n_qubits": 4, "coupling_map": null}').edges) == 6


@quick
@given(st.data(), couplers, st.sampled_from(ENCODINGS))
def test_any_saved_edge_list_reads_back(tmp_path, data, edges, encoding):
    text = data.draw(tables(edges, header=["source", "target"]))
    (tmp_path / "edges.csv").write_bytes(text.encode(encoding))
    assert read_device(tmp_path / "edges.csv") == Device(edges)


@quick
@given(couplers, st.sampled_from([None, 2]), st.booleans())
def test_any_coupling_map_reads_back(edges, indent, is_backend):
    directed = edges + [edge[::-1] for edge in edges]
    text = json.dumps({"coupling_map": directed} if is_backend else directed, indent=indent)
    assert parse_device(text) == Device(edges)


@pytest.mark.parametrize(
    ("name", "graph"),
    [
        ("line:5", nx.path_graph(5)),
        ("line:1", nx.path_graph(1)),
        ("Grid 3x4", nx.grid_2d_graph(3, 4)),
        ("all_to_all:5", nx.complete_graph(5)),
        ("hex:3x2", nx.hexagonal_lattice_graph(2, 3)),
    ],
)
def test_families_match_networkx(name, graph):
    assert nx.is_isomorphic(read_device(name).to_graph(), graph)


def test_heavy_hex_has_a_qubit_on_each_side_of_each_hexagon():
    heavy = nx.Graph((end, side) for side in read_device("hex:2x3").edges for end in side)
    assert nx.vf2pp_is_isomorphic(read_device("heavy-hex:2x3").to_graph(), heavy)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("heavyhex:2x2", "did you mean 'heavy-hex'"),
        ("grid:3", "as in 'grid:3x4'"),
        ("line:0", "as in 'line:5'"),
        ("grid:99999x99999", "STIMSYNTH_MAX_QUBITS"),
        ("all-to-all:9000", "STIMSYNTH_MAX_OPERATIONS"),
        ("missing.csv", "missing.csv: cannot read it"),
    ],
)
def test_bad_names(name, cause):
    with pytest.raises(InputError, match=cause):
        read_device(name)


def gate(qubits, error):
    return {"gate": "g", "qubits": qubits, "parameters": [{"name": "gate_error", "value": error}]}


LINE = [gate([1, 2], 0.01), gate([2, 10], 0.01)]
READOUT_OF_0_DEAD = [[{"name": "readout_error", "value": 1}], [{"name": "T1", "value": 90}]]


@pytest.mark.parametrize(
    ("content", "part"),
    [
        ({"gates": [gate([0, 1], 1), gate([1, 0], 1.0), *LINE]}, "coupler 0-1"),
        ({"coupling_map": PATH, "properties": {"gates": [gate([1, 0], 1)]}}, "coupler 0-1"),
        ({"gates": [gate([0], 1), gate([0, 1], 0.01), *LINE]}, "qubit 0"),
        ({"qubits": READOUT_OF_0_DEAD, "gates": [gate([0, 1], 0.01), *LINE]}, "qubit 0"),
        ("source;target;CZ error\nQ0;Q1;1\nQ1;Q2;0,01\nQ2;Q10;0,02", "coupler 0-1"),
    ],
)
def test_dead_parts_are_left_out_by_name(tmp_path, content, part):
    (tmp_path / "chip").write_text(content if isinstance(content, str) else json.dumps(content))
    with pytest.warns(UserWarning, match=f"chip: left out as dead, with an error of 1: {part}$"):
        device = read_device(tmp_path / "chip")
    assert (device.edges, device.qubits) == (PATH[1:], (1, 2, 10))


def test_a_dead_coupler_renumbers_no_named_qubit():
    with pytest.warns(UserWarning, match="coupler a-b$"):
        device = parse_device("source,target,error\na,b,1\nb,c,0.1")
    assert (device.edges, device.labels[1]) == (((1, 2),), "b")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"gates": [gate([0, 1], 1), gate([1, 0], 0.01), *LINE]}),
        "source,target,weight\n0,1,1\n1,2,1\n2,10,1",
        "source,target,error (%)\n0,1,1\n1,2,0.5\n2,10,0.7",
        "source,target,error\n0,1,1\n1,2,0.5\n2,10,2.5",
    ],
)
def test_a_one_that_marks_no_dead_coupler(text):
    assert parse_device(text).edges == PATH


def test_a_device_with_no_live_coupler_is_refused():
    with pytest.raises(InputError, match="every coupler is dead"):
        parse_device(json.dumps({"gates": [gate([0, 1], 1)]}))
