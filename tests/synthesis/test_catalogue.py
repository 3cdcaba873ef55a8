"""Every stored circuit is verified again, with no solving."""

import json

import pytest

import stimsynth
from stimsynth._cli.main import main
from tests.synthesis.problems import CIRCUITS

NAMES = sorted(path.stem for path in CIRCUITS.glob("*.toml"))


def test_every_problem_is_solved():
    assert list(stimsynth.catalogue) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_stored_circuits_solve_their_problem(name):
    result, problem_file = stimsynth.catalogue[name], CIRCUITS / f"{name}.toml"
    assert (result.status, result.problem) == ("found", stimsynth.Problem.from_file(problem_file))
    files = [str(CIRCUITS / name / f"{task.name}.stim") for task in result.problem.tasks]
    assert main(["verify", *files, "--problem", str(problem_file)]) == 0
    for circuit, row in result.report["circuits"].items():
        gates = [i for i in result.circuits[circuit] if i.name in ("CX", "CY", "CZ")]
        assert sum(len(i.target_groups()) for i in gates) == row["two_qubit_gates"]


@pytest.mark.parametrize(("name", "most"), [("color_d5", 110), ("color_d5_2flag", 190)])
def test_h_m_is_lean(name, most):
    assert stimsynth.catalogue[name].report["circuits"]["h_m"]["two_qubit_gates"] <= most


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(stimsynth.InputError, match="did you mean 'surface_d5'"):
        stimsynth.catalogue["surface-d5"]
    assert stimsynth.catalogue.get("../circuits/color_d3") is None


def test_the_command_copies_an_entry_out(tmp_path, capsys):
    assert main(["catalogue", "color_d3", "-o", str(tmp_path), "--json"]) == 0
    copy = stimsynth.Result.load(tmp_path / "color_d3")
    assert copy == stimsynth.catalogue["color_d3"]
    assert json.loads(capsys.readouterr().out) == {"color_d3": copy.report}
    assert stimsynth.Problem.from_file(tmp_path / "color_d3.toml") == copy.problem
