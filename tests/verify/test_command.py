import json
import subprocess
import sys
from pathlib import Path

import pytest
import stim

from stimsynth._cli.main import main

BARE = "RX 4\nCX 4 0 4 1 4 2 4 3\nMX 4\n"
FLAGGED = "RX 4\nR 5\nCX 4 0 4 5 4 1 4 2 4 5 4 3\nMX 4\nM 5\n"
PROBLEM = """
[device]
data = [0, 1]
edges = [[0, 2], [1, 2]]
max_degree = {}

[[circuit]]
name = "left"
measure = ["X0"]

[[circuit]]
name = "right"
measure = ["X1"]
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = {"bare.stim": BARE, "flagged.stim": FLAGGED, "cz.stim": "CZ 0 1"}
    texts["cnot.stim"] = "CX 0 7 1 8 2 9 3 10 4 11 5 12 6 13"
    texts |= {"loose.toml": PROBLEM.format(2), "tight.toml": PROBLEM.format(1)}
    for qubit, name in enumerate(["left.stim", "right.stim"]):
        texts[name] = f"RX 2\nTICK\nCX 2 {qubit}\nTICK\nMX 2\nOBSERVABLE_INCLUDE(0) rec[-1]"
    for name, text in texts.items():
        Path(name).write_text(text)


@pytest.fixture
def run(capsys):
    return lambda line: (main(["verify", *line.split()]), *capsys.readouterr())


@pytest.mark.parametrize(
    ("line", "status", "shown"),
    [
        ("flagged.stim --flag-order 1 --weight pauli", 0, "verified: 1-flag with pauli weight"),
        ("bare.stim", 0, "largest flag order: 0 (css weight, bound 3)"),
        ("bare.stim --flag-order 1", 1, "layer 2: X4 after CX 4 1"),
        ("bare.stim --measure X0*X1*X2*X3 --inputs 0-3", 0, "verified: measurement"),
        ("bare.stim --measure -XXXX", 1, "not -X0*X1*X2*X3"),
        ("bare.stim --inputs none", 0, "inputs: none"),
        ("cz.stim --unitary cz.stim --inputs 0,1", 0, "verified: unitary"),
        ("bare.stim --unitary cz.stim", 1, "is missing"),
        ("cnot.stim --flag-order 1", 1, "several code blocks, name them with --blocks"),
        ("cnot.stim --flag-order 3 --blocks 0-6 7-13", 0, "3-flag with css weight in each block"),
        ("cnot.stim --flag-order 1 --blocks 2", 0, "blocks: 0-6; 7-13"),
        ("cnot.stim --flag-order 1 --blocks 0-6;7-20", 0, "blocks: 0-6; 7-13"),
        ("cnot.stim --flag-order 1 --blocks 0-7 8-13", 1, "error left: X0*X7"),
        ("right.stim --problem tight.toml", 0, "measures: X1"),
        ("right.stim --problem tight.toml --name left", 1, "measures X1, not X0"),
        ("left.stim right.stim --problem loose.toml", 0, "verified: the joint limits"),
        ("left.stim right.stim --problem tight.toml", 1, "qubit 2 uses 2 neighbors"),
    ],
)
def test_verdicts(run, line, status, shown):
    found, output, errors = run(line)
    assert (found, errors) == (status, "")
    assert shown in output


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("missing.stim", "missing.stim: cannot read it"),
        ("loose.toml", "loose.toml: line 2"),
        ("bare.stim --inputs 0,x", "--inputs: expected qubits"),
        ("bare.stim --inputs 0-99999999999", "STIMSYNTH_MAX_QUBITS"),
        ("cnot.stim --blocks 0-6", "qubit 7 is an output, and in no block"),
        ("cnot.stim --blocks 0-7 7-13", "qubit 7 is an output, and in more than one block"),
        ("cnot.stim --blocks 0-13 20,21", "blocks[1]: none of its qubits is an output"),
        ("cnot.stim --blocks 3", "14 outputs do not make 3 equal blocks"),
        ("cnot.stim --blocks 0", "at least 1"),
        ("cnot.stim --blocks a-b", "--blocks: expected qubits"),
        ("left.stim --problem loose.toml --blocks 2", "as one block"),
        ("bare.stim --timeout -1", "timeout: expected"),
        ("bare.stim --flag-order 1000000", "lower the flag order"),
        ("bare.stim --problem loose.toml", "give --name left or right"),
        ("left.stim --problem loose.toml --name lift", "did you mean 'left'"),
        ("left.stim --problem loose.toml --inputs none", "already says"),
        ("bare.stim --counterexample ./bare.stim", "choose another file"),
    ],
)
def test_bad_input(run, line, cause):
    status, output, errors = run(line)
    assert (status, output) == (2, "")
    assert cause in errors


def test_json(run):
    verdict = json.loads(run("bare.stim --flag-order 1 --json")[1])
    assert (verdict["ok"], verdict["flag_order"]) == (False, 0)
    assert verdict["measured"] == ["X0*X1*X2*X3"]
    assert verdict["counterexample"]["faults"] == [
        {"layer": 2, "gate": "CX", "qubits": [4, 1], "pauli": "X4", "when": "after"}
    ]
    joint = json.loads(run("left.stim right.stim --problem tight.toml --json")[1])
    assert [verdict["ok"] for verdict in joint["circuits"].values()] == [True, True]
    assert not joint["ok"]
    assert len(joint["joint_failures"]) == 1


def test_the_counterexample_file_replays_and_is_kept(run):
    assert run("bare.stim --flag-order 1 --counterexample replay.stim")[0] == 1
    assert "no counterexample" in run("flagged.stim --counterexample replay.stim")[2]
    simulator = stim.FlipSimulator(batch_size=1, disable_stabilizer_randomization=True)
    simulator.do(stim.Circuit.from_file("replay.stim"))
    assert simulator.peek_pauli_flips()[0][:4] == stim.PauliString("__XX")


def test_encodings_give_the_same_verdict(run):
    Path("wide.stim").write_bytes(FLAGGED.lower().replace("\n", "\r\n").encode("utf-16"))
    assert run("wide.stim") == run("flagged.stim")


def test_imports_stay_light():
    script = (
        "import sys; from stimsynth._cli.main import main; main(['verify', 'bare.stim']);"
        "main(['verify', 'left.stim', '--problem', 'loose.toml']); print(*sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    loaded = set(output.splitlines()[-1].split())
    assert "stimsynth._verify.layout" in loaded
    assert not loaded & {"numpy", "networkx", "scipy", "numba", "rich", "stimsynth._synthesis"}
