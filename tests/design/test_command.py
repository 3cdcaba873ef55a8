import json
import os
import shutil
import signal
import subprocess
import sys
import time
import warnings
import xml.etree.ElementTree as ElementTree

import networkx as nx
import pytest
import stim

import stimsynth
from stimsynth._cli.main import main
from stimsynth._design.reporting.folder import Folder

STEANE = ["design", "--code", "steane", "--device", "grid:5x5", "--max-qubits", "13"]
# Strong noise makes sampling quick.
QUICK = ["--p", "0.004", "--rounds", "3", "--quiet"]
FILES = ["design.svg", "memory_X.stim", "memory_Z.stim", "report.json", "round.stim"]


def report(folder):
    return json.loads((folder / "report.json").read_text())


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("design")
    assert main([*STEANE, *QUICK, "--steps", "700", "--seed", "5", "-o", str(folder)]) == 0
    return folder


def test_the_files_agree_with_their_report(designed):
    assert sorted(path.name for path in designed.iterdir()) == FILES
    figures, circuit = report(designed), stim.Circuit.from_file(designed / "round.stim")
    assert {op.name for op in circuit} <= {"QUBIT_COORDS", "TICK", "R", "RX", "CX", "M", "MX"}
    assert figures["layers"] == circuit.num_ticks + 1
    gates = sum(len(op.target_groups()) for op in circuit if op.name == "CX")
    assert (figures["two_qubit_gates"], figures["qubits"]) == (gates, 13)
    assert (figures["format"], figures["seed"], figures["steps"]) == (1, 5, 700)
    assert figures["circuit_distance"] == {"at_least": 3, "at_most": 3}
    failure = figures["failure"]
    assert 0 < failure["low"] < failure["value"] < failure["high"] < 0.2
    for check in stimsynth.read_checks("steane"):
        text = "*".join(
            f"{'_XYZ'[check[q]]}{figures['placement'][q]}" for q in check.pauli_indices()
        )
        assert circuit.solve_flow_measurements([stim.Flow(f"{text} -> 1")]) != [None]


def test_the_seed_and_steps_give_the_same_circuits_in_python(designed):
    again = stimsynth.design(
        stimsynth.color_code(3), "grid:5x5", max_qubits=13, p=0.004, rounds=3, steps=700, seed=5
    )
    assert again.circuits == stimsynth.Design.load(designed).circuits


def test_a_start_is_improved_on_and_a_worse_run_replaces_nothing(designed, tmp_path, capsys):
    folder = shutil.copytree(designed, tmp_path / "out")
    assert main([*STEANE, *QUICK, "--steps", "500", "--start", str(folder), "-o", str(folder)]) == 0
    assert report(folder)["score"] < report(designed)["score"]
    before = report(folder)
    assert main([*STEANE, *QUICK, "--steps", "0", "-o", str(folder)]) == 0
    assert report(folder) == before
    assert "kept the better design" in capsys.readouterr().err


def test_a_run_with_another_option_keeps_the_earlier_design(designed, tmp_path, capsys):
    folder = shutil.copytree(designed, tmp_path / "out")
    assert main([*STEANE, *QUICK, "--p", "0.02", "--steps", "0", "-o", str(folder)]) == 0
    assert report(folder)["problem"]["p"] == 0.02
    assert stimsynth.Design.load(folder / "earlier-1") == stimsynth.Design.load(designed)
    said = capsys.readouterr().err
    assert f"it is kept in {folder / 'earlier-1'}" in said
    assert "better than a bare qubit" in said


def test_only_files_that_answer_the_same_request_are_replaced_with_no_copy(designed, tmp_path):
    design = stimsynth.Design.load(designed)
    (tmp_path / "memory_Z.stim").write_text("# The user's own.")
    for _ in range(2):
        with warnings.catch_warnings(action="ignore"):
            Folder(tmp_path, design.report["problem"], id).save(design)
    assert [path.read_text() for path in tmp_path.glob("earlier-*/*")] == ["# The user's own."]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text.replace("\nCX", "\n#", 1), "this round does not"),
        (lambda text: text + "S 0\n", "round.stim: a design for this code cannot hold 'S 0'"),
        (lambda text: "", "is empty"),
    ],
)
def test_a_damaged_start_is_refused(designed, tmp_path, capsys, damage, message):
    folder = shutil.copytree(designed, tmp_path / "start")
    (folder / "round.stim").write_text(damage((folder / "round.stim").read_text()))
    assert main([*STEANE, "--start", str(folder), "-o", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--device", "line:6"], "only 6 connected qubits; use a larger device"),
        (["--max-qubits", "6"], "the code alone has 7 qubits"),
        (["--min-distance", "4"], "has a logical of weight 3"),
        (["--data", "0,1,2"], "has 3 qubits, but the code has 7"),
        (["--data", "0,2,4,10,14,20,24", "--max-qubits", "8"], "no way to join the data"),
        (["--p", "0"], "above 0"),
        (["--rounds", "0"], "rounds"),
        (["--noise", "unifrom"], "did you mean 'uniform'"),
        (["--start", "nowhere"], "nowhere"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(tmp_path, capsys, flags, message):
    assert main([*STEANE, *flags, "-o", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("checks", "message"),
    [(["XX", "ZI"], "anticommute"), (["XX", "ZZ"], "no logical qubit"), (["II"], "no checks")],
)
def test_a_bad_code_is_refused(checks, message):
    with pytest.raises(stimsynth.InputError, match=message):
        stimsynth.design(checks, "line:5")


def test_a_lost_distance_is_said_or_else_refused(tmp_path, capsys):
    command = ["design", "--code", "five-qubit", "--device", "line:5", *QUICK, "--steps", "5"]
    assert main([*command, "--min-distance", "3", "-o", str(tmp_path)]) == 3
    assert "found no round of circuit distance 3" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
    assert main([*command, "-o", str(tmp_path)]) == 0
    assert "below the code's 3" in capsys.readouterr().err


def test_given_data_stay_and_labels_stay_text():
    names = ["<a>&", "$x^2$", "c", "d", "e"]
    found = stimsynth.design(["ZZ_", "_ZZ"], nx.path_graph(names), data=[4, 2, 0], steps=0, p=0.01)
    assert found.report["placement"] == [4, 2, 0]
    assert {"q2 <a>&", "$x^2$"} <= set(ElementTree.fromstring(found.svg).itertext())


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 3), (signal.SIGKILL, -9)])
def test_a_stopped_run_leaves_a_whole_design(tmp_path, number, status):
    """Also under a pipe, whose reader gets the same Ctrl-C."""
    flags = [*STEANE, *QUICK[:-1], "--workers", "2", "-o", tmp_path]
    pipe = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "start_new_session": True}
    with subprocess.Popen([sys.executable, "-m", "stimsynth", *flags], **pipe) as process:
        while not (tmp_path / "report.json").exists():
            assert process.poll() is None
            time.sleep(0.05)
        process.stdout.close()
        os.killpg(process.pid, number)
    assert process.returncode == status
    assert report(tmp_path)["stopped"] == ("running" if status < 0 else "interrupted")
    again = stimsynth.design("steane", "grid:5x5", start=tmp_path, steps=0, p=0.01, rounds=2)
    assert again.circuits["round"] == stim.Circuit.from_file(tmp_path / "round.stim")
