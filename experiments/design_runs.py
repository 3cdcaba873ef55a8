"""Running `stimsynth design` for a row of a table. A finished run stays, so a table resumes."""

import argparse
import json
import math
import re
import sys
from collections.abc import Callable
from pathlib import Path

from experiments.design_rows import Row
from experiments.timed_command import timed


def table_parser(description: str, work: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("shared", type=Path, metavar="FOLDER")
    parser.add_argument("--match", default="", help="only the rows whose name holds this")
    parser.add_argument("--most-seconds", type=float, default=math.inf, help="caps each --timeout")
    parser.add_argument("--work", type=Path, default=Path("out", work), help="keeps finished runs")
    return parser


def kept(path: Path, compute: Callable[[], dict]) -> dict:
    """What `path` holds, computed first if it is missing. An empty answer is not kept."""
    if path.exists():
        return json.loads(path.read_text())
    path.parent.mkdir(parents=True, exist_ok=True)
    if answer := compute():
        path.write_text(json.dumps(answer))
    return answer


def folder_of(arguments: argparse.Namespace, row: Row) -> Path:
    return arguments.work / re.sub(r"\W+", "_", row.name)


def run_design(
    arguments: argparse.Namespace, row: Row, folder: Path, seconds: float, *flags: object
) -> dict:
    """The report, with the run's `timeout`, `wall` and `megabytes`. Empty if it has no answer."""

    def run() -> dict:
        code, device = row.write_inputs(arguments.shared, folder)
        (folder / "report.json").unlink(
            missing_ok=True
        )  # Or `design` may keep an older, better one.
        timeout = min(seconds, arguments.most_seconds)
        command = [sys.executable, "-m", "stimsynth", "design", "--code", code, "--device", device]
        try:
            timing = timed(
                *command, "-o", folder, "--timeout", timeout, "--json", "--quiet", *flags
            )
        except SystemExit:
            return {}
        cost = {"timeout": timeout, "wall": timing.seconds, "megabytes": timing.megabytes}
        return json.loads(timing.output) | cost

    return kept(folder / "run.json", run)
