"""Every stored circuit is verified again, and small entries are made again."""

import dataclasses
import json

import pytest
import stim

import stimsynth
from experiments.catalogue_recipes import RECIPES, Recipe
from experiments.magic_seeds import proxy_rates
from experiments.regenerate_catalogue import make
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


def test_every_entry_has_a_recipe():
    assert sorted(RECIPES) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_an_entry_keeps_to_its_recipe(name):
    recipe, report = RECIPES[name], stimsynth.catalogue[name].report
    assert report["seed"] == recipe.seed
    assert recipe.max_ancillas is None or report["ancillas"] <= recipe.max_ancillas
    assert all(report["circuits"][c]["depth"] <= cap for c, cap in recipe.depths.items())


@pytest.mark.parametrize("name", ["weight8_1flag", "steane_grid", "weight6_2flag"])
def test_a_recipe_makes_the_stored_entry(name):
    made, stored = make(name, RECIPES[name]), stimsynth.catalogue[name]
    assert made.circuits == stored.circuits
    assert {**made.report, "seconds": None} == {**stored.report, "seconds": None}


def test_work_sheds_gates():
    def gates(work):
        report = make("color_d5_hm", Recipe(work=work)).report
        return report["circuits"]["h_m"]["two_qubit_gates"]

    assert gates(1) < gates(0)


@pytest.mark.parametrize("caps", [{"depths": {"check": 3}}, {"max_ancillas": 1}])
def test_a_recipes_caps_bind(caps):
    recipe = dataclasses.replace(Recipe(work=0, depths={"check": 4}), **caps)
    assert make("weight4_1flag", recipe).status == "impossible"


def test_a_seed_is_judged_by_its_own_circuits():
    stored = stimsynth.catalogue["magic_d3"]
    h_m = stored.circuits["h_m"]
    gates = next(k for k, item in enumerate(h_m) if item.name == "CX")
    padding = (h_m[gates : gates + 1] + stim.Circuit("TICK")) * 2
    padded = h_m[:gates] + padding + padding + h_m[gates:]
    longer = dataclasses.replace(stored, circuits={**stored.circuits, "h_m": padded})
    costs = [proxy_rates(entry, 3, "X", 1_000_000).qubit_layers for entry in (stored, longer)]
    assert costs[1] > 1.02 * costs[0]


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
