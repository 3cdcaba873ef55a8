"""Sets of faults that flip rejecting detectors and yet leave them all quiet, by their number.

Stronger noise would only have more shots rejected. So these faults are drawn apart from the others:
all but one at random, and the last among those that lower just what is raised.
"""

import math

import numpy as np

from stimsynth._analysis.circuit_faults import Floats
from stimsynth._analysis.rates.strikes import Shots, StrikeModel
from stimsynth._decoding.sets import keep_columns, row_keys

DRAWS_A_SET = 100

_SIZES_PAST_THE_DISTANCE = 3
_LOW_BITS = (1 << 20) - 1


class AcceptedSets:
    def __init__(self, model: StrikeModel, distance: int) -> None:
        """`distance` is a hint at the number of faults that failures take."""
        self._model, faults = model, np.flatnonzero(model.is_apart)
        keys = row_keys(keep_columns(model.detectors[faults], model.rejecting))
        order = np.argsort(keys)
        self._faults, self._keys = faults[order].astype(np.int32), keys[order]
        self._sums = np.append(0, np.cumsum(model.means[self._faults]))
        self._may_be_key = np.zeros(_LOW_BITS + 1, bool)
        self._may_be_key[keys & _LOW_BITS] = True
        self._mean = float(self._sums[-1])
        self._largest = distance + _SIZES_PAST_THE_DISTANCE + int(min(self._mean, 8))

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Shots, Floats]:
        """About `count` sets. The weights of any kind of them add up to its chance, on average."""
        empty = np.full((1 + count // 3, 1), self._model.none, np.int32)
        sets, weights = [empty], [np.full(len(empty), math.exp(-self._mean) / len(empty))]
        # Each size past the usual ones is reached half as often, and so weighs twice as much.
        sizes = range(2, self._largest + int(rng.geometric(0.5)))
        draws, quota = DRAWS_A_SET * count, 1 + (count - len(empty)) // (self._largest - 1)
        stream = self._between(0, np.full(draws + sizes[-1], len(self._faults)), rng)
        running = np.append(0, np.bitwise_xor.accumulate(self._keys[stream]))
        for size in sizes:
            # Every run of the stream is a draw.
            raised = running[size - 1 :][:draws] ^ running[:draws]
            starts = np.flatnonzero(self._may_be_key[raised & _LOW_BITS])
            share = min(1, 2 * quota / max(1, len(starts)))
            starts = starts[rng.random(len(starts)) < share]
            first, end = (np.searchsorted(self._keys, raised[starts], s) for s in ("left", "right"))
            starts, first, end = starts[end > first], first[end > first], end[end > first]
            others = stream[starts[:, None] + np.arange(size - 1)]
            sets.append(self._faults[np.column_stack([others, self._between(first, end, rng)])])
            # The chance of that many others, over the ways to call one of them all the last.
            chance = math.exp(
                (size - 1) * math.log(self._mean) - self._mean - math.lgamma(size + 1)
            )
            scale = chance * 2 ** max(0, size - self._largest) / draws / share
            weights.append(scale * (self._sums[end] - self._sums[first]))
        return self._model.stacked(*sets), np.concatenate(weights)

    def _between(
        self, first: np.ndarray | int, end: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """For each range of the sorted faults, one of them by its mean."""
        low, high = self._sums[first], self._sums[end]
        found = np.searchsorted(self._sums, low + rng.random(len(end)) * (high - low), "right")
        return np.clip(found - 1, first, end - 1)
