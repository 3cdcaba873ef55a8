"""Proves least two-qubit depths of seeded random unitaries, beside Q-Synth.

Q-Synth pins its own python-sat, so it runs from another environment: pass that one's Python.
Both sides count the CPU time of the synthesis call alone, after a first call has loaded their
modules. Q-Synth is timed without the process that it starts for each solver call, and with it.
"""

import argparse
import json
import random
import statistics
import time
from pathlib import Path
from typing import NamedTuple

import stim

import stimsynth
from experiments.markdown import print_table
from experiments.timed_command import timed

# Device, whether one-qubit gates are mixed in, and how many random layers make a target.
FAMILIES = [("grid:2x3", False, 14), ("grid:3x3", False, 8), ("line:5", True, 14)]
_LOCAL_CLIFFORDS = [[], ["H"], ["S"], ["H", "S"], ["S", "H"], ["H", "S", "H"]]

Gates = list[tuple[str, tuple[int, ...]]]


class Run(NamedTuple):
    depth: int
    seconds: float


def random_gates(device: stimsynth.Device, clifford: bool, layers: int, seed: int) -> Gates:
    """Layers of CNOTs, each on a random maximal matching."""
    chooser, gates = random.Random(seed), []
    for _ in range(layers):
        for qubit in device.qubits if clifford else ():
            gates += [(name, (qubit,)) for name in chooser.choice(_LOCAL_CLIFFORDS)]
        free = set(device.qubits)
        for edge in chooser.sample(device.edges, len(device.edges)):
            if free.issuperset(edge):
                free.difference_update(edge)
                gates.append(("CX", chooser.choice([edge, edge[::-1]])))
    return gates


def ours(device: stimsynth.Device, gates: Gates, clifford: bool) -> Run:
    target = stim.Circuit("\n".join(f"{name} {' '.join(map(str, on))}" for name, on in gates))
    task = stimsynth.Task("u", unitary=target, gates=None if clifford else ["CX"])
    began = time.process_time()
    figures = stimsynth.synthesize(stimsynth.Problem(device, task)).report["circuits"]["u"]
    assert figures["depth_proved_least"]
    return Run(figures["depth"], time.process_time() - began)


def theirs(python: str, device: stimsynth.Device, gates: Gates, clifford: bool) -> list[Run]:
    """Without its process starts, and with them."""
    job = json.dumps({"edges": device.edges, "gates": gates, "clifford": clifford})
    output = timed(python, Path(__file__).with_name("unitary_peer.py"), job).output
    return [Run(*run) for run in json.loads(output.splitlines()[-1])]


def cells(own: tuple[Run, ...], *peers: tuple[Run, ...]) -> list[str]:
    def times(runs: tuple[Run, ...]) -> str:
        return ", ".join(f"{run.seconds:.2f}" for run in runs)

    depths = [run.depth for run in own]
    row = [", ".join(map(str, depths)), times(own)]
    for peer in peers:
        if (other := [run.depth for run in peer]) != depths:
            row[0] += f" (Q-Synth: {other})"
        ratios = (a.seconds / b.seconds for a, b in zip(peer, own, strict=True))
        row += [times(peer), f"{statistics.geometric_mean(ratios):.2f}"]
    return row


def table_row(name: str, clifford: bool, layers: int, seeds: int, python: str | None) -> list[str]:
    ours(stimsynth.read_device("line:2"), [("CX", (0, 1)), ("CX", (1, 0))], clifford)  # Warms up.
    device, runs = stimsynth.read_device(name), []
    for seed in range(seeds):
        # The tools take turns, so that a change in the machine's load falls on both.
        target = device, random_gates(device, clifford, layers, seed), clifford
        runs.append([ours(*target), *(theirs(python, *target) if python else ())])
    return [f"{'Clifford' if clifford else 'CNOT'}, `{name}`", *cells(*zip(*runs, strict=True))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--qsynth-python", help="a Python that has Q-Synth installed")
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    python, columns = arguments.qsynth_python, ["Targets", "Least depths", "stimsynth s"]
    if python:
        columns += ["Q-Synth s", "Ratio", "With its process starts, s", "Ratio"]
    print_table(columns, (table_row(*family, arguments.seeds, python) for family in FAMILIES))


if __name__ == "__main__":
    main()
