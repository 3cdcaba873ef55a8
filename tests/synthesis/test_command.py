import json
import signal
import subprocess
import sys
import time

import psutil
import pytest
import stim

import stimsynth
from stimsynth import Problem, Task
from stimsynth._cli.main import main
from stimsynth._racing import processes
from stimsynth._synthesis.search import codesign
from stimsynth._synthesis.search.options import Options
from stimsynth._synthesis.search.worker import search
from tests.synthesis.problems import CIRCUITS, complete, one_ancilla, stored, two_ancillas

FLAGGED = Problem(two_ancillas(), Task("check", measure=["XXXX"], flag_order=1))
IMPOSSIBLE = Problem(one_ancilla(), Task("check", measure=["XXXX"], flag_order=1, depth=5))
# Found at once, but never proved to have the fewest gates.
ENDLESS = stored("color_d5_hm", minimize_gates=True)


@pytest.fixture
def synth(tmp_path):
    def run(problem, *flags, output="out"):
        (tmp_path / "p.toml").write_text(problem.to_toml())
        return main(["synth", str(tmp_path / "p.toml"), "-o", str(tmp_path / output), *flags])

    return run


def solver_processes():
    """Other tests keep a Dask cluster running, so only our own workers count."""
    return [child for child in psutil.Process().children() if is_solver(child)]


def is_solver(process):
    try:
        return "stimsynth._racing.processes" in process.cmdline()
    except psutil.NoSuchProcess:
        return False


def report(folder):
    return json.loads((folder / "report.json").read_text())


def test_writes_a_circuit_that_verifies_alone(synth, tmp_path, capsys):
    assert synth(FLAGGED, "--json") == 0
    printed = capsys.readouterr()
    assert json.loads(printed.out) == report(tmp_path / "out")
    assert "depth 4 is proved least" in printed.err
    assert main(["verify", str(tmp_path / "out/check.stim"), "--flag-order", "1"]) == 0


def test_the_same_problem_gives_the_same_circuits_in_any_process(synth, tmp_path):
    problem = stored("color_d5_hm")
    assert synth(problem, output="a") == synth(problem, "--timeout", "600", output="b") == 0
    assert (tmp_path / "a/h_m.stim").read_text() == (tmp_path / "b/h_m.stim").read_text()


def test_impossible_exits_1_and_names_the_clash(synth, tmp_path, capsys):
    assert synth(IMPOSSIBLE) == 1
    assert "check.flag_order" in capsys.readouterr().out
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["report.json"]


def test_a_time_out_exits_3_and_is_not_impossible(synth, tmp_path):
    assert synth(stored("color_d5_2flag"), "--timeout", "0.2") == 3
    assert report(tmp_path / "out")["status"] == "unknown"
    assert report(tmp_path / "out")["stopped"] == "timeout"
    assert not solver_processes()


def test_a_failed_run_leaves_the_earlier_answer(synth, tmp_path):
    assert synth(FLAGGED) == 0
    before = {path: path.read_text() for path in (tmp_path / "out").iterdir()}
    assert synth(IMPOSSIBLE) == 1
    assert synth(FLAGGED, "--timeout", "0") == 3
    assert {path: path.read_text() for path in before} == before


def test_a_stored_circuit_is_improved_on(synth, tmp_path):
    layers = ["CX 4 5", "CX 4 0 5 2", "CX 4 1 5 3", "CX 4 1", "CX 4 1", "CX 4 5"]
    readout = "MX 4\nM 5\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]"
    wasteful = "\nTICK\n".join(["RX 4\nR 5", *layers, readout])
    (tmp_path / "old").mkdir()
    (tmp_path / "old/c.stim").write_text(wasteful)
    problem = Problem(
        two_ancillas(), Task("c", measure=["XXXX"], flag_order=1, depth=6, minimize_gates=True)
    )
    assert synth(problem, "--start", str(tmp_path / "old"), "--timeout", "0", output="kept") == 0
    assert report(tmp_path / "kept")["circuits"]["c"]["two_qubit_gates"] == 8
    assert synth(problem, "--start", str(tmp_path / "old")) == 0
    assert report(tmp_path / "out")["circuits"]["c"]["two_qubit_gates"] == 6


