import io
import sys

import pytest
import stim

import stimsynth
from stimsynth._cli.main import main
from stimsynth._readers.checks import read_checks
from stimsynth._readers.devices import read_device
from stimsynth._starter.starter import placed_problem, starter_problem


@pytest.mark.parametrize(
    ("code", "device"),
    [("steane", "grid:4x4"), ("five-qubit", "heavy-hex:2x2"), ("surface:3", "hex:3x3")],
)
def test_a_starter_holds_each_check_once_and_is_solvable(code, device):
    checks = read_checks(code)
    placement, problem = placed_problem(checks, read_device(device), None, 1)
    measured = [operator for task in problem.tasks for operator in task.measure]
    size = stim.PauliString(max(placement.values()) + 1)
    back = [stim.PauliString([(op * size)[site] for site in placement.values()]) for op in measured]
    assert sorted(map(str, back)) == sorted(
        str(c * stim.PauliString(len(placement))) for c in checks
    )
    circuits = stimsynth.synthesize(problem).circuits
    for task in problem.tasks:
        assert stimsynth.verify(circuits[task.name], measure=task.measure, flag_order=1)


def test_given_data_qubits_and_signs_are_kept():
    (task,) = starter_problem(["-X1*X5"], read_device("line:4"), data=[3, 0]).tasks
    assert (task.measure, task.regions) == ((stim.PauliString("-X0*X3"),), ((1, 2),))


def test_a_flag_needs_a_second_ancilla():
    for flag_order in (0, 1):
        problem = starter_problem(["XXXX"], read_device("all-to-all:7"), flag_order=flag_order)
        assert len(problem.tasks[0].regions[0]) == 1 + flag_order


def test_init_writes_a_file_whose_commented_options_work(tmp_path):
    path = tmp_path / "problem.toml"
    command = ["init", "--code", "five-qubit", "--device", "grid:4x4", "-o", str(path)]
    assert main(command) == 0
    text = path.read_text()
    for key in ("depth", "max_degree", "minimize_gates"):
        text = text.replace(f"# {key} =", f"{key} =")
    path.write_text(text)
    assert main(command) == 2
    problem = stimsynth.Problem.from_file(path)
    assert (problem.device.max_degree, problem.tasks[0].minimize_gates) == (3, True)
    assert main([*command, "--force"]) == 0
    assert stimsynth.Problem.from_file(path).device.max_degree is None


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--code steane --device line:7", "the device has only 7 connected qubits"),
        ("--code five-qubit --device line:12", "found no free ancillas"),
        ("--code steane --device grid:4x4 --data 0,1", "has 2 qubits, but the code has 7"),
        ("--code steane --device grid:4x4 --data 0,0", "qubit 0 is listed twice"),
        ("--code steane --device grid:4x4 --data 99", "qubit 99 is not on the device"),
        ("--device grid:4x4", "give exactly one of"),
    ],
)
def test_init_refusals(capsys, arguments, cause):
    assert main(["init", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err


def test_init_does_without_flags_where_none_fits_and_says_so(tmp_path, capsys):
    (tmp_path / "star.txt").write_text("0 4\n1 4\n2 4\n3 4")
    (tmp_path / "code.txt").write_text("XXXX\nZZZZ")
    words = ["init", "--device", f"{tmp_path}/star.txt", "--code", f"{tmp_path}/code.txt"]
    words += ["--data", "0,1,2,3"]
    assert main(words) == 0
    out, err = capsys.readouterr()
    assert {task.flag_order for task in stimsynth.Problem.from_text(out).tasks} == {0}
    assert err.startswith("stimsynth: warning: no flag fits")
    assert main([*words, "--flag-order", "1"]) == 2
    assert "--flag-order 0" in capsys.readouterr().err


def test_init_writes_utf8_whatever_the_locale(tmp_path, monkeypatch):
    labels = ("\u03b1", "\u03b2", "\u03b3")
    (tmp_path / "chip.txt").write_text("{0} {1}\n{1} {2}".format(*labels), encoding="utf-8")
    (tmp_path / "h.txt").write_text("1\n1")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(saved := io.BytesIO(), encoding="cp1252"))
    words = ["--device", f"{tmp_path}/chip.txt", "--hz", f"{tmp_path}/h.txt", "--transpose"]
    assert main(["init", *words]) == 0
    assert stimsynth.Problem.from_text(saved.getvalue().decode()).device.labels == labels
