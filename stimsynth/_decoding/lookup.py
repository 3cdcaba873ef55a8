"""Predictions that need no search: a table of single faults, and a cache of recent shots."""

from collections.abc import Callable

import numpy as np

from stimsynth._decoding.kernels import entry_point, items, new_stack, read_events
from stimsynth._decoding.mechanisms import Mechanisms
from stimsynth._decoding.sets import row_keys

_CACHE_SLOTS = 1 << 16


def syndrome_keys(shots: np.ndarray, detector_keys: np.ndarray) -> np.ndarray:
    """The XOR of the keys of each bit-packed shot's detection events."""
    keys = np.zeros(len(shots), np.int64)
    _fill_keys(shots, detector_keys, new_stack(len(detector_keys)), keys)
    return keys


@entry_point
def _fill_keys(
    shots: np.ndarray, detector_keys: np.ndarray, events: np.ndarray, keys: np.ndarray
) -> None:
    for shot in range(len(shots)):
        read_events(shots[shot], detector_keys, events)
        for event in items(events):
            keys[shot] ^= detector_keys[event]


class SingleFaults:
    """The flips of each syndrome that one mechanism explains, and of the empty one."""

    def __init__(self, mechanisms: Mechanisms) -> None:
        keys = np.append(row_keys(mechanisms.detectors), 0)
        self._keys, likeliest = np.unique(keys, return_index=True)
        self._flips = np.pad(mechanisms.observables, ((0, 1), (0, 0)))[likeliest]

    def look_up(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which syndromes are listed, and flips that are right for those."""
        places = np.searchsorted(self._keys, keys) % len(self._keys)
        return self._keys[places] == keys, self._flips[places]


class Cache:
    """The last answer for each slot of a hash table. An answer is a row of bytes."""

    def __init__(self, width: int) -> None:
        # No key lies in its own slot, so that the table starts out empty.
        self._keys = np.arange(1, _CACHE_SLOTS + 1)
        self._answers = np.zeros((_CACHE_SLOTS, width), np.uint8)

    def answer(
        self,
        shots: np.ndarray,
        keys: np.ndarray,
        work_out: Callable[[np.ndarray, np.ndarray], np.ndarray],
    ) -> np.ndarray:
        """Calls `work_out` with the distinct shots that are new, and their keys."""
        slots = keys % _CACHE_SLOTS
        answers, new = self._answers[slots], np.flatnonzero(self._keys[slots] != keys)
        if len(new):
            distinct, first, inverse = np.unique(keys[new], return_index=True, return_inverse=True)
            found = work_out(shots[new[first]], distinct)
            answers[new] = found[inverse]
            slots = distinct % _CACHE_SLOTS
            self._keys[slots] = distinct
            kept = self._keys[slots] == distinct
            self._answers[slots[kept]] = found[kept]
        return answers
