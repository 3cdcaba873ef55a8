"""The paper's bit-matrices (section II), to and from stim's tableaus."""

from typing import Any

import numpy as np
import stim
from numpy.typing import ArrayLike, NDArray

from stimsynth._core.gf2 import Span, bit_rows, row_masks
from stimsynth._errors import InputError, located
from stimsynth._problem import values
from stimsynth._problem.unitaries import parse_unitary


def bit_matrix(
    clifford: stim.Tableau | stim.Circuit | str,
    *,
    num_qubits: int | None = None,
    reduced: str | None = None,
) -> NDArray[np.uint8]:
    """The matrix that takes a Pauli's column of bits, X part first, to that of its image.

    Signs are dropped. A later gate multiplies on the left, modulo 2.

    Args:
        clifford: A tableau, or a unitary circuit or its text.
        num_qubits: Pads with the identity to this many qubits.
        reduced: "X" or "Z" gives that block alone, for a Clifford that keeps X and Z apart, as
            CNOT circuits do. Each block is the inverse transpose of the other.

    Returns:
        Zeros and ones as uint8, of shape (2n, 2n), or (n, n) where reduced.

    Raises:
        InputError: The circuit is not unitary, `num_qubits` is too few, or `reduced` is not "X" or
            "Z" or is given for a Clifford that mixes the two.

    >>> bit_matrix("CX 0 1").tolist()
    [[1, 0, 0, 0], [1, 1, 0, 0], [0, 0, 1, 1], [0, 0, 0, 1]]
    >>> bit_matrix("CX 0 1", reduced="Z").tolist()
    [[1, 1], [0, 1]]
    """
    tableau = (
        clifford if isinstance(clifford, stim.Tableau) else parse_unitary(clifford).to_tableau()
    )
    size = values.optional_count("num_qubits", num_qubits, least=len(tableau)) or len(tableau)
    x_to_x, x_to_z, z_to_x, z_to_z, *_ = (tableau + stim.Tableau(size - len(tableau))).to_numpy()
    if reduced is None:
        matrix = np.block([[x_to_x, x_to_z], [z_to_x, z_to_z]])
    elif x_to_z.any() or z_to_x.any():
        raise InputError("reduced: this Clifford mixes X and Z, so it has no reduced bit-matrix")
    else:
        matrix = x_to_x if _is_x(reduced) else z_to_z
    return matrix.T.astype(np.uint8)  # Stim's rows are the inputs.


def tableau_from_bit_matrix(matrix: ArrayLike, *, reduced: str | None = None) -> stim.Tableau:
    """The tableau with this bit-matrix and all signs positive. It undoes `bit_matrix`.

    Args:
        matrix: Zeros and ones of any dtype, of shape (2n, 2n), or (n, n) where reduced.
        reduced: "X" or "Z" reads the matrix as that block of a CNOT circuit.

    Returns:
        A tableau on n qubits.

    Raises:
        InputError: The matrix has another shape or other entries, or is not symplectic, or where
            reduced, not invertible. Or `reduced` is neither letter.

    >>> tableau_from_bit_matrix([[1, 0], [1, 1]], reduced="X") == stim.Tableau.from_named_gate("CX")
    True
    """
    with located("matrix"):
        rows = _square_bits(matrix).T
    if reduced is not None:
        given, other, zero = rows, _inverse(rows).T, np.zeros_like(rows)
        x_to_x, z_to_z = (given, other) if _is_x(reduced) else (other, given)
        return stim.Tableau.from_numpy(x2x=x_to_x, x2z=zero, z2x=zero, z2z=z_to_z)
    n, odd = divmod(len(rows), 2)
    if odd:
        raise InputError(f"matrix: expected 2n rows, got {len(rows)}; is it a reduced one?")
    try:
        return stim.Tableau.from_numpy(
            x2x=rows[:n, :n], x2z=rows[:n, n:], z2x=rows[n:, :n], z2z=rows[n:, n:]
        )
    except ValueError:
        raise InputError("matrix: it is not symplectic, so no Clifford has it") from None


def _is_x(reduced: str) -> bool:
    return values.choice("reduced", reduced, ("x", "z")) == "x"


def _square_bits(matrix: Any) -> NDArray[np.bool_]:
    try:
        array = np.asarray(matrix)
    except ValueError:
        raise InputError("its rows differ in length") from None
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise InputError(f"expected a square matrix, got the shape {array.shape}")
    if not np.isin(array, (0, 1)).all():
        raise InputError("expected only zeros and ones; reduce it modulo 2")
    return array.astype(np.bool_)


def _inverse(matrix: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Row k of the inverse says which rows sum to the k-th unit vector."""
    rows = Span(row_masks(matrix))
    if rows.dependencies:
        raise InputError("matrix: it is not invertible, so no CNOT circuit has it")
    sums = (rows.divide(1 << k)[1] for k in range(len(matrix)))
    return bit_rows(sums, len(matrix)).astype(np.bool_)
