"""The distinct errors of a model, and what is left of them when one basis is ignored.

Detectors fall into three sectors: X checks, Z checks and flags (all those without a color).
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from stimsynth._decoding.error_model import NO_COLOR, ErrorModel

BASES = (0, 1)
FLAGS = 2
IGNORED = 3


@dataclass(frozen=True)
class Mechanisms:
    """Errors with distinct, nonempty sets of detectors.

    Attributes:
        odds: p / (1 - p) of each.
        detectors: 0/1 matrix, a row a mechanism.
        observables: Bit-packed flips, a row a mechanism.
        origins: The model's error from which each stems.
        sectors: The sector of each detector.
    """

    odds: np.ndarray
    detectors: csr_array
    observables: np.ndarray
    origins: np.ndarray
    sectors: np.ndarray


def whole_model(model: ErrorModel) -> Mechanisms:
    return _project(model, BASES, np.ones(model.observables.shape[1], bool))


def split_by_basis(model: ErrorModel) -> list[Mechanisms]:
    """A model for each basis that decides some observables alone; or else the whole model."""
    sectors = _sectors(model)
    touches = [model.detectors @ (sectors == basis).astype(np.int32) > 0 for basis in BASES]
    unseen = [model.observables[touches[1 - basis] & ~touches[basis]] for basis in BASES]
    owned = [flips.sum(axis=0) == 0 for flips in unseen]
    if not (owned[0] | owned[1]).all():
        return [whole_model(model)]
    owned[0] &= ~owned[1] | ~touches[1].any()
    owned[1] &= ~owned[0]
    bases = [basis for basis in BASES if owned[basis].any()]
    if any(_confuses(model, basis, owned[basis]) for basis in bases):
        return [whole_model(model)]
    return [_project(model, (basis,), owned[basis]) for basis in bases]


def column_keys(count: int) -> np.ndarray:
    """Random words. The XOR of a set's words is its key; two sets share one with odds of 2^-64."""
    return np.random.PCG64(0).random_raw(count)


def row_keys(matrix: csr_array) -> np.ndarray:
    running = np.zeros(matrix.nnz + 1, np.uint64)
    np.bitwise_xor.accumulate(column_keys(matrix.shape[1])[matrix.indices], out=running[1:])
    return running[matrix.indptr[1:]] ^ running[matrix.indptr[:-1]]


def distinct_rows(matrix: csr_array) -> tuple[csr_array, np.ndarray]:
    """The distinct rows in their first order, and which of them each row is."""
    _, first, inverse = np.unique(row_keys(matrix), return_index=True, return_inverse=True)
    return matrix[np.sort(first)], np.argsort(np.argsort(first))[inverse]


def keep_columns(matrix: csr_array, kept: np.ndarray) -> csr_array:
    """The matrix with its other columns zeroed."""
    result = matrix.copy()
    result.data *= kept[matrix.indices]
    result.eliminate_zeros()
    return result


def _sectors(model: ErrorModel) -> np.ndarray:
    return np.where(model.colors == NO_COLOR, FLAGS, model.colors // 3)


def _confuses(model: ErrorModel, basis: int, observables: np.ndarray) -> bool:
    """Whether only the other basis tells apart two errors that flip different observables."""
    flips = row_keys(keep_columns(model.observables, observables)) * np.uint64(3)

    def ambiguities(detectors: csr_array) -> int:
        keys = np.append(row_keys(detectors), np.uint64(0))  # No error at all is a case too.
        return len(np.unique(keys ^ np.append(flips, flips.dtype.type(0)))) - len(np.unique(keys))

    seen = keep_columns(model.detectors, _sectors(model) != 1 - basis)
    return ambiguities(seen) > ambiguities(model.detectors)


def _project(model: ErrorModel, bases: tuple[int, ...], observables: np.ndarray) -> Mechanisms:
    """Merges errors that look alike in the given bases. The likeliest flips of each set win."""
    sectors = _sectors(model)
    sectors[~np.isin(sectors, [*bases, FLAGS])] = IGNORED
    detectors, group = distinct_rows(keep_columns(model.detectors, sectors != IGNORED))
    flips, kind = distinct_rows(keep_columns(model.observables, observables))
    # The decoder takes an error likelier than 1/2 for granted, and its absence for the error.
    chances = np.clip(np.minimum(model.probabilities, 1 - model.probabilities), 1e-30, None)
    _, origins, variant = np.unique(
        group * flips.shape[0] + kind, return_index=True, return_inverse=True
    )
    with np.errstate(divide="ignore"):
        merged = -np.expm1(np.bincount(variant, np.log1p(-2 * chances))) / 2
    order = np.lexsort((-merged, group[origins]))
    best = order[np.unique(group[origins][order], return_index=True)[1]]
    visible = np.diff(detectors.indptr) > 0
    best = best[visible]
    return Mechanisms(
        odds=merged[best] / (1 - merged[best]),
        detectors=detectors[visible],
        observables=np.packbits(flips.toarray(), axis=1, bitorder="little")[kind[origins[best]]],
        origins=origins[best],
        sectors=sectors,
    )
