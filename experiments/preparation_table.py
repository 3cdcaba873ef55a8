"""State preparations against the published CNOT counts.

FOLDER holds `codes/`, as docs/design.md describes. Each circuit is verified from its file, and some
are sampled at several p to show the power of p with which they fail.
"""

import argparse
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import stimsynth
from experiments.design_rows import Row
from experiments.design_runs import folder_of, run_design, table_parser
from experiments.markdown import print_table

_HEADER = (
    "Problem | Flag order | CNOTs | Published | Target | Layers | Qubits | Acceptance | Failure "
    "| `--timeout` | Steps"
)
_PROBABILITIES = (0.0005, 0.001, 0.002, 0.004)
_SAMPLING_SECONDS = 60  # The `--timeout` at each of those.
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
        ("steane", "all-to-all:8", 20, 1, 11, 11, False),
        ("steane", "grid:3x3", 20, 1, 11, 11, True),
        ("steane", "heavy-hex:2x2", 20, 1, 22, 22, False),
        ("color_488_d5", "all-to-all:30", 120, 2, 60, 48, True),
        ("surface:5", "all-to-all:40", 60, 2, 80, 64, False),
        ("color:5", "grid:9x9", 120, 2, 200, None, True),
        ("hamming", "grid:9x9", 20, 1, None, None, False),
        ("carbon", "grid:9x9", 20, 1, None, None, False),
        ("five-qubit", "grid:5x5", 20, 1, None, None, False),
        ("golay", "all-to-all:60", 300, 3, None, 171, True),
    ):
        targets = {"flag_order": order, "most": most, "published": published}
        yield Preparation("prepare", code, device, seconds, **targets, shows_slope=shows_slope)
    for size in (4, 6):
        name = f"[[{size},{size - 2},2]]"
        yield Preparation("prepare", name, "grid:3x3", 20, checks=("1" * size,))


def main() -> None:
    arguments = table_parser(__doc__, "preparation_table").parse_args()
    chosen = [row for row in rows() if arguments.match in row.name]
    print_table(_HEADER.split(" | "), (_cells(arguments, row) for row in chosen))
    found = [row for row in chosen if (folder_of(arguments, row) / "prepare.stim").exists()]
    print_table(
        ["Problem", "Flag order", *(f"p = {p}" for p in _PROBABILITIES), "Slope"],
        (_slope_cells(arguments, row) for row in found if row.shows_slope),
    )


def _state_flags(row: Preparation) -> list[object]:
    return ["--prepare", "zero", "--flag-order", row.flag_order]


def _cells(arguments: argparse.Namespace, row: Preparation) -> list[object]:
    folder = folder_of(arguments, row)
    if not (report := run_design(arguments, row, folder, row.seconds, *_state_flags(row))):
        return [row.name, row.flag_order, "no answer", "", "not met", *[""] * 6]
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
    folder = folder_of(arguments, row)
    again = *_state_flags(row), "--start", folder, "--steps", 0, "--p"
    failures = {
        p: run_design(arguments, row, folder / f"p{p}", _SAMPLING_SECONDS, *again, p)["failure"]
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


if __name__ == "__main__":
    main()
