"""The distinct errors of a model."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from stimsynth._decoding.error_model import ErrorModel
from stimsynth._decoding.sets import packed_keys, row_keys

LEAST_ODDS = 1e-30  # Well within float32.
WEIGHT_UNITS = 256  # In a factor of e.


@dataclass(frozen=True)
class Mechanisms:
    """Errors that flip some detector, and that differ in their detectors or observables.

    Those with equal detectors stand together, likeliest first.

    Attributes:
        odds: p / (1 - p) of each, or its inverse where p is above 1/2.
        detectors: 0/1 matrix, a row a mechanism.
        observables: Bit-packed flips, a row a mechanism.
        undetected_odds: The summed odds of the errors that flip observables and no detector.
    """

    odds: np.ndarray
    detectors: csr_array
    observables: np.ndarray
    undetected_odds: float

    def likeliest(self) -> "Mechanisms":
        """One mechanism for each set of detectors."""
        kept = np.diff(row_keys(self.detectors), prepend=0) != 0
        if kept.all():
            return self
        return replace(
            self,
            odds=self.odds[kept],
            detectors=self.detectors[kept],
            observables=self.observables[kept],
        )


def merge_errors(model: ErrorModel) -> Mechanisms:
    """Merges equal errors, and keeps the order in which their detectors first appear."""
    flips = np.packbits(model.observables.toarray(), axis=1, bitorder="little")
    keys = row_keys(model.detectors)
    _, firsts, variant = np.unique(
        keys ^ packed_keys(flips), return_index=True, return_inverse=True
    )
    chances = np.minimum(model.probabilities, 1 - model.probabilities)
    with np.errstate(divide="ignore"):
        merged = -np.expm1(np.bincount(variant, np.log1p(-2 * chances))) / 2
    odds = merged / (1 - merged)
    _, appearance, group = np.unique(keys, return_index=True, return_inverse=True)
    order = np.lexsort((-odds, appearance[group[firsts]]))
    visible = order[keys[firsts[order]] != 0]
    return Mechanisms(
        odds=np.maximum(odds[visible], LEAST_ODDS),
        detectors=model.detectors[firsts[visible]],
        observables=flips[firsts[visible]],
        undetected_odds=odds[(keys[firsts] == 0) & flips[firsts].any(axis=1)].sum(),
    )


def weights_of(odds: np.ndarray) -> np.ndarray:
    """-log(odds) as a positive whole number of `WEIGHT_UNITS`."""
    return np.maximum(1, np.round(-WEIGHT_UNITS * np.log(odds))).astype(np.int32)
