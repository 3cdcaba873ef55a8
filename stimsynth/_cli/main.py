"""The `stimsynth` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import contextlib
import errno
import importlib
import io
import logging
import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from stimsynth._cli import exit_codes
from stimsynth._cli.progress import discard, tell
from stimsynth._errors import NOTES, InputError, InputWarning
from stimsynth._racing import watchdog
from stimsynth._racing.interrupts import raising_interrupts

_CANNOT_WRITE = (errno.EPIPE, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)
_COMMANDS = {
    "analyze": "give a circuit's distance, its failure rate, and what causes the failures",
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
    """With no `argv` it is the process's own command, and has a watchdog."""
    _ready_streams()
    try:
        if argv is None and (status := watchdog.fork()) is not None:
            return status
        with raising_interrupts():
            watchdog.hear_signals()
            return _run(list(sys.argv[1:] if argv is None else argv))
    except InputError as error:
        return _fail(str(error), exit_codes.BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", exit_codes.NO_ANSWER)
    except watchdog.CutShortError as error:
        return _fail(f"{error}; what was saved by then stays", exit_codes.NO_ANSWER)
    except MemoryError:
        return _fail("out of memory", exit_codes.NO_ANSWER)
    except Exception as error:
        if not (isinstance(error, OSError) and error.errno in _CANNOT_WRITE):
            # Python's own status for a crash is 1, which here means "proved impossible".
            traceback.print_exc()
            return _fail("this is a bug in stimsynth; please report it", exit_codes.BUG)
        discard(sys.stdout)
        if error.errno == errno.EPIPE:  # The reader left, as `head` does.
            return exit_codes.NO_ANSWER
        place = error.filename or "the output"
        return _fail(f"{place}: cannot write it: {error.strerror}", exit_codes.BAD_INPUT)


def _run(words: list[str]) -> int:
    try:
        arguments = _parser(words).parse_args(words)
        if (timeout := getattr(arguments, "timeout", None)) is not None and timeout >= 0:
            watchdog.allow(timeout)
        with _printing_warnings(), _printing_notes(quiet=getattr(arguments, "quiet", False)):
            return int(arguments.run(arguments))
    finally:
        sys.stdout.flush()


def _fail(message: str, status: int) -> int:
    tell(f"stimsynth: {message}")
    return status


def _ready_streams() -> None:
    """Output that is saved must be UTF-8, as our files are. A terminal shows what it can."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # The shell has closed it.
            setattr(sys, name, io.StringIO())
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = None if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")


@contextlib.contextmanager
def _printing_warnings() -> Iterator[None]:
    """Shows a warning about the input as one line, without Python's source and line number."""
    show_other = warnings.showwarning

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            tell(f"stimsynth: warning: {message}")
        else:
            show_other(message, category, *place, **more)

    with warnings.catch_warnings(action="default", category=InputWarning):
        warnings.showwarning = show
        yield


@contextlib.contextmanager
def _printing_notes(*, quiet: bool) -> Iterator[None]:
    class Printer(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            tell(f"stimsynth: {record.getMessage()}")

    handler, level = Printer(), NOTES.level
    NOTES.addHandler(handler)
    NOTES.setLevel(logging.WARNING if quiet else logging.INFO)
    try:
        yield
    finally:
        NOTES.removeHandler(handler)
        NOTES.setLevel(level)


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
