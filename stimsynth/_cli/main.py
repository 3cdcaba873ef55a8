"""The `stimsynth` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import contextlib
import importlib
import io
import logging
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from stimsynth._cli import exit_codes
from stimsynth._errors import NOTES, InputError, InputWarning

_COMMANDS = {
    "design": "find the best syndrome round, or state preparation, for a code on a device",
    "improve": "find a better round than that of your own memory experiment",
    "synth": "find circuits for a problem file",
    "verify": "check a stim circuit's function and fault tolerance",
    "init": "write a starter problem from a code and a device",
    "catalogue": "list or copy the solved problems that ship with the package",
    "gen": "write a noisy experiment",
    "draw": "draw a device, a circuit or a code",
    "convert": "convert a circuit between stim's format and OpenQASM",
    "collect": "sample and decode experiments, here or on a Dask cluster",
}


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    _accept_any_character()
    try:
        arguments = _parser(words).parse_args(words)
        quiet = getattr(arguments, "quiet", False)
        with _stopping_gently(), _printing_warnings(), _printing_notes(quiet=quiet):
            status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except InputError as error:
        print(f"stimsynth: {error}", file=sys.stderr)
        return exit_codes.BAD_INPUT
    except KeyboardInterrupt:
        print("stimsynth: interrupted", file=sys.stderr)
        return exit_codes.NO_ANSWER
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return exit_codes.NO_ANSWER
    except Exception:
        # Python's own status for a crash is 1, which here means "proved impossible".
        traceback.print_exc()
        print("stimsynth: this is a bug in stimsynth; please report it", file=sys.stderr)
        return exit_codes.BUG


def _accept_any_character() -> None:
    """Output that is saved must be UTF-8, as our files are. A terminal shows what it can."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")


@contextlib.contextmanager
def _printing_warnings() -> Iterator[None]:
    """Shows a warning about the input as one line, without Python's source and line number."""
    show_other = warnings.showwarning

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            print(f"stimsynth: warning: {message}", file=sys.stderr)
        else:
            show_other(message, category, *place, **more)

    with warnings.catch_warnings(action="default", category=InputWarning):
        warnings.showwarning = show
        yield


@contextlib.contextmanager
def _printing_notes(*, quiet: bool) -> Iterator[None]:
    handler, level = logging.StreamHandler(), NOTES.level
    handler.setFormatter(logging.Formatter("stimsynth: %(message)s"))
    NOTES.addHandler(handler)
    NOTES.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        yield
    finally:
        NOTES.removeHandler(handler)
        NOTES.setLevel(level)


@contextlib.contextmanager
def _stopping_gently() -> Iterator[None]:
    """Makes `kill` act as Ctrl-C does, in a background job too, where SIGINT starts out ignored."""
    numbers = (signal.SIGINT, signal.SIGTERM)
    handlers = [signal.signal(number, signal.default_int_handler) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, handlers, strict=True):
            signal.signal(number, handler)


def _parser(words: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="stimsynth", description="Fault-tolerant Clifford circuits, verified with stim."
    )
    parser.add_argument("--version", action="version", version=_version(words))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:  # Importing only the chosen command keeps start-up short.
            module = importlib.import_module(f"stimsynth._cli.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def _version(words: list[str]) -> str:
    if words and words[0] in _COMMANDS:
        return ""
    from importlib.metadata import version

    return f"stimsynth {version('stimsynth')}"
