"""Small problems that several test files share."""

import dataclasses
from pathlib import Path

import stimsynth
from stimsynth import Device, Problem, Task

CIRCUITS = Path(__file__).parents[2] / "circuits"


def line(length):
    return [(qubit, qubit + 1) for qubit in range(length - 1)]


def solve(device, solver="cadical", **keys):
    """The result for one task named "c", and that circuit's figures."""
    result = stimsynth.synthesize(Problem(device, Task("c", **keys)), solver=solver)
    return result, result.report["circuits"].get("c")


def two_ancillas(**limits):
    """Data 0 and 1 on ancilla 4, data 2 and 3 on ancilla 5, and a coupler between those."""
    return Device([(0, 4), (1, 4), (2, 5), (3, 5), (4, 5)], data=range(4), **limits)


def one_ancilla():
    return Device([(qubit, 4) for qubit in range(4)], data=range(4))


def complete(data, ancillas, **limits):
    """Every ancilla coupled to every other qubit."""
    edges = [(a, b) for b in range(data, data + ancillas) for a in range(b)]
    return Device(edges, data=range(data), **limits)


def stored(name, **changes):
    problem = Problem.from_file(CIRCUITS / f"{name}.toml")
    return Problem(problem.device, [dataclasses.replace(t, **changes) for t in problem.tasks])
