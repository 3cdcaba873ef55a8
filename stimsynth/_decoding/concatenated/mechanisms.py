"""The distinct errors of a model.

Detectors fall into three sectors: X checks, Z checks and flags (all those without a color).
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from stimsynth._decoding.concatenated.sets import distinct_rows
from stimsynth._decoding.error_model import NO_COLOR, ErrorModel

BASES = (0, 1)
FLAGS = 2
LEAST_ODDS = 1e-30  # Well within float32.


@dataclass(frozen=True)
class Mechanisms:
    """Errors with distinct, nonempty sets of detectors.

    Attributes:
        odds: p / (1 - p) of each, or its inverse where p is above 1/2.
        detectors: 0/1 matrix, a row a mechanism.
        observables: Bit-packed flips, a row a mechanism.
        origins: For each, an error of the model that it stems from.
        sectors: The sector of each detector.
    """

    odds: np.ndarray
    detectors: csr_array
    observables: np.ndarray
    origins: np.ndarray
    sectors: np.ndarray

    def bases(self) -> list[int]:
        """The bases that some mechanism touches; never none."""
        return [basis for basis in BASES if self._touches(basis).any()] or [0]

    def deciding_bases(self) -> list[int]:
        """The bases in which an error flips an observable unseen by the other; or else all."""
        logical = self.observables.any(axis=1)
        bases = self.bases()
        return [
            b for b in bases if (logical & ~self._touches(1 - b) & self._touches(b)).any()
        ] or bases

    def _touches(self, basis: int) -> np.ndarray:
        return self.detectors @ (self.sectors == basis).astype(np.int32) > 0


def merge_errors(model: ErrorModel) -> Mechanisms:
    """Merges equal errors. Of those that differ in their observables alone, keeps the likeliest."""
    detectors, group = distinct_rows(model.detectors)
    flips, kind = distinct_rows(model.observables)
    _, origins, variant = np.unique(
        group * flips.shape[0] + kind, return_index=True, return_inverse=True
    )
    chances = np.minimum(model.probabilities, 1 - model.probabilities)
    with np.errstate(divide="ignore"):
        merged = -np.expm1(np.bincount(variant, np.log1p(-2 * chances))) / 2
    order = np.lexsort((-merged, group[origins]))
    visible = np.diff(detectors.indptr) > 0
    best = order[np.unique(group[origins][order], return_index=True)[1]][visible]
    return Mechanisms(
        odds=np.maximum(merged[best] / (1 - merged[best]), LEAST_ODDS),
        detectors=detectors[visible],
        observables=np.packbits(flips.toarray(), axis=1, bitorder="little")[kind[origins[best]]],
        origins=origins[best],
        sectors=np.where(model.colors == NO_COLOR, FLAGS, model.colors // 3),
    )
