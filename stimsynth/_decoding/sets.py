"""Many small sets at once, as the rows of a sparse 0/1 matrix."""

import numpy as np
from scipy.sparse import csr_array


def column_keys(count: int) -> np.ndarray:
    """Random words. The XOR of a set's words is its key; two sets share one with odds of 2^-64."""
    return np.random.PCG64(0).random_raw(count).view(np.int64)


def row_keys(sets: csr_array) -> np.ndarray:
    running = np.zeros(sets.nnz + 1, np.int64)
    np.bitwise_xor.accumulate(column_keys(sets.shape[1])[sets.indices], out=running[1:])
    return running[sets.indptr[1:]] ^ running[sets.indptr[:-1]]


def packed_keys(sets: np.ndarray) -> np.ndarray:
    """The key of each bit-packed row. They are unlike `row_keys`, so the two may be mixed."""
    keys = np.zeros(len(sets), np.int64)
    for bit, key in enumerate(np.random.PCG64(1).random_raw(8 * sets.shape[1]).view(np.int64)):
        keys ^= key * (sets[:, bit // 8] >> bit % 8 & 1).astype(np.int64)
    return keys


def detector_keys(detectors: csr_array) -> np.ndarray:
    """The key of each column, but 0 for those that no row has, and for a shot's padding bits."""
    count = detectors.shape[1]
    possible = np.bincount(detectors.indices, minlength=count) > 0
    return np.append(column_keys(count) * possible, np.zeros(8, np.int64))


def distinct_rows(sets: csr_array) -> tuple[csr_array, np.ndarray]:
    """The distinct rows in the order of their first appearance, and which of them each row is."""
    _, first, inverse = np.unique(row_keys(sets), return_index=True, return_inverse=True)
    return sets[np.sort(first)], np.argsort(np.argsort(first))[inverse]


def keep_columns(sets: csr_array, kept: np.ndarray) -> csr_array:
    """The matrix with its other columns zeroed."""
    result = sets.copy()
    result.data *= kept[sets.indices]
    result.eliminate_zeros()
    return result


def rarest(sets: csr_array, odds: np.ndarray, count: int) -> np.ndarray:
    """Shape (rows, count): each row's elements of least odds, padded with `len(odds)`."""
    rows = np.repeat(np.arange(sets.shape[0]), np.diff(sets.indptr))
    rarity = np.argsort(np.argsort(odds, kind="stable"))
    order = np.argsort(rows * len(odds) + rarity[sets.indices], kind="stable")
    ranks = np.arange(sets.nnz) - sets.indptr[rows]
    result = np.full((sets.shape[0], count), len(odds))
    result[rows[ranks < count], ranks[ranks < count]] = sets.indices[order][ranks < count]
    return result
