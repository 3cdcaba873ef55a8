"""Numpy's binary files: .npy, and .npz as numpy or scipy.sparse saves it."""

import os
import warnings
from typing import Any

import numpy as np

from stimsynth._errors import InputError


def load_npy(path: str | os.PathLike[str]) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            # Mapping the file allocates nothing, whatever shape its header claims.
            return np.lib.format.open_memmap(path, mode="r")
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    except Exception as error:  # numpy lets its header parser's errors through, of any type.
        raise InputError(f"not a .npy array of numbers: {error}") from None


def load_npz(path: str | os.PathLike[str], role: str) -> Any:
    """The file's one matrix, or among several the one that is named as `role` is."""
    try:
        with open(path, "rb") as file, np.lib.npyio.NpzFile(file) as archive:
            if {"format", "shape", "data"} <= set(archive):
                return _sparse(path)
            return archive[_chosen(list(archive), role)]
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"cannot read it: {error.strerror}") from None
        raise InputError(f"not a .npz archive of numbers: {error}") from None


def _sparse(path: str | os.PathLike[str]) -> Any:
    import scipy.sparse  # It would slow the start of every other reading.

    matrix = scipy.sparse.load_npz(path)
    if hasattr(matrix, "check_format"):
        matrix.check_format()  # Scipy would write out of bounds where an index is damaged.
    return matrix


def _chosen(names: list[str], role: str) -> str:
    plain = {name.lower().replace("_", ""): name for name in names}
    if role in plain:
        return plain[role]
    if len(names) == 1 and not plain.keys() & {"hx", "hz"}:
        return names[0]
    raise InputError(f"has no array named {role}; its arrays are {', '.join(names) or 'none'}")
