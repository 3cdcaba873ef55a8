"""`stimsynth improve` on six circuits as people write them, against each as it was.

FOLDER holds `yardstick.py`, `hand-designs/` and `tesseract-circuits/`; see docs/improve.md.
Each row is one run with seed 0, on a file whose qubits are renumbered. Both sides are then sampled
afresh, by the yardstick's decoder.
"""

import argparse
import importlib
import json
import math
import random
import re
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import stim

import stimsynth
from experiments.design_runs import kept, table_parser
from experiments.markdown import print_table
from experiments.timed_command import timed

_ROUNDS, _SECONDS, _DECODER = 10, 120, "stimsynth-accurate"
_HEADER = ("Input", "Distance", "Failures a round", "Compared with", "Ratio", "Operations", "s")

Memories = list[stim.Circuit]


class Row(NamedTuple):
    """`reference` is what the result is compared with. A `model` replaces the yardstick's noise."""

    name: str
    given: Callable[[Path], stim.Circuit]
    reference: Callable[[Path], Memories] | None
    rounds: int = _ROUNDS
    model: tuple[str, float] | None = None


def generated(task: str, distance: int) -> stim.Circuit:
    return stim.Circuit.generated(task, distance=distance, rounds=_ROUNDS)


def surface(distance: int, _: Path) -> Memories:
    return [generated(f"surface_code:rotated_memory_{basis}", distance) for basis in "xz"]


def with_hooks(distance: int, _: Path) -> stim.Circuit:
    """Stim's surface code, with the second and third CX layers of each round exchanged."""
    lines = str(generated("surface_code:rotated_memory_z", distance)).splitlines()
    gates = [index for index, line in enumerate(lines) if line.split()[0] == "CX"]
    for second, third in zip(gates[1::4], gates[2::4], strict=True):
        lines[second], lines[third] = lines[third], lines[second]
    return stim.Circuit("\n".join(lines))


def by_hand(name: str, shared: Path) -> Memories:
    folder = shared / "hand-designs" / name
    return [stim.Circuit.from_file(folder / f"memory_{basis}.stim") for basis in "XZ"]


def _hand_row(name: str) -> Row:
    return Row(name, lambda shared: by_hand(name, shared)[1], partial(by_hand, name))


def _xyz(_: Path) -> stim.Circuit:
    return generated("color_code:memory_xyz", 5)


def _tesseract(shared: Path) -> stim.Circuit:
    return stim.Circuit.from_file(shared / "tesseract-circuits/surface_d7_p2.stim")


ROWS = [
    Row("surface:5, layers exchanged", partial(with_hooks, 5), partial(surface, 5)),
    Row("surface:7, layers exchanged", partial(with_hooks, 7), None),
    _hand_row("superdense_d5"),
    _hand_row("middle_out_d5"),
    Row("color_code:memory_xyz, 5", _xyz, lambda shared: [_xyz(shared)]),
    Row("surface_d7_p2", _tesseract, lambda shared: [_tesseract(shared)], 7, ("si1000", 0.002)),
]


def main() -> None:
    parser = table_parser(__doc__, "improve_table")
    parser.add_argument("--errors", type=int, default=300, help="for each side")
    parser.add_argument("--workers", type=int, default=1, help="of each run")
    arguments = parser.parse_args()
    chosen = [index for index, row in enumerate(ROWS) if arguments.match in row.name]
    runs = [_run(arguments, index) for index in chosen]
    with ProcessPoolExecutor(2) as pool:
        print_table(_HEADER, pool.map(partial(_line, arguments), chosen, runs))


def renumbered(circuit: stim.Circuit, seed: int) -> stim.Circuit:
    numbers = random.Random(seed).sample(range(2 * circuit.num_qubits), circuit.num_qubits)
    qubit = re.compile(r"(?<= )\d+(?= |$)(?![^(]*\))")
    lines = (
        line if "REPEAT" in line else qubit.sub(lambda match: str(numbers[int(match[0])]), line)
        for line in str(circuit).splitlines()
    )
    return stim.Circuit("\n".join(lines))


def _folder(arguments: argparse.Namespace, row: Row) -> Path:
    return arguments.work / re.sub(r"\W+", "_", row.name)


def _run(arguments: argparse.Namespace, index: int) -> dict:
    row, folder = ROWS[index], _folder(arguments, ROWS[index])

    def run() -> dict:
        renumbered(row.given(arguments.shared), index).to_file(folder / "given.stim")
        (folder / "report.json").unlink(missing_ok=True)
        command = [
            sys.executable,
            "-m",
            "stimsynth",
            "improve",
            folder / "given.stim",
            "-o",
            folder,
        ]
        flags = ["--timeout", min(_SECONDS, arguments.most_seconds), "--rounds", row.rounds]
        timing = timed(*command, *flags, "--workers", arguments.workers, "--json", "--quiet")
        return json.loads(timing.output) | {"wall": timing.seconds}

    return kept(folder / "run.json", run)


def _line(arguments: argparse.Namespace, index: int, report: dict) -> list[object]:
    row, folder = ROWS[index], _folder(arguments, ROWS[index])
    ours = [stim.Circuit.from_file(folder / f"memory_{basis}.stim") for basis in "XZ"]
    new = _operations(ours) - _operations([stim.Circuit.from_file(folder / "given.stim")])
    distances = (_distance(own) for own in (report["before"], report))
    cells = ["", "", ""]
    if row.reference:
        theirs = row.reference(arguments.shared)
        rates = [
            kept(path, partial(_rate, arguments, row, memories))
            for path, memories in ((folder / "ours.json", ours), (folder / "theirs.json", theirs))
        ]
        ratio = rates[0]["rate"] / rates[1]["rate"]
        error = ratio * math.sqrt(sum(1 / own["errors"] for own in rates))
        cells = [*("{rate:.2e} ({errors} in {shots})".format_map(own) for own in rates)]
        cells.append(f"{ratio:.2f} ± {error:.2f}")
    operations = f"adds {', '.join(sorted(new))}" if new else "its own"
    return [row.name, " → ".join(distances), *cells, operations, round(report["wall"])]


def _rate(arguments: argparse.Namespace, row: Row, memories: Memories) -> dict:
    """X plus Z failures a round. A memory that comes in one basis counts twice."""
    sys.path.insert(0, str(arguments.shared))
    yardstick = importlib.import_module("yardstick")
    counts = []
    for memory in memories:
        bare = memory.without_noise()
        if row.model is None:
            noisy = yardstick.with_noise(bare)
        elif len(memories) > 1:
            noisy = stimsynth.add_noise(bare, model=row.model[0], p=row.model[1])
        else:
            noisy = memory
        counts.append(yardstick.failures(noisy, _DECODER, arguments.errors // len(memories)))
    rate = sum(-math.log1p(-2 * errors / shots) / 2 for errors, shots in counts)
    errors, shots = map(sum, zip(*counts, strict=True))
    return {"rate": rate / row.rounds * 2 / len(memories), "errors": errors, "shots": shots}


def _operations(circuits: Memories) -> set[str]:
    gates = (stim.gate_data(item.name) for own in circuits for item in own.flattened())
    return {gate.name for gate in gates if gate.is_unitary or gate.is_reset or gate.name[0] == "M"}


def _distance(report: dict) -> str:
    least, most = (report["circuit_distance"][key] for key in ("at_least", "at_most"))
    return f"{least}" if least == most else f"{least} to {most}"


if __name__ == "__main__":
    main()