def test_gates_are_shed_where_the_exact_formula_is_past_the_limit(monkeypatch):
    monkeypatch.setenv("STIMSYNTH_MAX_CLAUSES", "5e5")
    counts = []
    for news in search(ENDLESS, Options()):
        if isinstance(news, stimsynth.Result):
            counts.append(news.report["circuits"]["h_m"]["two_qubit_gates"])
            if counts[-1] < counts[0]:
                break
    assert counts[-1] < counts[0]


def test_a_wrong_stored_circuit_is_refused(synth, tmp_path, capsys):
    (tmp_path / "check.stim").write_text("H 0")
    assert synth(FLAGGED, "--start", str(tmp_path)) == 2
    assert "does not solve this problem" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("changes", "flags", "cause"),
    [
        ({"depth": 10**9}, [], "lower depth"),
        ({"flag_order": 10**6}, [], "lower flag_order"),
        ({}, ["--workers", "0"], "workers"),
        ({}, ["--timeout", "nan"], "timeout"),
        ({}, ["--seed", "-1"], "seed"),
    ],
)
def test_bad_input_exits_2(synth, capsys, changes, flags, cause):
    assert synth(stored("color_d3", **changes), *flags) == 2
    assert cause in capsys.readouterr().err


def test_exports(synth, tmp_path):
    assert (
        synth(FLAGGED, "--dimacs", str(tmp_path / "f.cnf"), "--smtlib", str(tmp_path / "f.smt2"))
        == 0
    )
    assert "at most 4 layers" in (tmp_path / "f.cnf").read_text()
    assert (tmp_path / "f.smt2").read_text().endswith("(check-sat)\n")


def test_a_circuit_that_fails_verification_is_never_returned(monkeypatch):
    write = codesign.write_circuit
    monkeypatch.setattr(codesign, "write_circuit", lambda *a: stim.Circuit("X 0") + write(*a))
    with pytest.raises(RuntimeError, match="the verifier rejects"):
        stimsynth.synthesize(FLAGGED)


def test_workers_race_and_leave_nothing_behind():
    problem = Problem(complete(6, 3), Task("c", measure=["XXXXXX"], flag_order=1))
    running = []
    alone = stimsynth.synthesize(problem).report["circuits"]["c"]
    raced = stimsynth.synthesize(
        problem, workers=3, progress=lambda line: running.append(len(solver_processes()))
    ).report["circuits"]["c"]
    assert max(running) == 3
    assert (raced["depth"], raced["depth_proved_least"]) == (alone["depth"], True)
    assert not solver_processes()


@pytest.mark.parametrize(
    ("workers", "stop"), [(1, signal.SIGINT), (2, signal.SIGTERM), (2, signal.SIGKILL)]
)
def test_an_interrupted_run_keeps_its_best_and_leaves_no_process(tmp_path, workers, stop):
    (tmp_path / "p.toml").write_text(ENDLESS.to_toml())
    command = [
        sys.executable,
        "-m",
        "stimsynth",
        "synth",
        "p.toml",
        "-o",
        "out",
        "--workers",
        str(workers),
    ]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any("verified" in line for line in process.stderr)
            children = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(stop)
            assert process.wait(60) == (-stop if stop == signal.SIGKILL else 0)
        finally:
            process.kill()
        assert "Traceback" not in process.stderr.read()
    assert len(children) == 1 + (workers if workers > 1 else 0)  # The first is the watchdog's.
    give_up = time.monotonic() + 120
    while any(map(is_alive, children)):
        assert time.monotonic() < give_up
        time.sleep(0.05)
    assert not report(tmp_path / "out")["circuits"]["h_m"]["gates_proved_least"]
    assert (
        main(
            [
                "verify",
                str(tmp_path / "out/h_m.stim"),
                "--problem",
                str(CIRCUITS / "color_d5_hm.toml"),
            ]
        )
        == 0
    )


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_on_windows_a_worker_gets_a_process_group_and_no_session(monkeypatch):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    assert processes._apart_from_ctrl_c() == {"creationflags": 512}
