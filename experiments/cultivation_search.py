"""Searches for the circuits of cultivation, and writes them to a folder.

Run as `python -m experiments.cultivation_search PART -o FOLDER`. With the default seed and effort,
the parts `first-stage` and `merge` give the files in `stimsynth/_protocols/magic/cultivation/d3`.
"""

import argparse
from importlib.util import find_spec
from pathlib import Path

import networkx as nx
import stim

import stimsynth
from experiments.real_fault_distance import fault_distances
from stimsynth._design.cultivation.search import Effort, search_first_stage, search_merged_rounds
from stimsynth._protocols.magic.cultivation.experiment import in_color_code
from stimsynth._protocols.magic.cultivation.segments import read_segments

# Digits are data qubits, numbered as in `patch`, and each `o` is an ancilla.
FIRST_STAGE = """
6oo40
o53oo
.oo1o
.o2o
"""
MERGE = """
6oo40o
o53ooo
.oo1o7
.o2o8
...9
"""
HEXAGONAL = """
o6o4oo
5o3o0o
.2o1oo
"""


def device_of(picture: str, *, is_hexagonal: bool = False) -> nx.Graph:
    """A hexagonal device lacks every second vertical coupler, like a brick wall."""
    rows = picture.split()
    marks = [
        (mark, x, y) for y, row in enumerate(rows) for x, mark in enumerate(row) if mark != "."
    ]
    numbers = {(x, y): number for number, (_, x, y) in enumerate(sorted(marks))}
    device = nx.Graph()
    device.add_nodes_from((number, {"site": site}) for site, number in numbers.items())
    for (x, y), number in numbers.items():
        ends = [(x + 1, y)] if is_hexagonal and (x + y) % 2 else [(x + 1, y), (x, y + 1)]
        device.add_edges_from((number, numbers[end]) for end in ends if end in numbers)
    return device


def describe(injection: stim.Circuit, check: stim.Circuit) -> None:
    """Prints a first stage's fault distances, and its rates at p = 0.001 after post-selection."""
    segments = read_segments()._replace(injection=injection, check=check)
    noisy = {
        basis: stimsynth.add_noise(in_color_code(segments, basis, True), model="uniform", p=1e-3)
        for basis in "XZ"
    }
    print("Fault distances:", fault_distances(noisy["X"]))
    for name in ["real"] * bool(find_spec("clifft")) + ["proxy X", "proxy Z"]:
        circuit, is_real = noisy["Z" if name == "proxy Z" else "X"], name == "real"
        rates = stimsynth.magic_rates(
            circuit, shots=5_000_000, real=is_real, tolerated_faults=1, seed=7
        )
        print(f"{name}: failure {rates.postselected_failure}, at {rates.postselected_acceptance}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=("first-stage", "merge", "degree-3"))
    parser.add_argument("-o", "--out", type=Path, required=True)
    parser.add_argument("--effort", type=float, default=1, help="multiplies all numbers of steps")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    def effort(depth: int, steps: int, p: float) -> Effort:
        return Effort(depth, int(steps * arguments.effort), p, arguments.seed)

    names = ["injection", "check"]
    if arguments.part == "first-stage":
        efforts = effort(7, 70_000, 3e-5), effort(15, 250_000, 1e-4)
        circuits = search_first_stage(device_of(FIRST_STAGE), *efforts)
    elif arguments.part == "degree-3":
        efforts = effort(7, 40_000, 5e-4), effort(14, 250_000, 1e-3)
        circuits = search_first_stage(device_of(HEXAGONAL, is_hexagonal=True), *efforts)
    else:
        names = ["merge_1", "merge_2", "merge_3"]
        circuits = search_merged_rounds(device_of(MERGE), effort(9, 300_000, 1e-3))
    arguments.out.mkdir(parents=True, exist_ok=True)
    for name, circuit in zip(names, circuits, strict=True):
        circuit.to_file(arguments.out / f"{name}.stim")
    if arguments.part != "merge":
        describe(*circuits)


if __name__ == "__main__":
    main()
