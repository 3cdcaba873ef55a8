"""Many small sets at once, as the rows of a sparse 0/1 matrix."""

import numpy as np
from scipy.sparse import csr_array

_BLOCK = 1 << 16  # Rows at a time, which bounds the memory that a long experiment takes.


def column_keys(count: int) -> np.ndarray:
    """Random words. The XOR of a set's words is its key; two sets share one with odds of 2^-64."""
    return np.random.PCG64(0).random_raw(count).view(np.int64)


def row_keys(sets: csr_array) -> np.ndarray:
    keys, result = column_keys(sets.shape[1]), np.empty(sets.shape[0], np.int64)
    for first in range(0, len(result), _BLOCK):
        starts = sets.indptr[first : first + _BLOCK + 1]
        running = np.zeros(starts[-1] - starts[0] + 1, np.int64)
        np.bitwise_xor.accumulate(keys[sets.indices[starts[0] : starts[-1]]], out=running[1:])
        ends = running[starts - starts[0]]
        result[first : first + _BLOCK] = ends[1:] ^ ends[:-1]
    return result


def packed_keys(sets: np.ndarray) -> np.ndarray:
    """The key of each bit-packed row. They are unlike `row_keys`, so the two may be mixed."""
    keys = np.zeros(len(sets), np.int64)
    for bit, key in enumerate(np.random.PCG64(1).random_raw(8 * sets.shape[1]).view(np.int64)):
        keys ^= key * (sets[:, bit // 8] >> bit % 8 & 1).astype(np.int64)
    return keys


def detector_keys(detectors: csr_array) -> np.ndarray:
    """The key of each column, but 0 for those that no row has, and for a shot's padding bits."""
    count = detectors.shape[1]
    possible = np.zeros(count, bool)
    possible[detectors.indices] = True
    return np.append(column_keys(count) * possible, np.zeros(8, np.int64))


def packed_sums(owners: np.ndarray, rows: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` owners, the XOR of its bit-packed rows."""
    sums, nonzero = np.zeros((count, rows.shape[1]), np.uint8), np.flatnonzero(rows.any(axis=1))
    np.bitwise_xor.at(sums, owners[nonzero], rows[nonzero])
    return sums


def first_columns(sets: csr_array) -> np.ndarray:
    """The least element of each row. No row may be empty."""
    return sets.indices[sets.indptr[:-1]]


def last_columns(sets: csr_array) -> np.ndarray:
    return sets.indices[sets.indptr[1:] - 1]


def usual_span(sets: csr_array) -> int:
    """The consecutive columns that nine rows in ten fit into. For detectors, about a round."""
    spans = last_columns(sets) - first_columns(sets)
    return 1 + int(np.quantile(spans, 0.9)) if len(spans) else 1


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
