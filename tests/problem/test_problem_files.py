import json
import os
import pickle
from pathlib import Path

import networkx as nx
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

from stimsynth import Device, InputError, Problem, Task
from stimsynth._files import read_text, write_atomically
from stimsynth._problem.circuit_text import parse_circuit
from tests.problem.random_codes import cliffords
from tests.readers.spellings import ENCODINGS, quick

COLOR_D3 = Path(__file__).parents[2] / "circuits" / "color_d3.toml"
counts = st.none() | st.integers(0, 20)


@st.composite
def problems(draw):
    size = draw(st.integers(1, 4))
    device = Device(
        [(qubit, size) for qubit in range(size)],
        data=range(size),
        coords=draw(st.just([]) | st.just([(q / 3, -1e-9) for q in range(size + 1)])),
        labels=draw(st.just([]) | st.lists(st.text(max_size=3), min_size=5, max_size=5)),
        max_degree=draw(counts),
        max_degree_of=draw(st.dictionaries(st.integers(0, size), st.integers(0, 4))),
    )
    circuit = draw(cliffords(size))
    tableau = circuit.to_tableau()
    outputs = [tableau.z_output(qubit) for qubit in range(size)]
    goals = [{"unitary": circuit}, {"measure": outputs}, {"flows": [f"1 -> {p}" for p in outputs]}]
    task = Task(
        draw(st.sampled_from(["circuit", "h_m", "état 1"])),
        **draw(st.sampled_from(goals)),
        gates=["CX", "H"],
        depth=draw(counts),
        flag_order=draw(st.integers(0, 2)),
        minimize_gates=draw(st.booleans()),
        max_gates=draw(st.dictionaries(st.sampled_from(["CX", "H"]), st.integers(0, 9))),
    )
    return Problem(device, task)


@quick
@given(problems(), st.sampled_from(ENCODINGS[:6]), st.sampled_from(["\n", "\r\n", "\n\n"]))
def test_any_problem_reads_back(tmp_path, problem, encoding, newline):
    for text in (problem.to_toml(), json.dumps(problem.to_dict(), indent=1)):
        (tmp_path / "problem").write_bytes(text.replace("\n", newline).encode(encoding))
        assert Problem.from_file(tmp_path / "problem") == problem
    assert pickle.loads(pickle.dumps(problem)) == problem


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_retyped_file_is_the_same_problem(tmp_path, encoding):
    text = "# Schéma\n" + COLOR_D3.read_text().lower().replace("*", " ").replace(" =", "\xa0=")
    (tmp_path / "p.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding, "replace"))
    if encoding == "cp850":  # Nothing marks this code page, and its hard space is not cp1252's.
        with pytest.raises(InputError, match=r"not valid TOML.*line 4"):
            Problem.from_file(tmp_path / "p.toml")
    else:
        assert Problem.from_file(tmp_path / "p.toml") == Problem.from_file(COLOR_D3)


def test_one_string_may_hold_a_list():
    listed = Task(measure=["-X0*X1", "Z0*Z1"], gates=["CX", "H"])
    assert Task(measure="-x0 x1; zz", gates="cnot, h") == listed
    assert listed.measure[0] == stim.PauliString("-XX")


def test_stim_text_as_people_type_it():
    typed = "h 0; cnot 0, 1  # then; measure\r\n\r\nm[a;b#c] 0\r\ndetector(1, 2) REC[-1]"
    assert parse_circuit(typed) == stim.Circuit("H 0\nCX 0 1\nM[a;b#c] 0\nDETECTOR(1, 2) rec[-1]")


def test_a_graph_with_any_labels():
    device = Device(nx.grid_2d_graph(2, 2), data=[(1, 1)], max_degree_of={(0, 1): 1})
    assert device.edges == ((0, 1), (0, 2), (1, 3), (2, 3))
    assert (device.data, device.max_degree_of) == ((3,), ((1, 1),))
    assert (device.labels[3], device.coords[3]) == ("(1, 1)", (1, 1))
    with pytest.raises(InputError, match=r"data\[0\]: 3 is not a node"):
        Device(nx.grid_2d_graph(2, 2), data=[3])


def test_a_numbered_graph_keeps_its_numbers():
    graph = nx.MultiDiGraph([(7, 2), (2, 7), (2, 7)])
    graph.add_node(4)
    assert Device(graph) == Device([(2, 7)], data=[2, 4, 7])


def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def fill_disk(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "answer", "earlier")
    monkeypatch.setattr(Path, "write_bytes", fill_disk)
    with pytest.raises(InputError, match="answer: cannot write it: No space"):
        write_atomically(tmp_path / "answer", "later")
    assert (read_text(tmp_path / "answer"), os.listdir(tmp_path)) == ("earlier", ["answer"])


def test_a_binary_file_is_refused(tmp_path):
    (tmp_path / "p.toml").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
    with pytest.raises(InputError, match="not a text file"):
        Problem.from_file(tmp_path / "p.toml")
