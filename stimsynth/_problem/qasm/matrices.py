"""The gates of OpenQASM's and Qiskit's libraries as matrices, and a matrix as a Clifford.

Matrices hold up to a phase, and their first qubit is the most significant.
"""

import inspect
from collections.abc import Callable, Sequence

import numpy as np
import stim
from numpy.typing import NDArray

from stimsynth._core.gates import gate_tableau
from stimsynth._errors import InputError
from stimsynth._problem.gates import gate_names

Matrix = NDArray[np.complex128]

_TOLERANCE = 1e-4  # Angles may be printed to a few digits, as 1.5708.
_NEVER_CLIFFORD = (
    "c3sqrtx",
    "c3x",
    "c4x",
    "ccx",
    "ccz",
    "ch",
    "cs",
    "csdg",
    "cswap",
    "csx",
    "rccx",
)


class NotClifford(InputError):
    pass


def _u(theta: float, phi: float, lam: float) -> Matrix:
    cos, sin = np.cos(theta / 2), np.sin(theta / 2)
    turn = np.exp(1j * phi), np.exp(1j * lam)
    return np.array([[cos, -turn[1] * sin], [turn[0] * sin, turn[0] * turn[1] * cos]])


def _rotation(letters: str) -> Callable[[float], Matrix]:
    pauli = stim.PauliString(letters).to_unitary_matrix(endian="big").astype(np.complex128)
    return lambda angle: np.cos(angle / 2) * np.eye(len(pauli)) - 1j * np.sin(angle / 2) * pauli


def _controlled(matrix: Matrix) -> Matrix:
    return np.block([[np.eye(2), np.zeros((2, 2))], [np.zeros((2, 2)), matrix]])


_ROTATIONS: dict[str, Callable[..., Matrix]] = {
    **dict.fromkeys(("u", "u3"), _u),
    **dict.fromkeys(("p", "phase", "u1"), lambda lam: _u(0, 0, lam)),
    **dict.fromkeys(("cp", "cphase", "cu1"), lambda lam: _controlled(_u(0, 0, lam))),
    **{f"r{axis.lower()}": _rotation(axis) for axis in ("X", "Y", "Z", "XX", "YY", "ZZ", "ZX")},
    "u2": lambda phi, lam: _u(np.pi / 2, phi, lam),
    "r": lambda theta, phi: _u(theta, phi - np.pi / 2, np.pi / 2 - phi),
    "t": lambda: _u(0, 0, np.pi / 4),
    "tdg": lambda: _u(0, 0, -np.pi / 4),
    "crx": lambda angle: _controlled(_rotation("X")(angle)),
    "cry": lambda angle: _controlled(_rotation("Y")(angle)),
    "crz": lambda angle: _controlled(_rotation("Z")(angle)),
    "cu3": lambda theta, phi, lam: _controlled(_u(theta, phi, lam)),
    "cu": lambda theta, phi, lam, gamma: _controlled(np.exp(1j * gamma) * _u(theta, phi, lam)),
}


def library_matrix(name: str, angles: Sequence[float]) -> Matrix:
    if name.lower() in _NEVER_CLIFFORD:
        raise NotClifford(f"the gate {name} is not Clifford")
    if name.lower() in _ROTATIONS:
        build = _ROTATIONS[name.lower()]
        require_count(name, "angles", len(inspect.signature(build).parameters), len(angles))
        return build(*angles)
    if name.upper() not in gate_names():
        raise InputError(f"the gate {name} is not defined")
    require_count(name, "angles", 0, len(angles))
    return _matrix_of(gate_tableau(gate_names()[name.upper()]))


def require_count(name: str, what: str, wanted: int, given: int) -> None:
    if wanted != given:
        raise InputError(f"the gate {name} got {given} {what}, but takes {wanted}")


def widened(matrix: Matrix, qubits: Sequence[int], size: int) -> Matrix:
    """The gate on these of `size` qubits, which is one or two."""
    if len(qubits) < size:
        return np.kron(np.eye(2), matrix) if qubits[0] else np.kron(matrix, np.eye(2))  # type: ignore[return-value]
    swapped = [0, 2, 1, 3]
    return matrix[np.ix_(swapped, swapped)] if qubits[0] else matrix


def clifford_of(matrix: Matrix) -> stim.Tableau | None:
    try:
        tableau = stim.Tableau.from_unitary_matrix(matrix.round(3), endian="big")
    except ValueError:
        return None
    # Stim rounds a matrix to a Clifford from afar.
    exact = _matrix_of(tableau)
    phase = np.vdot(exact, matrix) / len(matrix)
    return tableau if np.abs(matrix - phase * exact).max() < _TOLERANCE else None


def _matrix_of(tableau: stim.Tableau) -> Matrix:
    return tableau.to_unitary_matrix(endian="big").astype(np.complex128)
