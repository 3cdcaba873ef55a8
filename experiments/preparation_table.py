"""The group `prepare` of `design_table`: state preparations against the published CNOT counts.

Each circuit is then verified from its file, and sampled at several p to show the power of p with
which it fails.
"""

import argparse
import json
import math
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import stimsynth
from experiments.design_rows import Row
from experiments.timed_command import timed

_HEADER = (
    "Problem | Flag order | CNOTs | Published | Target | Layers | Qubits | Acceptance | Failure "
    "| `--timeout` | Steps"
)
_PROBABILITIES = (0.0005, 0.001, 0.002, 0.004)
_LEAST_ERRORS = 10  # For a point to count in a slope.


@dataclass(frozen=True)
class Preparation(Row):
    flag_order: int = 1
    most: int | None = None
    published: int | None = None
    checks: tuple[str, ...] = ()
    shows_slope: bool = False

    def read_checks(self, shared: Path) -> list:
        if self.checks:
            return stimsynth.read_checks(
                hx=(rows := [[*map(int, c)] for c in self.checks]), hz=rows
            )
        return super().read_checks(shared)


def rows() -> Iterator[Preparation]:
    for code, device, seconds, order, most, published, shows_slope in (
        ("steane", "all-to-all:8", 60, 1, 11, 11, False),
        ("steane", "grid:3x3", 120, 1, 11, 11, True),
        ("steane", "heavy-hex:2x2", 120, 1, 22, 22, False),
        ("color_488_d5", "all-to-all:30", 600, 2, 60, 48, True),
        ("surface:5", "all-to-all:40", 600, 2, 80, 64, False),
        ("color:5", "grid:9x9", 600, 2, 200, None, True),
        ("hamming", "grid:9x9", 120, 1, None, None, False),
        ("carbon", "grid:9x9", 120, 1, None, None, False),
        ("five-qubit", "grid:5x5", 120, 1, None, None, False),
        ("golay", "all-to-all:60", 600, 3, None, 171, True),
    ):
        targets = {"flag_order": order, "most": most, "published": published}
        yield Preparation("prepare", code, device, seconds, **targets, shows_slope=shows_slope)
    for size in (4, 6):
        name = f"[[{size},{size - 2},2]]"
        yield Preparation("prepare", name, "grid:3x3", 120, checks=("1" * size,))


def print_tables(arguments: argparse.Namespace) -> None:
    chosen = [row for row in rows() if arguments.match in row.name]
    print(f"| {_HEADER} |\n{'|---' * 11}|", flush=True)
    for row in chosen:
        print(f"| {' | '.join(map(str, _cells(arguments, row)))} |", flush=True)
    columns = " | ".join(f"p = {p}" for p in _PROBABILITIES)
    print(f"\n| Problem | Flag order | {columns} | Slope |\n{'|---' * (3 + len(_PROBABILITIES))}|")
    for row in chosen:
        if row.shows_slope and (_folder(arguments, row) / "prepare.stim").exists():
            print(f"| {' | '.join(map(str, _slope_cells(arguments, row)))} |", flush=True)


def _folder(arguments: argparse.Namespace, row: Preparation) -> Path:
    return arguments.work / re.sub(r"\W+", "_", f"prepare {row.name}")


def _report(arguments: argparse.Namespace, row: Preparation, folder: Path, *flags: object) -> dict:
    """Empty if there is no answer."""
    if not (kept := folder / "run.json").exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "report.json").unlink(missing_ok=True)
        code, device = row.write_inputs(arguments.shared, folder)
        flags += ("--code", code, "--device", device, "-o", folder, "--json", "--quiet")
        flags += ("--prepare", "zero", "--flag-order", row.flag_order)
        try:
            report = json.loads(timed(sys.executable, "-m", "stimsynth", "design", *flags).output)
        except SystemExit:
            return {}
        kept.write_text(json.dumps(report | {"timeout": flags[flags.index("--timeout") + 1]}))
    return json.loads(kept.read_text())


def _cells(arguments: argparse.Namespace, row: Preparation) -> list[object]:
    folder, seconds = _folder(arguments, row), min(row.seconds, arguments.most_seconds)
    if not (report := _report(arguments, row, folder, "--timeout", seconds)):
        return [row.name, row.flag_order, "no answer", "", "not met", *[""] * 4, seconds, ""]
    gates = report["two_qubit_gates"]
    is_verified = stimsynth.verify(folder / "prepare.stim", flag_order=row.flag_order).ok
    target = f"{row.most}: {'met' if gates <= row.most else 'not met'}" if row.most else ""
    return [
        row.name,
        f"{row.flag_order}, {'verified' if is_verified else 'REFUTED'}",
        gates,
        row.published or "",
        target if is_verified else "not met",
        report["layers"],
        report["qubits"],
        f"{report['acceptance']:.3f}" if report["attempts"] else "",
        _counted(report["failure"]),
        f"{report['timeout']:g}",
        report["steps"],
    ]


def _slope_cells(arguments: argparse.Namespace, row: Preparation) -> list[object]:
    folder = _folder(arguments, row)
    again = "--start", folder, "--steps", 0, "--timeout", 60
    failures = {
        p: _report(arguments, row, folder / f"p{p}", *again, "--p", p)["failure"]
        for p in _PROBABILITIES
    }
    return [row.name, row.flag_order, *map(_counted, failures.values()), _slope(failures)]


def _slope(failures: dict[float, dict]) -> str:
    """Of log failure against log p, with its standard error. A point weighs its count."""
    points = [
        (math.log(p), math.log(failure["value"]), failure["errors"])
        for p, failure in failures.items()
        if failure["errors"] >= _LEAST_ERRORS
    ]
    if len(points) < 2:
        return ""
    middle = sum(x * weight for x, _, weight in points) / sum(weight for *_, weight in points)
    spread = sum((x - middle) ** 2 * weight for x, _, weight in points)
    slope = sum((x - middle) * y * weight for x, y, weight in points) / spread
    return f"{slope:.2f} ± {spread**-0.5:.2f}"


def _counted(failure: dict) -> str:
    if not failure["errors"]:
        return f"0 in {failure['shots']}"
    return f"{failure['value']:.1e} ({failure['errors']})"
