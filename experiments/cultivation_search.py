"""Searches for the circuits of cultivation, and writes them to a folder.

Run as `python -m experiments.cultivation_search`. With the default seed and effort, that gives the
files in `stimsynth/_protocols/magic/cultivation/d3`, and says whether each is the same.
"""

import argparse
import time
from importlib.util import find_spec
from pathlib import Path

import networkx as nx
import stim

import stimsynth
from experiments.cultivation.search import Effort, search_first_stage, search_merged_rounds
from experiments.real_fault_distance import fault_distances
from stimsynth._protocols.magic.cultivation.experiment import in_color_code
from stimsynth._protocols.magic.cultivation.segments import read_segments
from stimsynth._protocols.magic.rates import sample_rates

STORED_PARTS = ("first-stage", "merge")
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
    distances = fault_distances(noisy["X"])
    print("Fault distances:", distances)
    for name in ["real"] * bool(find_spec("clifft")) + ["proxy X", "proxy Z"]:
        circuit, is_real = noisy["Z" if name == "proxy Z" else "X"], name == "real"
        rates = sample_rates(
            circuit, 5_000_000, is_real, tolerated_faults=1, seed=7, fault_distance=distances[name]
        )
        print(f"{name}: failure {rates.postselected_failure}, at {rates.postselected_acceptance}")


def search(part: str, scale: float, seed: int) -> dict[str, stim.Circuit]:
    """The part's circuits, by the names of their files."""

    def effort(depth: int, steps: int, p: float) -> Effort:
        return Effort(depth, int(steps * scale), p, seed)

    if part == "merge":
        rounds = search_merged_rounds(device_of(MERGE), effort(9, 300_000, 1e-3))
        return {f"merge_{number}": circuit for number, circuit in enumerate(rounds, 1)}
    if part == "first-stage":
        device, efforts = (
            device_of(FIRST_STAGE),
            (effort(7, 70_000, 3e-5), effort(15, 250_000, 1e-4)),
        )
    else:
        device = device_of(HEXAGONAL, is_hexagonal=True)
        efforts = effort(7, 40_000, 5e-4), effort(14, 250_000, 1e-3)
    return dict(zip(("injection", "check"), search_first_stage(device, *efforts), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "part", nargs="?", choices=(*STORED_PARTS, "degree-3"), help="by default, those stored"
    )
    parser.add_argument("-o", "--out", type=Path, default="out/cultivation")
    parser.add_argument("--effort", type=float, default=1, help="multiplies all numbers of steps")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    stored = read_segments()._asdict()
    for part in [arguments.part] if arguments.part else STORED_PARTS:
        began = time.process_time()
        circuits = search(part, arguments.effort, arguments.seed)
        print(f"{part}: {time.process_time() - began:.0f} CPU s")
        for name, circuit in circuits.items():
            circuit.to_file(arguments.out / f"{name}.stim")
            verdict = "the same as" if circuit == stored[name] else "not"
            print(f"{name}.stim is {verdict} the stored circuit", flush=True)
        if part != "merge":
            describe(**circuits)


if __name__ == "__main__":
    main()
