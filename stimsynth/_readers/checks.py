"""A code's checks, from matrices, a list of Paulis or a built-in code's name."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np
import stim

from stimsynth._codes.code import Code
from stimsynth._codes.color import color_code
from stimsynth._codes.merged import merged_code
from stimsynth._codes.surface import surface_code
from stimsynth._errors import InputError, located, unknown_name, warn
from stimsynth._files import read_text
from stimsynth._problem import values
from stimsynth._problem.stabilizers import require_commuting
from stimsynth._readers.matrices import read_matrix
from stimsynth._readers.names import is_name, split_name
from stimsynth._readers.pauli_lists import parse_pauli_list
from stimsynth._readers.sparse_matrices import Matrix

_FAMILIES: dict[str, Callable[[int], Code]] = {
    "color": color_code,
    "surface": surface_code,
    "merged": merged_code,
}
_NAMES = (*_FAMILIES, "steane", "five-qubit")
_FIVE_QUBIT_CODE = ("XZZX_", "_XZZX", "X_XZZ", "ZX_XZ")


def read_checks(
    code: str | os.PathLike[str] | None = None,
    *,
    hx: Any = None,
    hz: Any = None,
    symplectic: Any = None,
    transpose: bool = False,
) -> list[stim.PauliString]:
    """Reads a stabilizer code's checks. Give `code`, or `hx` and `hz`, or `symplectic`.

    A matrix is an array, or a .npy, .npz, CSV, alist or Matrix Market file. Its entries are
    zeros and ones of any dtype, and an array may be nested lists or a scipy sparse matrix.

    Args:
        code: A file of Paulis, or a name: `color:5`, `surface:3`, `merged:3`, `steane` or
            `five-qubit`.
        hx: A matrix of shape (X checks, qubits).
        hz: A matrix of shape (Z checks, qubits). Either of the two may be left out.
        symplectic: A matrix `[X | Z]` of shape (checks, 2 qubits), or the complex X + iZ of shape
            (checks, qubits).
        transpose: The matrices have a column for each check, as in the alist files of `ldpc`.

    Returns:
        The checks in their order, those of `hx` before those of `hz`. Rows of zeros are dropped.

    Raises:
        InputError: Not exactly one source is given, a name is unknown, a file is unreadable or
            ambiguous, or a matrix has the wrong shape or entries. Or there is no check, two
            anticommute, or the code is past the limit on qubits.

    Warns:
        UserWarning: A matrix has more rows than columns, and so may be transposed. Or the lines of
            a printed array may be one wrapped row.

    >>> read_checks(hx=[[1, 1, 1, 1]], hz=[[1, 1, 0, 0]])
    [stim.PauliString("+XXXX"), stim.PauliString("+ZZ__")]
    """
    if (code is not None) + (hx is not None or hz is not None) + (symplectic is not None) != 1:
        raise InputError("give exactly one of: a code, hx and hz, a symplectic matrix")
    if values.boolean("transpose", transpose) and code is not None:
        raise InputError("transpose: it applies to matrices, and not to a code's name or Paulis")
    if code is not None:
        checks = _named(str(code)) if is_name(code) else _listed(code)
    else:
        checks = (
            _css(hx, hz, transpose) if symplectic is None else _symplectic(symplectic, transpose)
        )
    if not any(check.weight for check in checks):
        raise InputError("the code has no checks")
    return [check for check in checks if check.weight]


def is_code_name(text: str) -> bool:
    return split_name(text)[0] in _NAMES


def named_code(text: str) -> Code | list[stim.PauliString]:
    """A built-in code, or just its checks where it has no faces."""
    if split_name(text) == ("five-qubit", []):
        return [stim.PauliString(check) for check in _FIVE_QUBIT_CODE]
    name, sizes = split_name("color:3" if split_name(text) == ("steane", []) else text)
    if name not in _FAMILIES:
        raise unknown_name("code", text, _NAMES)
    if len(sizes) != 1:
        raise InputError(f"expected a distance, as in '{name}:5'")
    return _FAMILIES[name](sizes[0])


def _named(text: str) -> list[stim.PauliString]:
    with located(f"{text} is not a file"):
        code = named_code(text)
    return [check.pauli for check in code.checks] if isinstance(code, Code) else code


def _listed(path: str | os.PathLike[str]) -> list[stim.PauliString]:
    text = read_text(path)
    with located(path):
        checks = parse_pauli_list(text)
        require_commuting("checks", checks)
    return checks


def _rows(source: Any, role: str, transpose: bool) -> Matrix:
    """The matrix with a row for each check."""
    if source is None:
        return np.zeros((0, 0), dtype=np.bool_)
    with located(role):
        matrix = read_matrix(source, role=role, transpose=transpose)
        checks, columns = np.count_nonzero(matrix.any(axis=1)), matrix.shape[1]
        if checks > columns and not transpose:
            name = f"{source} " if isinstance(source, str | os.PathLike) else "it "
            qubits = columns // 2 if role == "symplectic" else columns
            warn(
                f"{name}has more checks ({checks}) than qubits ({qubits}) and may be transposed; "
                f"--transpose (in Python, transpose=True) reads it as {columns} x {len(matrix)}"
            )
    return matrix


def _css(hx: Any, hz: Any, transpose: bool) -> list[stim.PauliString]:
    x_rows, z_rows = _rows(hx, "hx", transpose), _rows(hz, "hz", transpose)
    if x_rows.size and z_rows.size:
        if x_rows.shape[1] != z_rows.shape[1]:
            raise InputError(
                f"hx has {x_rows.shape[1]} columns and hz has {z_rows.shape[1]}; "
                "each needs one column a qubit"
            )
        for i, j in np.argwhere(x_rows.astype(np.float32) @ z_rows.T.astype(np.float32) % 2)[:1]:
            raise InputError(
                f"row {i} of hx and row {j} of hz (from 0) anticommute: "
                "they share an odd number of qubits"
            )
    return _paulis(x_rows, np.zeros_like(x_rows)) + _paulis(np.zeros_like(z_rows), z_rows)


def _symplectic(source: Any, transpose: bool) -> list[stim.PauliString]:
    matrix = _rows(source, "symplectic", transpose)
    with located("symplectic"):
        if matrix.shape[1] % 2:
            raise InputError(f"has {matrix.shape[1]} columns, but [X | Z] has an even number")
        checks = _paulis(*np.hsplit(matrix, 2))
        require_commuting("rows", checks)
    return checks


def _paulis(xs: Matrix, zs: Matrix) -> list[stim.PauliString]:
    return [stim.PauliString.from_numpy(xs=x, zs=z) for x, z in zip(xs, zs, strict=True)]
