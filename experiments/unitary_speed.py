"""Proves least two-qubit depths of seeded random unitaries, beside Q-Synth.

Q-Synth pins its own python-sat, so it runs from another environment: pass that one's Python.
Both sides time the synthesis call alone, after their imports.
"""

import argparse
import json
import random
import statistics
import time
from pathlib import Path

import stim

import stimsynth
from experiments.timed_command import timed

# Device, whether one-qubit gates are mixed in, and how many random layers make a target.
FAMILIES = [("grid:2x3", False, 14), ("grid:3x3", False, 8), ("line:5", True, 14)]
_LOCAL_CLIFFORDS = [[], ["H"], ["S"], ["H", "S"], ["S", "H"], ["H", "S", "H"]]

Gates = list[tuple[str, tuple[int, ...]]]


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


def ours(device: stimsynth.Device, gates: Gates, clifford: bool) -> tuple[int, float]:
    target = stim.Circuit("\n".join(f"{name} {' '.join(map(str, on))}" for name, on in gates))
    task = stimsynth.Task("u", unitary=target, gates=None if clifford else ["CX"])
    began = time.perf_counter()
    figures = stimsynth.synthesize(stimsynth.Problem(device, task)).report["circuits"]["u"]
    assert figures["depth_proved_least"]
    return figures["depth"], time.perf_counter() - began


def theirs(
    python: str, device: stimsynth.Device, gates: Gates, clifford: bool
) -> tuple[int, float]:
    job = json.dumps({"edges": device.edges, "gates": gates, "clifford": clifford})
    run = timed(python, Path(__file__).with_name("unitary_peer.py"), job)
    return tuple(json.loads(run.output.splitlines()[-1]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--qsynth-python", help="a Python that has Q-Synth installed")
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    ours(stimsynth.read_device("line:2"), [("CX", (0, 1))], True)  # Loads the modules.
    print("| Targets | Least depths | stimsynth s | Q-Synth s | Q-Synth / stimsynth |")
    print("|---|---|---|---|---|")
    for name, clifford, layers in FAMILIES:
        device = stimsynth.read_device(name)
        targets = [random_gates(device, clifford, layers, seed) for seed in range(arguments.seeds)]
        depths, seconds = zip(*(ours(device, gates, clifford) for gates in targets), strict=True)
        cells = [", ".join(map(str, depths)), ", ".join(f"{s:.2f}" for s in seconds), "", ""]
        if python := arguments.qsynth_python:
            runs = [theirs(python, device, gates, clifford) for gates in targets]
            if tuple(depth for depth, _ in runs) != depths:
                cells[0] += f" (Q-Synth: {[depth for depth, _ in runs]})"
            ratio = statistics.geometric_mean(
                t / s for (_, t), s in zip(runs, seconds, strict=True)
            )
            cells[2:] = ", ".join(f"{t:.2f}" for _, t in runs), f"{ratio:.1f}"
        print(
            f"| {'Clifford' if clifford else 'CNOT'}, `{name}` | {' | '.join(cells)} |", flush=True
        )


if __name__ == "__main__":
    main()
