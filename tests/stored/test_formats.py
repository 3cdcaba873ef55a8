"""Files of every released format still open whole. Never edit or regenerate them."""

import json
import tomllib
from pathlib import Path

import stimsynth

FORMAT_1 = Path(__file__).parent / "format_1"


def test_format_1():
    problem = stimsynth.Problem.from_file(FORMAT_1 / "problem.toml")
    assert problem.to_dict() == tomllib.loads((FORMAT_1 / "problem.toml").read_text())
    result = stimsynth.Result.load(FORMAT_1)
    assert result.report == json.loads((FORMAT_1 / "report.json").read_text())
    assert result.problem == problem
    assert list(result.circuits) == ["check", "gate", "state"]
    for name, circuit in result.circuits.items():
        assert stimsynth.verify(circuit, problem=problem, name=name)


def test_a_preparation_of_format_1():
    folder = FORMAT_1 / "preparation"
    stored = stimsynth.Design.load(folder)
    assert stored.report == json.loads((folder / "report.json").read_text())
    assert stimsynth.verify(stored.circuits["prepare"], flag_order=1)
    settings = {"prepare": "zero", "flag_order": 1, "steps": 0, "p": 0.02}
    again = stimsynth.design(["XXXX", "ZZZZ"], "grid:3x3", start=folder, **settings)
    assert again.circuits == stored.circuits


def test_a_design_of_format_1():
    folder = FORMAT_1 / "design"
    stored = stimsynth.Design.load(folder)
    assert stored.report == json.loads((folder / "report.json").read_text())
    assert stored.circuits["memory_X"].num_observables == 1
    again = stimsynth.design(["ZZ_", "_ZZ"], "line:5", start=folder, steps=0, p=0.02)
    assert again.circuits["round"] == stored.circuits["round"]
