"""The check with its rotations, exactly, on the density matrix of the seven data qubits.

All faults before the check come to a Pauli error on the code. All within it come to a Pauli error
between the two layers of rotations, and perhaps a misread result. Given the odds of the one kind,
this prices each error of the other. Matrices are real, since the rotations are about Y.
"""

from functools import reduce

import numpy as np
from scipy.linalg import hadamard

from stimsynth._protocols.magic.cultivation.patch import FACES, LINE

REAL, PROXIES = np.pi / 4, (0.0, np.pi / 2)

_SIZE = 1 << 7
_INDEX = np.arange(_SIZE)
_SIGNS = hadamard(_SIZE).astype(float)
_MASKS = [sum(1 << q for q in support) for support in (LINE, *FACES)]
# The flows that each Pauli error [x, z] flips: logical X and Z, then X and Z of each face.
_PARITIES = 4 ** np.arange(len(_MASKS)) @ (_SIGNS[_MASKS] < 0)
_CLASSES = 2 * _PARITIES[:, None] + _PARITIES
_CLASS_COUNT = 1 << 2 * len(_MASKS)


class RotatedCheck:
    """Args:
    angle: Of the rotations. The state is R_Y(-angle)|+>.
    """

    def __init__(self, angle: float) -> None:
        cos, sin = np.cos(angle / 2), np.sin(angle / 2)
        turn = np.array([[cos, -sin], [sin, cos]])
        self._turn = reduce(np.kron, [turn] * 7)
        words = np.array([_PARITIES == 0, _PARITIES == 1]) / np.sqrt(8)
        right, wrong = np.array([[1, 1], [1, -1]]) @ turn @ words / np.sqrt(2)
        self._right = np.outer(right, right)
        self._wrong = np.outer(self._turn @ wrong, self._turn @ wrong)
        identity = np.eye(_SIZE)
        self._projectors = [(identity + sign * identity[::-1]) / 2 for sign in (1, -1)]

    def costs_within(self, before: np.ndarray) -> np.ndarray:
        """The failure for each error within, as bits: misread, X part, Z part."""
        errors = before[_CLASSES] * _CLASS_COUNT / _SIZE**2
        state = self._turn @ _after_errors(self._right, errors) @ self._turn.T
        return np.ravel([_overlaps(self._wrong, half @ state @ half) for half in self._projectors])

    def costs_before(self, within: np.ndarray) -> np.ndarray:
        """The failure for each error before, by the flows that it flips."""
        halves = zip(self._projectors, within.reshape(2, _SIZE, _SIZE), strict=True)
        wrong = sum(half @ _after_errors(self._wrong, errors) @ half for half, errors in halves)
        costs = np.zeros(_CLASS_COUNT)
        costs[_CLASSES] = _overlaps(self._turn.T @ wrong @ self._turn, self._right)
        return costs


def usual_errors(p: float) -> np.ndarray:
    """The odds of the errors that a good injection leaves: a logical one, or one on one qubit."""
    odds = np.zeros(_CLASS_COUNT)
    odds[:4] = 1, p, p, p
    for bit in 1 << np.arange(7):
        odds[_CLASSES[[bit, bit, 0], [0, bit, bit]]] = 2 * p
    return odds


def _spectrum(matrix: np.ndarray) -> np.ndarray:
    """The trace with each Pauli, at [z, x]."""
    return _SIGNS @ matrix[_INDEX[:, None], _INDEX[:, None] ^ _INDEX]


def _after_errors(matrix: np.ndarray, errors: np.ndarray) -> np.ndarray:
    shifted = _SIGNS @ (_spectrum(matrix) * (_SIGNS @ errors @ _SIGNS)) / _SIZE
    return shifted[_INDEX[:, None], _INDEX[:, None] ^ _INDEX]


def _overlaps(effect: np.ndarray, state: np.ndarray) -> np.ndarray:
    """The probability of `effect` after each Pauli error [x, z] on `state`."""
    return _SIGNS @ (_spectrum(effect) * _spectrum(state)) @ _SIGNS / _SIZE
