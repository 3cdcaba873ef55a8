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

Shots = NDArray[np.int32]
Packed = NDArray[np.uint8]

# A chance of 1/2, or a channel's of 1, would take infinitely many strikes.
_NEARLY_HALF, _NEARLY_ONE = 0.5 - 1e-5, 1 - 1e-15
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
        self._event_bytes = (count + 7) // 8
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
        """What tempering scales: 0 for `none`, and for a fault that is frequent or kept apart."""
        return np.append(np.log(np.clip(self.means, 1e-300, 1)), 0) * ~self.is_apart


class Level:
    """The noise with each mean raised to the power `beta`. At 1 it is the circuit's own.

    Below 1 all faults are likelier, and of two sets of faults the likelier stays so. Unless it
    `is_whole`, it neither draws nor moves the faults that are kept apart.
    """

    def __init__(self, model: StrikeModel, beta: float, *, is_whole: bool = True) -> None:
        self.model, self.beta = model, beta
        self._means = model.means * np.exp((beta - 1) * model.log_means[:-1])
        self._is_whole, self._is_own = is_whole, ~model.is_apart | is_whole
        self._means *= self._is_own[:-1]
        self._sums = np.cumsum(self._means)
        self.mean = float(self._means.sum())

    def faults(self, count: int, rng: np.random.Generator) -> NDArray[np.int64]:
        """Independent single strikes."""
        return np.searchsorted(self._sums[:-1], rng.random(count) * self.mean, side="right")

    def draw(self, shots: int, rng: np.random.Generator, share: float = 1) -> Shots:
        """Shots with that share of the noise."""
        return self._with_counts(rng.poisson(share * self.mean, shots), rng)

    def draw_struck(self, shots: int, rng: np.random.Generator) -> Shots:
        """Shots given that they have a strike. The others come after the time of the first."""
        first = -np.log1p(rng.random(shots) * np.expm1(-self.mean))
        return self._with_counts(1 + rng.poisson(np.maximum(self.mean - first, 0)), rng)

    @property
    def struck_share(self) -> float:
        return float(-np.expm1(-self.mean))

    def scaled(self, factor: float) -> "Level | None":
        """The level with about `factor` times the strikes, if there is one."""
        slope = self._means @ self.model.log_means[:-1] / (self.mean or 1)
        beta = self.beta + np.log(factor) / slope if slope else 0
        return Level(self.model, beta, is_whole=self._is_whole) if beta > 0 else None

    def thinned(self, shots: Shots, lower: "Level", rng: np.random.Generator) -> Shots:
        """Shots of this level, less the strikes that make them shots of a quieter one."""
        return self.model.joined(np.where(self._stays(shots, lower, rng), shots, self.model.none))

    def thickened(self, shots: Shots, lower: "Level", rng: np.random.Generator) -> Shots:
        """The reverse of that."""
        more = self.draw(len(shots), rng)
        more[self._stays(more, lower, rng)] = self.model.none
        return self.model.joined(shots, more)

    def _stays(self, shots: Shots, lower: "Level", rng: np.random.Generator) -> NDArray[np.bool_]:
        chances = np.exp((lower.beta - self.beta) * self.model.log_means[shots])
        return rng.random(shots.shape) < chances

    def moved(self, shots: Shots, renew: float, shift: float, rng: np.random.Generator) -> Shots:
        """A random change that keeps this level's distribution, and is as likely as its reverse.

        The share `renew` of the noise is drawn again. The share `shift` of the strikes may move to
        another fault on one of their detectors.
        """
        model, moved, lots = self.model, shots.copy(), rng.random(shots.shape, np.float32)
        lots[~self._is_own[shots]] = 0.5
        moved[lots < renew] = model.none
        is_shifted = (lots > 1 - shift) & (model.degrees[moved] > 0)
        old = moved[is_shifted]
        new = self.neighbors(old, rng)
        # Metropolis and Hastings: a fault of many detectors is proposed more often.
        is_taken = rng.random(len(old)) * model.degrees[new] < model.degrees[old]
        is_taken &= self._is_own[new]
        moved[is_shifted] = np.where(is_taken, new, old)
        return model.joined(moved, self.draw(len(shots), rng, renew))

    def neighbors(self, faults: Shots, rng: np.random.Generator) -> Shots:
        """For each, a strike on one of its detectors. It must have one."""
        detectors, by_detector = self.model.detectors, self.model.by_detector
        offsets = (rng.random(len(faults)) * self.model.degrees[faults]).astype(np.int64)
        chosen = detectors.indices[detectors.indptr[faults] + offsets]
        found = np.searchsorted(self._sums_by_detector, chosen + rng.random(len(faults)))
        last = by_detector.indptr[chosen + 1] - 1
        return by_detector.indices[np.clip(found, by_detector.indptr[chosen], last)]

    @cached_property
    def _sums_by_detector(self) -> Floats:
        """Over the faults of detector k they rise from k to k + 1."""
        by_detector = self.model.by_detector
        sizes, means = np.diff(by_detector.indptr), self._means[by_detector.indices]
        owners = np.repeat(np.arange(len(sizes)), sizes)
        totals = np.bincount(owners, means, len(sizes))
        return (
            np.cumsum(means / np.maximum(totals, 1e-300)[owners]) + np.cumsum(totals == 0)[owners]
        )

    def _with_counts(self, counts: NDArray[np.int64], rng: np.random.Generator) -> Shots:
        shots = np.full((len(counts), counts.max(initial=1)), self.model.none, np.int32)
        shots[np.arange(shots.shape[1]) < counts[:, None]] = self.faults(counts.sum(), rng)
        return np.sort(shots, axis=1)


def _slopes(chances: Floats) -> Floats:
    return -2 * chances / (1 - 2 * chances) / np.minimum(np.log1p(-2 * chances), -1e-300)


def _first_means(faults: CircuitFaults) -> Floats:
    """Those with which each outcome of a channel is its first to strike with its own chance."""
    chances, channels = faults.probabilities, faults.channels
    before = np.cumsum(chances) - chances
    left = 1 - (before - before[np.searchsorted(channels, channels)])
    return -np.log1p(-np.minimum(chances / np.maximum(left, 1e-300), _NEARLY_ONE))
