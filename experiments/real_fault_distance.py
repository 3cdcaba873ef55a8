"""The fault distances of cultivation's first stage, by trying every fault and every pair.

Run as `python -m experiments.real_fault_distance`. It shares no code with the search.

Each fault is carried to the next rotations. What is left is a Pauli on the code before the check,
one between the two layers of rotations, one after them, and perhaps a misread result. A state
vector of the seven data qubits then gives the probability that the attempt passes and is wrong.
"""

import itertools
from collections import defaultdict
from functools import reduce

import numpy as np
import stim

import stimsynth
from stimsynth._protocols.magic.cultivation.patch import FACES, LINE
from stimsynth._protocols.magic.rotations import BACK, FORWARD

ANGLES = {"real": np.pi / 4, "proxy X": 0, "proxy Z": np.pi / 2}
DATA = 7
INDEX = np.arange(1 << DATA)
SIGNS = np.array([(-1) ** int(index).bit_count() for index in INDEX])
NOISE = {
    "X_ERROR": ["X"],
    "Z_ERROR": ["Z"],
    "DEPOLARIZE1": ["X", "Y", "Z"],
    "DEPOLARIZE2": [a + b for a in "IXYZ" for b in "IXYZ"][1:],
}


def single_faults(circuit: stim.Circuit) -> tuple[np.ndarray, np.ndarray]:
    """For each fault of the proxy X: its rejecting detectors, and its effect on the data.

    The effect has the X and Z parts before, within and after the check, and the misreading. The
    detector of the check's first result is left out, since the state decides that result.
    """
    body = circuit[: next(k for k, item in enumerate(circuit) if item.name == "MPP")]
    count = sum(len(faults_of(item)) for item in body)
    frames = np.zeros((2, circuit.num_qubits, count), int)  # The X and Z parts, for each fault.
    effects, numbers = np.zeros((7, count), int), iter(range(count))
    results, detectors, rotated, root = [], [], set(), -1
    just_measured: dict[int, int] = {}

    def take(q: int, stage: int) -> None:
        effects[2 * stage : 2 * stage + 2] |= frames[:, q] << q
        frames[:, q] = 0

    for item in body:
        qubits = [target.value for target in item.targets_copy()]
        if item.name in NOISE:
            for (group, pauli), fault in zip(faults_of(item), numbers, strict=False):
                for q, letter in zip(group, pauli, strict=True):
                    frames[:, q, fault] = letter in "XY", letter in "YZ"
        elif item.name in ("M", "MX"):
            for q, fault in zip(qubits, numbers, strict=False):
                root = just_measured.get(q, root)  # Only the root is measured twice.
                just_measured[q] = len(results)
                results.append(frames[int(item.name == "MX"), q] ^ (np.arange(count) == fault))
        elif item.name in ("R", "RX"):
            frames[:, qubits] = 0
            just_measured = {q: r for q, r in just_measured.items() if q not in qubits}
        elif item.name == "CX":
            frames[0, qubits[1::2]] ^= frames[0, qubits[::2]]
            frames[1, qubits[::2]] ^= frames[1, qubits[1::2]]
        elif item.name == "DETECTOR":
            detectors.append({len(results) + offset for offset in qubits})
        elif item.tag == BACK and not rotated.intersection(qubits):
            frames[0, qubits] = frames[1, qubits]  # On the source's |+>, X is I and Z is Y.
        elif item.tag in (FORWARD, BACK):
            for q in qubits:
                take(q, stage=int(q in rotated))
            rotated.update(qubits)
    for q in range(DATA):
        take(q, stage=2)
    effects[-1] = results[root]
    flags = [sum(results[r] for r in d) % 2 == 1 for d in detectors if d != {root}]
    return np.array(flags).T, effects.T


def faults_of(item: stim.CircuitInstruction) -> list[tuple[list[int], str]]:
    paulis = ["misread"] if item.name in ("M", "MX") else NOISE.get(item.name, [])
    return [([t.value for t in group], p) for p in paulis for group in item.target_groups()]


def failures(effects: np.ndarray, angle: float) -> np.ndarray:
    """The probability of each effect to pass the check and a perfect round, and to be wrong."""
    cos, sin = np.cos(angle / 2), np.sin(angle / 2)
    turn = reduce(np.kron, [np.array([[cos, -sin], [sin, cos]])] * DATA)
    zero = (INDEX == 0) / np.sqrt(8)
    for face in FACES:
        zero = zero + zero[INDEX ^ sum(1 << q for q in face)]
    one = zero[INDEX ^ sum(1 << q for q in LINE)]
    right = ((cos + sin) * zero + (cos - sin) * one) / np.sqrt(2)
    wrong = ((cos - sin) * zero - (cos + sin) * one) / np.sqrt(2)

    def struck(states: np.ndarray, stage: int) -> np.ndarray:
        x, z = effects[:, 2 * stage, None], effects[:, 2 * stage + 1, None]
        return np.take_along_axis(states, INDEX ^ x, axis=1) * SIGNS[INDEX & z]

    states = struck(np.tile(right, (len(effects), 1)), 0) @ turn.T
    states = (states + (1 - 2 * effects[:, -1:]) * states[:, ::-1]) / 2
    return (struck(struck(states, 1) @ turn, 2) @ wrong) ** 2


def fault_distances(circuit: stim.Circuit) -> dict[str, int]:
    """Of a noisy proxy X, for each angle. Three last idles fail it, so 3 is the most."""
    by_flags = defaultdict(set)
    for flags, effect in zip(*single_faults(circuit), strict=True):
        by_flags[flags.tobytes().rstrip(b"\0")].add(tuple(effect))
    pairs = [p for group in by_flags.values() for p in itertools.combinations(group, 2)]
    sets = {1: np.array([*by_flags[b""]]), 2: np.unique(np.bitwise_xor.reduce(pairs, 1), axis=0)}
    return {
        name: next((k for k in sets if failures(sets[k], angle).max() > 1e-12), 3)
        for name, angle in ANGLES.items()
    }


def main() -> None:
    circuit = stimsynth.magic_experiment(3, protocol="cultivation", basis="X")
    for name, distance in fault_distances(
        stimsynth.add_noise(circuit, model="uniform", p=1e-3)
    ).items():
        print(f"{name}: fault distance {distance}")


if __name__ == "__main__":
    main()
