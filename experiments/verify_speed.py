"""Times the whole `stimsynth verify` command against its own start-up.

Every circuit has the property asked for, so that no search ends early at a counterexample.
Start-up is the same command on a one-gate circuit.
"""

import argparse
import os
import statistics
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import stim

from experiments.markdown import print_table
from experiments.timed_command import timed

OVERLAP = 6  # How many flags watch the root at a time.


class Case(NamedTuple):
    label: str
    circuit: stim.Circuit
    flag_order: int
    weight: str


def flagged_check(weight: int, num_flags: int, basis: str) -> stim.Circuit:
    """Measures X or Z on all data from one root, under a sliding window of flags."""
    root, flags = weight, range(weight + 1, weight + 1 + num_flags)
    steps = num_flags - OVERLAP + 1
    gates = [((qubit + 0.5) * steps / weight - 1, qubit) for qubit in range(weight)]
    for place, flag in enumerate(flags):
        gates += [(place - OVERLAP, flag), (place - 0.5, flag)]
    other, direction = ("Z", 1) if basis == "X" else ("X", -1)
    circuit = stim.Circuit(f"R{basis} {root}")
    circuit.append(f"R{other}", flags)
    for _, qubit in sorted(gates):
        circuit.append("CX", [root, qubit][::direction])
    circuit.append(f"M{basis}", root)
    circuit.append(f"M{other}", flags)
    return circuit


def both_checks(weight: int, num_flags: int) -> stim.Circuit:
    return flagged_check(weight, num_flags, "X") + flagged_check(weight, num_flags, "Z")


def cat_state(size: int, strides: tuple[int, ...]) -> stim.Circuit:
    """A cat state grown as a binary tree, then a ring of ZZ checks for each stride."""
    circuit = stim.Circuit("RX 0")
    circuit.append("R", range(1, size))
    for qubit in range(1, size):
        circuit.append("CX", [(qubit - 1) // 2, qubit])
    checks = range(size, 2 * size)
    for stride in strides:
        circuit.append("R", checks)
        for offset in (0, stride):
            for qubit, check in enumerate(checks):
                circuit.append("CX", [(qubit + offset) % size, check])
        circuit.append("M", checks)
    return circuit


def cases() -> list[Case]:
    return [
        Case("X and Z checks of weight 48", both_checks(48, 51), 2, "css"),
        Case("X and Z checks of weight 48", both_checks(48, 51), 2, "pauli"),
        Case("cat state of 50", cat_state(50, (1, 7, 16)), 2, "css"),
        Case("X and Z checks of weight 20", both_checks(20, 29), 3, "css"),
        Case("X and Z checks of weight 20", both_checks(20, 29), 3, "pauli"),
        Case("cat state of 25", cat_state(25, (1, 7, 11)), 3, "css"),
        Case("cat state of 25", cat_state(25, (1, 7, 11)), 3, "pauli"),
    ]


def verify_command(case: Case, path: Path) -> list[str]:
    case.circuit.to_file(path)
    options = ["--flag-order", str(case.flag_order), "--weight", case.weight]
    return [sys.executable, "-m", "stimsynth", "verify", str(path), *options]


def cells(case: Case, seconds: float, start_up: float) -> list[object]:
    label, circuit, order, weight = case
    cnots = sum(len(step.target_groups()) for step in circuit if step.name == "CX")
    times = f"{seconds:.3f}", f"{seconds / start_up:.2f}"
    return [label, circuit.num_qubits, cnots, order, weight, *times]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=9)
    runs = parser.parse_args().runs
    rows = [Case("start-up", stim.Circuit("CX 0 1"), 0, "css"), *cases()]
    with tempfile.TemporaryDirectory() as folder:
        commands = [verify_command(row, Path(folder, f"{k}.stim")) for k, row in enumerate(rows)]
        commands.append([sys.executable, "-c", "import stim"])
        # An installed package starts from compiled files, so let the first round write them.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = folder
        # Taking turns spreads any drift of the machine over all commands.
        rounds = [[timed(*command).seconds for command in commands] for _ in range(1 + runs)]
    *medians, bare = map(statistics.median, zip(*rounds[1:], strict=True))
    header = ["Circuit", "Qubits", "CNOTs", "Flag order", "Weight", "Seconds", "Against start-up"]
    print_table(header, (cells(*pair, medians[0]) for pair in zip(rows, medians, strict=True)))
    print(f"Medians of {runs} runs. Python with `import stim` alone takes {bare:.3f} s.")


if __name__ == "__main__":
    main()
