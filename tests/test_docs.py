"""What the docs point to exists: pages, pictures, commands and flags."""

import argparse
import functools
import importlib.metadata
import re
import runpy
import shlex
import sys
from pathlib import Path
from unittest import mock

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMAND = r"(?:stimsynth|sinter|make) \w.*|python (?:-m experiments\.|examples/).*"
FLAG = r"(?<![\w-])--?[a-z][\w-]*"


def read(path):
    return path.read_text(encoding="utf-8")


def anchors(page):
    titles = re.findall(r"^#+ (.*)", read(page), re.M)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", read(page)):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_the_readme_lists_every_page():
    assert all(f"docs/{page.name}" in read(PAGES[0]) for page in PAGES[1:])


def test_the_papers_table_names_real_functions_and_tests():
    all_tests = "".join(map(read, ROOT.glob("tests/*/test_*.py")))
    rows = re.findall(r"\| `(\S+\.py)` \|(.*)\|(.*)\|", read(ROOT / "docs/paper.md"))
    assert rows
    for file, functions, tests in rows:
        source = read(
            ROOT / (file if file.startswith(("experiments", "tests")) else f"stimsynth/{file}")
        )
        for names, text in ((functions, source), (tests, all_tests)):
            for name in re.findall(r"`(\w+)`", names):
                assert re.search(rf"(def|class) {name}\b", text), name


def test_every_picture_is_shown():
    shown = set(re.findall(r"images/([^)\s]+)\)", "".join(map(read, PAGES))))
    assert {path.name for path in ROOT.glob("docs/images/*")} == shown


class Parsed(BaseException):
    """Stops a command before it does any work. Not an `Exception`, which a command may catch."""


def script_of(words):
    return ROOT / (words[2].replace(".", "/") + ".py" if words[1] == "-m" else words[1])


def start(words):
    """Runs a command until it has parsed its arguments, or exits."""
    parse = argparse.ArgumentParser.parse_args

    def parse_and_stop(*arguments, **options):
        parse(*arguments, **options)
        raise Parsed

    if words[0] == "python":
        main = functools.partial(runpy.run_path, str(script_of(words)), run_name="__main__")
        words = words[2:] if words[1] == "-m" else words[1:]
    else:
        [script] = importlib.metadata.entry_points(group="console_scripts", name=words[0])
        main = script.load()
    with (
        mock.patch.object(argparse.ArgumentParser, "parse_args", parse_and_stop),
        mock.patch.object(sys, "argv", words),
        mock.patch("stimsynth._racing.watchdog.fork", return_value=None),  # It would copy pytest.
    ):
        main()


def check_command(command, capsys, *, is_whole):
    """A command in running text may lack arguments, so only its names and flags are checked."""
    words = shlex.split(re.split(r" [&|>](?: |$)", command)[0], comments=True)
    if words[0] == "make":
        assert re.search(rf"^{words[1]}:", read(ROOT / "Makefile"), re.M), command
        return
    if words[0] == "python" and ".parse_args()" not in (source := read(script_of(words))):
        assert "__main__" in source and len(words) == 3, command  # To start it would run it all.
        return
    has_kind = words[1] == "-m" or (words[1] == "gen" and len(words) > 2 and words[2].islower())
    with pytest.raises(SystemExit, match=r"^0$"):
        start([*words[: 3 if has_kind else 2], "--help"])
    # Argparse alone would take a flag's abbreviation, and so the old name of a lengthened one.
    known = {flag.replace("_", "-") for flag in re.findall(FLAG, capsys.readouterr().out)}
    flags = {word.replace("_", "-") for word in words[2:] if re.fullmatch(FLAG, word)}
    assert flags <= known, command
    if is_whole:
        with pytest.raises(Parsed):
            start(words)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_commands_exist_and_take_their_flags(page, capsys):
    text = read(page).replace("\\\n", " ")
    blocks = re.findall(r"^```console\n(.*?)^```", text, re.M | re.S)
    blocks += re.findall(r"^ {4,}(.*)", text, re.M)
    for command in re.findall(rf"^(?:\$ )?({COMMAND})", "\n".join(blocks), re.M):
        check_command(command, capsys, is_whole=True)
    for span in re.findall(r"`([^`]+)`", re.sub(r"```.*?```", "", text, flags=re.S)):
        if re.fullmatch(COMMAND, command := " ".join(span.split())) and not span.endswith("."):
            check_command(command, capsys, is_whole=False)


@pytest.mark.parametrize(
    "command",
    [
        "stimsynth designs",
        "stimsynth gen color --distance 3 --p 0 --round 2",
        "stimsynth gen color --distance 3 --p 0 --basis Y",
        "python -m experiments.circuit_sweep --shots 5",
        "python -m experiments.missing",
        "make nothing",
    ],
)
def test_a_wrong_command_is_caught(command, capsys):
    with pytest.raises((AssertionError, SystemExit, FileNotFoundError)):
        check_command(command, capsys, is_whole=True)


def test_every_experiment_is_named_by_a_page():
    """A file that takes no arguments may instead be a part that another file uses."""
    pages = "".join(map(read, PAGES))
    sources = {
        path: read(path) for path in [*ROOT.glob("experiments/*.py"), *ROOT.glob("tests/*/*.py")]
    }
    for path in ROOT.glob("experiments/*.py"):
        if not re.search(rf"experiments[./]{path.stem}\b", pages):
            assert ".parse_args()" not in sources[path], f"no page names {path.name}"
            use = rf"(experiments\.|experiments import |\"){path.stem}\b"
            users = [other for other, source in sources.items() if re.search(use, source)]
            assert set(users) - {path}, f"nothing uses {path.name}"
