"""The exported text of the real protocol, run on a plain state vector of 17 qubits."""

import functools
import itertools
import re

import numpy as np
import pytest

import stimsynth

PAULIS = {"X": np.array([[0, 1], [1, 0]]), "Z": np.diag([1, -1])}
HADAMARD = (PAULIS["X"] + PAULIS["Z"]) / np.sqrt(2)


class Machine:
    """Qubits that are not entangled yet, or any more, stay out of the state."""

    def __init__(self, seed):
        self.state, self.qubits, self.results = np.ones(()), [], []
        self.rejection = 0  # The sum of the probabilities of all detectors.
        self._random = np.random.default_rng(seed)
        self._chances = []

    def apply(self, matrix, *qubits):
        axes = [self.qubits.index(qubit) for qubit in qubits]
        moved = np.moveaxis(self.state, axes, range(len(axes)))
        moved = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape)
        self.state = np.moveaxis(moved, range(len(axes)), axes)

    def measure(self, qubit):
        branches = np.moveaxis(self.state, self.qubits.index(qubit), 0)
        chances = [np.sum(branch**2) for branch in branches]
        result = int(self._random.random() < chances[1])
        self.state = branches[result] / np.sqrt(chances[result])
        self.qubits.remove(qubit)
        self.results.append(result)
        self._chances.append(chances[1 - result])

    def do(self, line):
        name, angle, rest = re.fullmatch(r"(\w+)(?:\((.*)\))? ?(.*)", line).groups()
        targets = [int(number) for number in re.findall(r"-?\d+", rest)]
        if name == "DETECTOR":
            # The last result of a parity is the one that the others must determine.
            odd = sum(self.results[target] for target in targets) % 2
            self.rejection += odd + self._chances[max(targets)]
        elif name in ("CX", "CZ"):
            for control, target in zip(targets[::2], targets[1::2], strict=True):
                if control >= 0:
                    assert name == "CX"
                    self.apply(np.eye(4)[[0, 1, 3, 2]], control, target)
                elif self.results[control]:
                    self.apply(PAULIS[name[1]], target)
        elif name not in ("TICK", "QUBIT_COORDS", "SHIFT_COORDS"):
            for qubit in targets:
                self._do_one(name, angle, qubit)

    def _do_one(self, name, angle, qubit):
        assert name in ("R", "RX", "M", "MX", "R_Y")
        if name in ("R", "RX"):
            assert qubit not in self.qubits
            self.state = np.multiply.outer(self.state, [1, 0])
            self.qubits.append(qubit)
        if name in ("RX", "MX"):
            self.apply(HADAMARD, qubit)
        if name in ("M", "MX"):
            self.measure(qubit)
        if name == "R_Y":
            cos, sin = np.cos(float(angle) * np.pi / 2), np.sin(float(angle) * np.pi / 2)
            self.apply(np.array([[cos, -sin], [sin, cos]]), qubit)


def logical_h():
    """cos(pi/8) on the Steane code's even words, and sin(pi/8) on their complements."""
    faces = [np.isin(range(7), face) for face in ((0, 1, 2, 3), (1, 2, 4, 5), (2, 3, 5, 6))]
    state = np.zeros((2,) * 7)
    for chosen in itertools.product((0, 1), repeat=3):
        word = functools.reduce(np.bitwise_xor, map(np.multiply, chosen, faces))
        state[tuple(word)], state[tuple(1 - word)] = np.cos(np.pi / 8), np.sin(np.pi / 8)
    return state / np.sqrt(8)


def run(text, seed):
    """The chance of a rejection, and the overlap with |H>, just before the perfect round."""
    machine = Machine(seed)
    for line in itertools.takewhile(lambda line: not line.startswith("MPP"), text.splitlines()):
        machine.do(line)
    overlap = np.sum(machine.state.transpose(np.argsort(machine.qubits)) * logical_h()) ** 2
    return machine.rejection, overlap


@pytest.mark.parametrize(("rounds", "overlap"), [(1, True), (2, False)])
def test_real_protocol_always_accepts_and_gives_logical_h(rounds, overlap):
    circuit = stimsynth.magic_experiment(3, rounds=rounds, overlap=overlap)
    for seed in range(6):
        assert run(stimsynth.with_real_rotations(circuit), seed) == pytest.approx((0, 1))


def test_a_wrong_angle_shows():
    text = stimsynth.with_real_rotations(stimsynth.magic_experiment(3))
    rejection, _ = run(text.replace("R_Y(-0.25)", "R_Y(-0.2)", 1), seed=0)
    assert rejection > 1e-3
    assert run(text.replace("0.25", "0"), seed=0)[1] == pytest.approx(np.cos(np.pi / 8) ** 2)
