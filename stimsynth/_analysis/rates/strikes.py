"""A circuit's noise as a Poisson process, from which sets of faults are drawn and changed.

Each fault strikes a Poisson number of times. Two strikes of a free fault cancel, and of a channel's
strikes only the first outcome counts. With the right means that is the circuit's noise exactly.

A batch of shots is an array with the strikes of one shot in each row. A row is sorted, and padded
with `StrikeModel.none`.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, hstack, vstack

from stimsynth._analysis.circuit_faults import FREE, CircuitFaults, Floats
from stimsynth._analysis.distance.relaxations import independent_columns

Shots = NDArray[np.int32]
Packed = NDArray[np.uint8]

# A chance of 1/2, or a channel's of 1, would take infinitely many strikes.
_NEARLY_HALF, _NEARLY_ONE = 0.5 - 1e-5, 1 - 1e-15
_OTHER_BASIS = 0.5
_FEW_CLASHES = 0.005


class StrikeModel:
    """Attributes:
    means: Of each fault's strikes.
    slopes: Of the log of each mean, by that of the fault's probability.
    detectors: Which ones each fault flips.
    rejecting: The detectors that discard a shot.
    is_apart: The faults on those, which are left to `accepted.py`. It has an entry for `none`.
    none: The number after the last fault's.
    """

    def __init__(self, faults: CircuitFaults, rejecting: NDArray[np.bool_]) -> None:
        count, chances = faults.num_detectors, faults.probabilities
        self.none, self.detectors = len(chances), faults.flips[:, :count]
        self._faults, self._event_bytes = faults, (count + 7) // 8
        padding = csr_array((self.none, -count % 8), dtype=np.uint8)
        flips = hstack([self.detectors, padding, faults.flips[:, count:]], "csr", np.uint8)
        self._flips = vstack([flips, csr_array((1, flips.shape[1]), dtype=np.uint8)], "csr")
        self._channels = np.append(faults.channels, FREE)
        self._has_channels = bool((faults.channels != FREE).any())
        # A free fault that is likelier than not is taken for granted, and its absence strikes.
        is_free = faults.channels == FREE
        granted = flips[np.flatnonzero(is_free & (chances > 0.5))].sum(axis=0) % 2 == 1
        self._granted = np.packbits(granted, bitorder="little")
        odd = np.minimum(np.minimum(chances, 1 - chances), _NEARLY_HALF)
        self.means: Floats = np.where(is_free, -np.log1p(-2 * odd) / 2, _first_means(faults))
        self.slopes: Floats = np.where(is_free & (chances < 0.5), _slopes(np.minimum(odd, 0.4)), 1)
        self.rejecting, is_apart = rejecting, self.detectors @ rejecting.astype(np.int32) > 0
        # That file takes two strikes to cancel, which within a channel they do not.
        clashes = np.bincount(faults.channels[~is_free], self.means[~is_free]) ** 2
        may_part = clashes[np.unique(faults.channels[is_apart & ~is_free])].sum() < _FEW_CLASHES
        may_part &= not (granted[:count] & rejecting).any()
        self.is_apart = np.append(is_apart & may_part, False)

    @property
    def bytes_a_shot(self) -> int:
        return int(self._flips.shape[1])

    def symptoms(self, shots: Shots) -> tuple[Packed, Packed]:
        """The detection events and the flipped observables, bit-packed."""
        counts = np.ones(shots.shape, np.uint8)
        if self._has_channels:
            channels = self._channels[shots]
            counts[:, 1:] = (channels[:, 1:] != channels[:, :-1]) | (channels[:, 1:] == FREE)
        sums = self.as_matrix(shots, counts) @ self._flips
        sums.data &= 1
        packed = np.packbits(sums.toarray(), axis=1, bitorder="little") ^ self._granted
        return np.ascontiguousarray(packed[:, : self._event_bytes]), packed[:, self._event_bytes :]

    def as_matrix(self, shots: Shots, entries: np.ndarray) -> csr_array:
        """A row for each shot, and a column for each fault and for `none`."""
        starts = np.arange(len(shots) + 1, dtype=np.int32) * shots.shape[1]
        return csr_array((entries.ravel(), shots.ravel(), starts), (len(shots), self.none + 1))

    def joined(self, *parts: Shots) -> Shots:
        """Each shot with its strikes of all the parts."""
        shots = np.sort(np.hstack(parts), axis=1)
        return shots[
            :, : max(1, np.count_nonzero(shots.min(axis=0, initial=self.none) < self.none))
        ]

    def stacked(self, *batches: Shots) -> Shots:
        """One batch after the other."""
        width = max(batch.shape[1] for batch in batches)
        shots, start = np.full((sum(map(len, batches)), width), self.none, np.int32), 0
        for batch in batches:
            shots[start : start + len(batch), : batch.shape[1]] = batch
            start += len(batch)
        return shots

    def either(self, is_first: NDArray[np.bool_], first: Shots, second: Shots) -> Shots:
        rows = np.arange(len(first)) + len(first) * ~is_first
        return self.joined(self.stacked(first, second)[rows])

    @cached_property
    def by_detector(self) -> csr_array:
        return self.detectors.T.tocsr()

    @cached_property
    def degrees(self) -> NDArray[np.int32]:
        return np.append(np.diff(self.detectors.indptr), 0)

    @cached_property
    def log_means(self) -> Floats:
        """What tempering scales: 0 for `none`, and for a fault that is frequent or kept apart.

        It is less for a fault of a basis with no observable, which mostly costs the decoder time.
        """
        flips, count = self._faults.flips, self._faults.num_detectors
        sectors = independent_columns(flips)
        matters = flips @ np.isin(sectors, sectors[count:]).astype(np.int32) > 0
        logs = np.log(np.clip(self.means, 1e-300, 1)) * np.where(matters, 1, _OTHER_BASIS)
        return np.append(logs, 0) * ~self.is_apart


def _slopes(chances: Floats) -> Floats:
    return -2 * chances / (1 - 2 * chances) / np.minimum(np.log1p(-2 * chances), -1e-300)


def _first_means(faults: CircuitFaults) -> Floats:
    """Those with which each outcome of a channel is its first to strike with its own chance."""
    chances, channels = faults.probabilities, faults.channels
    before = np.cumsum(chances) - chances
    left = 1 - (before - before[np.searchsorted(channels, channels)])
    return -np.log1p(-np.minimum(chances / np.maximum(left, 1e-300), _NEARLY_ONE))
