"""Progress on standard error: a live line on a terminal, and plain lines elsewhere."""

import contextlib
import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import TextIO


def tell(line: str) -> None:
    """Prints to standard error. The work goes on if nobody listens there any more."""
    try:
        print(line, file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr)


def seconds_left(timeout: float) -> float:
    """Of a command's timeout, against which the interpreter's start and its exit count too."""
    return max(timeout / 2, timeout - 1.3 * time.process_time()) if timeout > 0 else timeout


def discard(stream: TextIO) -> None:
    """For one that takes no more. Python would complain again when it flushes at exit."""
    with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


@contextlib.contextmanager
def live_progress(*, quiet: bool) -> Iterator[Callable[[str], None] | None]:
    began = time.monotonic()

    def stamp(line: str) -> str:
        return f"[{time.monotonic() - began:6.1f}s] {line}"

    if quiet:
        yield None
    elif not sys.stderr.isatty():
        yield lambda line: tell(stamp(line))
    else:
        from rich.console import Console
        from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

        columns = (
            SpinnerColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        with Progress(*columns, console=Console(stderr=True), transient=True) as display:
            row = display.add_task("starting")

            def show(line: str) -> None:
                try:
                    display.update(row, description=line)
                    if "trying" not in line and not line.startswith("compiling"):
                        display.console.print(stamp(line), markup=False, highlight=False)
                except OSError:  # The terminal was closed.
                    discard(sys.stderr)

            yield show
