"""How much less a design fails if it knows the chip's calibration.

The snapshots are those of qiskit-ibm-runtime's fake backends, which only this benchmark needs. Both
designs get the working couplers, the native gates and the same steps. Both are then sampled under
the calibration's noise.
"""

import argparse
import importlib.util
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import stimsynth
from experiments.markdown import print_table
from stimsynth._design.checking import rates, sampling
from stimsynth._design.reporting.report import checked_memories
from stimsynth._design.request import resolve
from stimsynth._design.search.rounds import RoundSearch
from stimsynth._design.search.worker import search

ROUNDS = 10


class Chip(NamedTuple):
    max_qubits: int
    seeds: int
    steps: int


CHIPS = {"miami": Chip(17, seeds=5, steps=2000), "kingston": Chip(40, seeds=3, steps=1500)}


def snapshot(backend: str) -> Path:
    package = importlib.util.find_spec("qiskit_ibm_runtime")
    if package is None:
        raise SystemExit("this needs the snapshots: pip install qiskit-ibm-runtime")
    folder = Path(package.origin).parent / "fake_provider" / "backends" / backend
    if not folder.is_dir():
        raise SystemExit(f"qiskit-ibm-runtime has no snapshot named {backend}")
    return folder / f"props_{backend}.json"


def rows(backend: str, arguments: argparse.Namespace) -> Iterator[list[object]]:
    given = {key: value for key in Chip._fields if (value := getattr(arguments, key)) is not None}
    max_qubits, seeds, steps = CHIPS.get(backend, CHIPS["miami"])._replace(**given)
    path = snapshot(backend)
    device = stimsynth.read_device(path)
    limits = {"data": None, "max_qubits": max_qubits, "min_distance": None}
    shared = {"gates": arguments.gates, "p": 0.001, "rounds": ROUNDS, **limits}
    uncalibrated, calibrated = (
        resolve(arguments.code, device, noise=noise, **shared) for noise in ("si1000", path)
    )
    for seed in range(seeds):
        cells = [backend.title(), seed]
        for request in (uncalibrated, calibrated):
            *_, found = search(partial(RoundSearch, request, None), seed, steps)
            *_, [counts] = sampling.sample([[*checked_memories(calibrated, found).values()]], 120)
            failure = rates.failure(counts, ROUNDS, len(calibrated.code.logicals) // 2)
            cells += [f"{failure['value']:.4f}", f"{failure['errors']} / {failure['shots']}"]
        yield cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--backend", nargs="+", default=list(CHIPS))
    parser.add_argument("--code", default="surface:3")
    parser.add_argument("--gates", default="cz,sx,rz,x")
    for flag in ("--max-qubits", "--seeds", "--steps"):
        parser.add_argument(flag, type=int, help="default: the chip's own, or else Miami's")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)  # Every snapshot has dead parts.
    header = ["Chip", "Seed"]
    for design in ("Uncalibrated", "Calibrated"):
        header += [f"{design}: failures a round", "Errors / shots"]
    print_table(header, (row for name in arguments.backend for row in rows(name, arguments)))


if __name__ == "__main__":
    main()
