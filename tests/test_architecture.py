"""The files, folders and imports are those that docs/architecture.md gives."""

import ast
import graphlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
ROWS = re.findall(r"^\| `(_\w+)` \|.*\|(.*)\|$", PAGE, re.M)
ALLOWED = {package: set(re.findall(r"`(\w+)`", imports)) for package, imports in ROWS}


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("stimsynth"):
            yield from (f"{node.module}.{alias.name}".split(".")[1] for alias in node.names)


def test_every_package_is_listed_below_those_that_it_imports():
    assert set(ALLOWED) == {path.parent.name for path in ROOT.glob("stimsynth/*/__init__.py")}
    order = list(ALLOWED)
    assert all(ALLOWED[package] <= set(order[:index]) for index, package in enumerate(order))


@pytest.mark.parametrize("package", [package for package in ALLOWED if package != "_cli"])
def test_imports_run_one_way(package):
    files = (ROOT / "stimsynth" / package).rglob("*.py")
    found = {name for path in files for name in imported_packages(path)}
    assert found - {package, "_errors", "_files", "_limits"} == ALLOWED[package]


def imported_files(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("stimsynth"):
            module = ROOT.joinpath(*node.module.split("."))
            for own in (module / alias.name for alias in node.names):
                files = own.with_suffix(".py"), module.with_suffix(".py"), module / "__init__.py"
                yield next(file for file in files if file.exists())


def test_no_files_import_each_other_in_a_circle():
    graph = {path: set(imported_files(path)) for path in ROOT.glob("stimsynth/**/*.py")}
    assert len([*graphlib.TopologicalSorter(graph).static_order()]) == len(graph)


def test_the_verifier_shares_only_names_with_the_core():
    files = {file for path in ROOT.glob("stimsynth/_verify/*.py") for file in imported_files(path)}
    assert {file.stem for file in files if file.parent.name == "_core"} == {"gates", "tags"}


def paths_in(text):
    names = re.findall(r"`([\w/]+(?:/|\.pyi?))`", text)
    return [ROOT / ("stimsynth" if name[0] == "_" else "") / name for name in names]


def test_the_page_names_real_files_and_every_stage():
    named = set(paths_in(PAGE))
    assert [path for path in named if not path.exists()] == []
    for package in ("_synthesis", "_design"):
        stages = {path.parent for path in ROOT.glob(f"stimsynth/{package}/*/__init__.py")}
        assert stages - named == set()


def test_what_a_newcomer_is_sent_to_change_is_there():
    places = re.findall(r"`(\w+)`s?,? (?:in|of) (`\S+\.py`)", PAGE)
    assert {"COMPOSITE_GATES", "MODELS", "PENALTIES"} <= {name for name, _ in places}
    for name, file in places:
        [path] = paths_in(file)
        assert re.search(rf"^(def |class )?{name}\b", path.read_text(encoding="utf-8"), re.M), name


def test_sinter_workers_load_no_solver_and_no_synthesis():
    show = "print(*sys.modules)"
    code = f"import sys, stimsynth; {show}; stimsynth.sinter_decoders(); {show}"
    output = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    imported, with_decoders = (set(line.split()) for line in output.stdout.splitlines())
    assert not imported & {"pysat", "z3", "matplotlib", "numba"}
    assert not with_decoders & {"pysat", "z3", "stimsynth._synthesis"}


def test_synth_starts_without_numpy():
    code = "import sys, stimsynth._cli.synth; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
