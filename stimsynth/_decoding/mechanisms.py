"""The distinct errors of a model."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from stimsynth._decoding.error_model import ErrorModel, parity_matrix
from stimsynth._decoding.sets import packed_keys, packed_sums, row_keys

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


def merge_errors(model: ErrorModel) -> Mechanisms:
    flips = np.packbits(model.observables.toarray(), axis=1, bitorder="little")
    return merged(model.probabilities, model.detectors, flips)


def merged(probabilities: np.ndarray, detectors: csr_array, flips: np.ndarray) -> Mechanisms:
    """Merges equal errors, and keeps the order in which their detectors first appear."""
    keys = row_keys(detectors)
    firsts, odds = _distinct_errors(keys ^ packed_keys(flips), probabilities)
    keys, flips = keys[firsts], flips[firsts]
    order = np.lexsort((-odds, _first_appearances(keys)))
    visible = order[keys[order] != 0]
    return Mechanisms(
        odds=np.maximum(odds[visible], LEAST_ODDS),
        detectors=detectors[firsts[visible]],
        observables=flips[visible],
        undetected_odds=odds[(keys == 0) & flips.any(axis=1)].sum(),
    )


def _distinct_errors(keys: np.ndarray, probabilities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first error with each key, in order, and the odds that an odd number of them happen."""
    appearances = _first_appearances(keys)
    firsts = np.flatnonzero(appearances == np.arange(len(keys)))
    with np.errstate(divide="ignore"):
        biases = np.log1p(-2 * np.minimum(probabilities, 1 - probabilities))
    chances = -np.expm1(np.bincount(appearances, biases)[firsts]) / 2
    return firsts, chances / (1 - chances)


def _first_appearances(keys: np.ndarray) -> np.ndarray:
    """For each key, the first place that holds it. This takes half the memory of `np.unique`."""
    order = np.argsort(keys, kind="stable").astype(np.int32)
    ordered, leaders = keys[order], np.arange(len(keys), dtype=np.int32)
    leaders[1:][ordered[1:] == ordered[:-1]] = 0
    result = np.empty_like(order)
    result[order] = order[np.maximum.accumulate(leaders)]
    return result


def draw_shots(
    mechanisms: Mechanisms, counts: np.ndarray, rng: np.random.RandomState
) -> tuple[np.ndarray, np.ndarray]:
    """The bit-packed events and flips of shots with so many faults each."""
    detectors, running = mechanisms.detectors, np.cumsum(mechanisms.odds)
    shots = np.repeat(np.arange(len(counts)), counts)
    drawn = np.searchsorted(running, rng.uniform(0, running.max(initial=0), len(shots)))
    chosen = parity_matrix(shots, drawn, (len(counts), detectors.shape[0]))
    events = np.packbits((chosen @ detectors).toarray() & 1, axis=1, bitorder="little")
    return events, packed_sums(shots, mechanisms.observables[drawn], len(counts))


def weights_of(odds: np.ndarray) -> np.ndarray:
    """-log(odds) as a positive whole number of `WEIGHT_UNITS`."""
    return np.maximum(1, np.round(-WEIGHT_UNITS * np.log(odds))).astype(np.int32)
