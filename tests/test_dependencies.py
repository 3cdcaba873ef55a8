"""pyproject.toml declares what is imported, and other packages are used by their public names."""

import ast
import doctest
import re
import sys
import tomllib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
LISTS = {
    "base": PYPROJECT["project"]["dependencies"],
    **PYPROJECT["project"]["optional-dependencies"],
    **PYPROJECT["dependency-groups"],
}
FOLDERS = ("stimsynth", "tests", "experiments", "examples", "tools")
PEER = ROOT / "experiments/unitary_peer.py"

# The yardstick lies in the folder that `design_table` is given.
NOT_PACKAGES = {*sys.stdlib_module_names, *FOLDERS, "yardstick"}
DISTRIBUTIONS = {
    "griffe": "griffelib",
    "pysat": "python-sat",
    "qsynth": "q-synth",
    "z3": "z3-solver",
}
# Commands and plugins, which no file imports.
TOOLS = {"mypy", "pytest-xdist", "qiskit-qasm3-import", "ruff"}

# For each adapter: the packages that it needs bounded, and their undocumented names.
ADAPTERS = {
    "stimsynth/_decoding/numba_internals.py": (
        ["numba", "llvmlite"],
        r"numba\.(core(?!\.event)|np|cpython)\b|llvmlite\b|_nrt$|no_c\w+_wrapper$",
    ),
    "stimsynth/_cluster/dask_internals.py": (
        ["distributed"],
        r"ncores_running$|get_current_task$",
    ),
}
# The standard library's. All but the last are documented.
STANDARD = {"_asdict", "_exit", "_fields", "_make", "_replace", "_negative_number_matcher"}


def files(*folders):
    return [path for folder in folders for path in sorted((ROOT / folder).rglob("*.py"))]


@cache
def nodes(path):
    """Of a module, or of the examples of a page."""
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        text = "".join(example.source for example in doctest.DocTestParser().get_examples(text))
    return list(ast.walk(ast.parse(text)))


def imports(path):
    """Dotted names, also those that a call is given as text."""
    for node in nodes(path):
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module, names, 0):
                yield from (f"{module}.{alias.name}" for alias in names)
            case ast.Call(ast.Name(call) | ast.Attribute(_, call), [ast.Constant(name), *_]):
                if call in ("importorskip", "import_module", "find_spec"):
                    yield name


def imported(paths):
    """Each distribution that the files import, with one file that does."""
    tops = {name.partition(".")[0]: path for path in paths for name in imports(path)}
    return {
        DISTRIBUTIONS.get(top, top.replace("_", "-")): path.name
        for top, path in tops.items()
        if top not in NOT_PACKAGES
    }


def declared(*lists):
    """The requirement of each distribution, also through `stimsynth[extra]`."""
    found = {}
    for requirement in (requirement for name in lists for requirement in LISTS[name]):
        name, extras = re.match(r"([\w-]+)(?:\[(.*?)\])?", requirement).groups()
        found |= declared(*extras.split(",")) if name == "stimsynth" else {name: requirement}
    return found


def run_by_pytest():
    """The tests and tools, the pages whose examples run, and the experiments that they lead to."""
    paths = [*files("tests", "tools"), ROOT / "conftest.py", ROOT / "README.md"]
    paths += [page for page in ROOT.glob("docs/*.md") if page.name != "api.md"]
    for path in paths:
        for name in imports(path):
            experiment = ROOT.joinpath(*name.split(".")[:2])
            own = (
                experiment.rglob("*.py") if experiment.is_dir() else [experiment.with_suffix(".py")]
            )
            paths += [file for file in own if name.startswith("experiments.") and file not in paths]
    return paths


def private_names(path, ours):
    """The names with a leading underscore that a file takes from other packages."""
    foreign = (name for name in imports(path) if name.partition(".")[0] not in FOLDERS)
    found = {name for name in foreign if re.search(r"\._(?!_)", name)}
    return found | {name for name in used_names(path) - ours if re.match(r"_[a-zA-Z]", name)}


def used_names(path):
    attributes = {node.attr for node in nodes(path) if isinstance(node, ast.Attribute)}
    return attributes | {n.arg for n in nodes(path) if isinstance(n, ast.keyword) and n.arg}


def undocumented_names(path, pattern):
    texts = {n.value for n in nodes(path) if isinstance(n, ast.Constant) and type(n.value) is str}
    return {name for name in {*imports(path), *used_names(path), *texts} if re.match(pattern, name)}


@cache
def defined_names():
    found = {part for path in files(*FOLDERS) for part in path.with_suffix("").parts}
    for node in (node for path in files(*FOLDERS) for node in nodes(path)):
        match node:
            case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ClassDef(name):
                found.add(name)
            case ast.Name(name, ast.Store()) | ast.Attribute(ast.Name("self"), name):
                found.add(name)
            case ast.Call(ast.Attribute(_, "update"), _, keywords):
                found.update(keyword.arg for keyword in keywords)
    return found


@pytest.mark.parametrize(
    ("paths", "lists"),
    [
        (lambda: files("stimsynth"), ["base", "dask", "clifft", "qiskit"]),
        (lambda: files("examples"), ["base"]),
        (run_by_pytest, ["base", "dev", "clifft"]),
        (lambda: set(files("experiments")) - {PEER}, ["base", "bench", "dask", "clifft"]),
        (lambda: [PEER], ["qsynth"]),
    ],
    ids=["package", "examples", "tests", "experiments", "Q-Synth"],
)
def test_every_import_is_declared(paths, lists):
    known = declared(*lists)
    assert {name: file for name, file in imported(paths()).items() if name not in known} == {}


def test_nothing_is_declared_in_vain():
    through_sinter = {"pymatching"}
    assert set(declared("base", "dask", "clifft", "qiskit")) == {
        *imported(files("stimsynth")),
        *through_sinter,
    }
    assert set(declared(*LISTS)) - set(imported(files(*FOLDERS))) == TOOLS


def test_private_names_of_other_packages_stay_in_their_adapters():
    ours, found = defined_names() | STANDARD, {}
    for path in set(files(*FOLDERS)) - {Path(__file__)}:
        is_adapter = path.relative_to(ROOT).as_posix() in ADAPTERS
        names = set() if is_adapter else private_names(path, ours)
        for adapter, (_, pattern) in ADAPTERS.items():
            if path != ROOT / adapter:
                names |= undocumented_names(path, pattern)
        if names:
            found[str(path.relative_to(ROOT))] = names
    assert found == {}


@pytest.mark.parametrize(
    "code",
    [
        "from sinter._collection._mux_sampler import MuxSampler",
        "from pysat.solvers import _hidden",
        "import matplotlib._api",
        "figure._suptitle",
        "njit(_nrt=False)",
        "njit(**{'no_cfunc_wrapper': True})",
        "from numba.core import cgutils",
        "client.scheduler.ncores_running()",
    ],
)
def test_each_way_to_a_private_name_is_noticed(code, tmp_path):
    (path := tmp_path / "module.py").write_text(code)
    patterns = "|".join(pattern for _, pattern in ADAPTERS.values())
    assert private_names(path, defined_names()) | undocumented_names(path, patterns)


@pytest.mark.parametrize("name", [name for names, _ in ADAPTERS.values() for name in names])
def test_the_packages_of_an_adapter_are_bounded_by_a_minor_release(name):
    bound = re.search(r"<(\d+)\.(\d+)$", declared(*LISTS)[name])
    assert bound, "it needs an upper bound such as <0.69"
    assert tuple(map(int, version(name).split(".")[:2])) < tuple(map(int, bound.groups()))
