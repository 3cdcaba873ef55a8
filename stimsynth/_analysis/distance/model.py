"""Faults as the rows of a sparse matrix over GF(2), and linear maps of them."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from stimsynth._analysis.circuit_faults import Indices
from stimsynth._decoding.error_model import row

MOST_OBSERVABLES = 62  # The bits of one mask.


@dataclass(frozen=True)
class Model:
    """What each fault flips: a row of `detectors`, and a mask of `observables`."""

    detectors: csr_array
    observables: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.observables)

    @property
    def degrees(self) -> Indices:
        """How many detectors each fault flips."""
        return np.diff(self.detectors.indptr)

    def subset(self, faults: Indices) -> "Model":
        return Model(self.detectors[faults], self.observables[faults])

    def is_logical_error(self, faults: list[int]) -> bool:
        """Whether these faults together flip an observable and no detector."""
        raised: set[int] = set()
        flipped = 0
        for fault in faults:
            raised.symmetric_difference_update(row(self.detectors, fault))
            flipped ^= int(self.observables[fault])
        return bool(flipped) and not raised

    def mapped(self, labels: Indices) -> tuple["Model", Indices]:
        """Sums the detectors of equal label, and drops those of label -1.

        Undetected faults stay undetected, so the distance cannot rise.

        Returns:
            The distinct faults that are left, and the index among them of each fault of this model.
        """
        kept = np.flatnonzero(labels >= 0)
        names, columns = np.unique(labels[kept], return_inverse=True)
        sums = self.detectors @ incidence(kept, columns, (len(labels), len(names)))
        sums.data %= 2
        sums.eliminate_zeros()
        sums.sort_indices()
        data, bounds = sums.indices.tobytes(), (sums.indptr * sums.indices.itemsize).tolist()
        rows = (data[start:stop] for start, stop in itertools.pairwise(bounds))
        seen: dict[tuple[bytes, int], int] = {}
        effects = zip(rows, self.observables.tolist(), strict=True)
        images = np.array([seen.setdefault(effect, len(seen)) for effect in effects])
        firsts = np.unique(images, return_index=True)[1]
        return Model(sums, self.observables).subset(firsts), images


def incidence(rows: Indices, columns: Indices, shape: tuple[int, int]) -> csr_array:
    return csr_array((np.ones(len(rows), dtype=np.int32), (rows, columns)), shape=shape)


def row_of_each_entry(matrix: csr_array) -> Indices:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
