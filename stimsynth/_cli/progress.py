"""Progress on standard error: a live line on a terminal, and plain lines elsewhere."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def live_progress(*, quiet: bool) -> Iterator[Callable[[str], None] | None]:
    began = time.monotonic()

    def stamp(line: str) -> str:
        return f"[{time.monotonic() - began:6.1f}s] {line}"

    if quiet:
        yield None
    elif not sys.stderr.isatty():
        yield lambda line: print(stamp(line), file=sys.stderr, flush=True)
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
                display.update(row, description=line)
                if "trying" not in line:
                    display.console.print(stamp(line), markup=False, highlight=False)

            yield show
