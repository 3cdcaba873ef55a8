"""Stronger noise than the circuit's own, and the random changes of shots that keep it."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stimsynth._analysis.circuit_faults import Floats
from stimsynth._analysis.rates.strikes import Shots, StrikeModel


class Level:
    """The noise with each mean raised to the power `beta`. At 1 it is the circuit's own.

    Below 1 all faults are likelier, and of two sets of faults the likelier stays so. A level that
    is not `is_whole` neither draws nor moves the faults that are kept apart.

    Attributes:
        slopes: Of the log of each mean, by `beta`. They may be given steeper than a power's.
        mean: Of a shot's strikes.
    """

    def __init__(
        self,
        model: StrikeModel,
        beta: float,
        *,
        is_whole: bool = True,
        slopes: Floats | None = None,
    ) -> None:
        self.model, self.beta = model, beta
        self.slopes = model.log_means if slopes is None else slopes
        self._is_whole, self._is_own = is_whole, ~model.is_apart | is_whole
        self._means = model.means * (np.exp((beta - 1) * self.slopes) * self._is_own)[:-1]
        self._sums = np.cumsum(self._means)
        self.mean = float(self._means.sum())

    def at(self, beta: float) -> "Level":
        return Level(self.model, beta, is_whole=self._is_whole, slopes=self.slopes)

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
        slope = self._means @ self.slopes[:-1] / (self.mean or 1)
        beta = self.beta + np.log(factor) / slope if slope else 0
        return self.at(beta) if beta > 0 else None

    def thinned(self, shots: Shots, lower: "Level", rng: np.random.Generator) -> Shots:
        """Shots of this level, less the strikes that make them shots of a quieter one."""
        return self.model.joined(np.where(self._stays(shots, lower, rng), shots, self.model.none))

    def thickened(self, shots: Shots, lower: "Level", rng: np.random.Generator) -> Shots:
        """The reverse of that."""
        more = self.draw(len(shots), rng)
        more[self._stays(more, lower, rng)] = self.model.none
        return self.model.joined(shots, more)

    def _stays(self, shots: Shots, lower: "Level", rng: np.random.Generator) -> NDArray[np.bool_]:
        chances = np.exp((lower.beta - self.beta) * self.slopes[shots])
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
