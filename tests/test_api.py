"""The docstrings of the public names agree with their code, and docs/api.md with them."""

import inspect

import pytest
import stim

import stimsynth as api
from tools import api_page, public_api
from tools.public_api import section

OBJECTS = public_api.public_objects()
ENTRIES = OBJECTS | {
    f"{name}.{method.name}": method
    for name, item in OBJECTS.items()
    for method in public_api.methods(item)
}
CALLED = [name for name, item in ENTRIES.items() if public_api.is_called(item)]


def test_the_page_is_current():
    is_current = api_page.PAGE.read_text(encoding="utf-8") == api_page.render()
    assert is_current, "docs/api.md is stale: run `make api`, and commit it"


def test_the_source_shows_the_names_that_users_get():
    assert set(api.__all__) <= set(OBJECTS)
    for name in api.__all__:
        if inspect.isclass(loaded := getattr(api, name)):
            own = {*vars(loaded), *inspect.get_annotations(loaded)}
            assert {member for member in own if member[0] != "_"} <= set(OBJECTS[name].members)


@pytest.mark.parametrize("name", CALLED)
def test_the_docstring_follows_the_signature(name):
    item = ENTRIES[name]
    described = [entry.name for entry in section(item, "parameters")]
    assert described == [parameter.name for parameter in public_api.parameters(item)], "Args"
    returns_something = item.is_function and str(item.returns) != "None"
    assert bool(section(item, "returns")) == returns_something, "Returns"


@pytest.mark.parametrize("name", [name for name, item in OBJECTS.items() if item.is_class])
def test_the_docstring_follows_the_attributes(name):
    item = OBJECTS[name]
    attributes = public_api.attributes(item)
    assert {entry.name for entry in section(item, "attributes")} <= {a.name for a in attributes}
    unexplained = {a.name for a in attributes if public_api.meaning(a) is None}
    assert unexplained <= {entry.name for entry in section(item, "parameters")}


def line():
    return api.Device([(0, 1)])


def problem():
    return api.Problem(line(), api.Task(unitary="CX 0 1"))


# A call that each of them must refuse. It runs in a folder that holds only "file".
BAD_CALLS = {
    "analyze": lambda: api.analyze(stim.Circuit("M 0")),
    "Analysis.pictures": lambda: api.Analysis(report={"circuits": []}, circuits=[]).pictures(),
    "Analysis.save": lambda: api.Analysis(report={"circuits": []}, circuits=[]).save("file"),
    "Code.checks_of": lambda: api.color_code(3).checks_of("Y"),
    "Code.logical": lambda: api.color_code(3).logical("Y"),
    "Code.restricted_graph": lambda: api.color_code(3).restricted_graph("X", without="pink"),
    "Code.syndrome_graph": lambda: api.color_code(3).syndrome_graph("Y"),
    "Design.load": lambda: api.Design.load("."),
    "Design.save": lambda: api.Design(circuits={}, report={}, svg="").save("file"),
    "Device": lambda: api.Device([(0, 0)]),
    "Layout.problem": lambda: api.color_layout(3).problem(["ed", "ed"]),
    "Picture.save": lambda: api.draw(line()).save("file/line.svg"),
    "Problem": lambda: api.Problem(line(), []),
    "Problem.from_dict": lambda: api.Problem.from_dict({}),
    "Problem.from_file": lambda: api.Problem.from_file("missing.toml"),
    "Problem.from_text": lambda: api.Problem.from_text("["),
    "RestrictionDecoder": lambda: api.RestrictionDecoder(api.color_code(3), w1=0),
    "RestrictionDecoder.decode": lambda: api.RestrictionDecoder(api.color_code(3)).decode([0]),
    "RestrictionDecoder.decode_batch": lambda: api.RestrictionDecoder(
        api.color_code(3)
    ).decode_batch([[2] * 6]),
    "Result.load": lambda: api.Result.load("."),
    "Result.save": lambda: api.Result(circuits={}, report={}).save("file"),
    "Task": lambda: api.Task(measure=["X0", "Z0"]),
    "add_noise": lambda: api.add_noise(stim.Circuit("H 0"), model="uniform"),
    "bit_matrix": lambda: api.bit_matrix("CX 0 1", reduced="Y"),
    "catalogue": lambda: api.catalogue["missing"],
    "circuit_distance": lambda: api.circuit_distance(stim.Circuit("M 0")),
    "code_capacity_circuit": lambda: api.code_capacity_circuit(api.color_code(3), "X", 0.8),
    "color_code": lambda: api.color_code(4),
    "color_layout": lambda: api.color_layout(3, max_degree=0),
    "design": lambda: api.design("steane", "grid:5x5", steps=0, output="file"),
    "draw": lambda: api.draw(7),
    "export_formula": lambda: api.export_formula(problem()),
    "improve": lambda: api.improve(stim.Circuit("H 0")),
    "logical_operators": lambda: api.logical_operators(["X0", "Z0"]),
    "magic_experiment": lambda: api.magic_experiment(3, surface_distance=7),
    "magic_rates": lambda: api.magic_rates(stim.Circuit("M 0"), shots=1),
    "memory_experiment": lambda: api.memory_experiment(stim.Circuit(), logicals="Z0", rounds=1),
    "merged_code": lambda: api.merged_code(3, doubled="Y"),
    "merged_layout": lambda: api.merged_layout(3, style="square"),
    "read_checks": lambda: api.read_checks("steane", hx=[[1, 1]]),
    "read_circuit": lambda: api.read_circuit("missing.stim"),
    "read_device": lambda: api.read_device("file"),
    "starter_problem": lambda: api.starter_problem(["ZZ"], "line:3"),
    "surface_code": lambda: api.surface_code(1),
    "synthesize": lambda: api.synthesize(problem(), solver="guess"),
    "tableau_from_bit_matrix": lambda: api.tableau_from_bit_matrix([[1, 1], [1, 1]]),
    "teleportation_experiment": lambda: api.teleportation_experiment(3, basis="Y"),
    "to_qasm": lambda: api.to_qasm(stim.Circuit("CX sweep[0] 1")),
    "verify": lambda: api.verify("H 0", measure="X0", unitary="H 0"),
    "with_real_rotations": lambda: api.with_real_rotations(stim.Circuit("M 0")),
}
TAKES_ANYTHING = {"Device.degree_cap"}


def test_whatever_takes_arguments_says_what_it_raises():
    raising = {name for name, item in ENTRIES.items() if section(item, "raises")}
    assert {name for name in CALLED if public_api.parameters(ENTRIES[name])} - raising == (
        TAKES_ANYTHING
    )
    assert raising == set(BAD_CALLS), "each Raises needs a call in BAD_CALLS"


@pytest.mark.parametrize("name", BAD_CALLS)
def test_a_bad_call_raises_what_the_docstring_says(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(api.InputError):
        BAD_CALLS[name]()
    assert "InputError" in [str(entry.annotation) for entry in section(ENTRIES[name], "raises")]
