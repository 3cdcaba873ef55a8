"""Finds the stretches of time in which a correction is worth a second look.

Where matching goes wrong, it has nearly always missed a lighter correction, and so spends more
weight on the detection events than they usually need. A mechanism's excess is its weight less the
floors of the events that it explains. Its doubt is the most excess in any interval near it.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from stimsynth._decoding.kernels import Lists, entry_point
from stimsynth._decoding.sets import first_columns, usual_span

_INTERVAL = 2  # In spans, each of which is about a round.
_PADDING = 2
_LONG = 15
_LEAST_DOUBT = -(1 << 62)


class Corrections(NamedTuple):
    """The mechanisms that explain a batch: the shot of each, its row, and its excess."""

    shots: np.ndarray
    mechanisms: np.ndarray
    excess: np.ndarray

    def take(self, places: np.ndarray) -> "Corrections":
        return Corrections(self.shots[places], self.mechanisms[places], self.excess[places])


class Doubts(NamedTuple):
    """Corrections sorted by `times`: first detectors, offset so that shots lie far apart."""

    found: Corrections
    times: np.ndarray
    doubts: np.ndarray


class Stretches(NamedTuple):
    """Runs of doubtful mechanisms.

    Attributes:
        incumbents: The mechanisms of each run,
        shots: its shot,
        places: and where its mechanisms stand among the `Doubts`.
        settled: The places of all other mechanisms.
    """

    incumbents: Lists
    shots: np.ndarray
    places: np.ndarray
    settled: np.ndarray


def joined(parts: list[Corrections]) -> Corrections:
    return Corrections(*map(np.concatenate, zip(*parts, strict=True)))


def floors_of(detectors: csr_array, weights: np.ndarray) -> np.ndarray:
    """Each detector's floor: the least weight a detector among the mechanisms that flip it."""
    sizes = np.diff(detectors.indptr)
    floors = np.full(detectors.shape[1], weights.max(initial=0), np.int32)
    np.minimum.at(floors, detectors.indices, np.repeat(weights // sizes, sizes).astype(np.int32))
    return floors


class DoubtMap:
    """Takes a detector's index for its time, as stim's circuits number them."""

    def __init__(self, detectors: csr_array) -> None:
        self._firsts, span = first_columns(detectors), usual_span(detectors)
        self._interval, self._padding = _INTERVAL * span, _PADDING * span
        self._stride = detectors.shape[1] + self._interval + self._padding
        self._is_long = detectors.shape[1] > _LONG * span

    def assess(self, found: Corrections) -> Doubts:
        times = found.shots * self._stride + self._firsts[found.mechanisms]
        order = np.argsort(times, kind="stable")
        found, times = found.take(order), times[order]
        doubts = np.full(len(times), _LEAST_DOUBT)
        _fill_doubts(times, found.excess, self._interval, self._padding, doubts)
        return Doubts(found, times, doubts)

    def stretches(self, assessed: Doubts, least: float) -> Stretches:
        """Sets apart the mechanisms that have at least this much doubt."""
        found, doubtful = assessed.found, assessed.doubts >= least
        places = np.flatnonzero(doubtful)
        times, first = assessed.times[places], np.ones(len(places) + 1, bool)
        first[1:-1] = times[1:] - times[:-1] > self._interval + self._padding
        starts = np.flatnonzero(first)
        if self._is_long:  # Runs at one time share their tables, which then stay in the caches.
            order = np.argsort(times[starts[:-1]] % self._stride)
            old, lengths = starts[order], np.diff(starts)[order]
            starts = np.append(0, np.cumsum(lengths))
            places = places[np.arange(len(places)) + (old - starts[:-1]).repeat(lengths)]
        incumbents, shots = (
            Lists(starts, found.mechanisms[places]),
            found.shots[places[starts[:-1]]],
        )
        return Stretches(incumbents, shots, places, np.flatnonzero(~doubtful))


@entry_point
def _fill_doubts(
    times: np.ndarray, excess: np.ndarray, interval: int, padding: int, doubts: np.ndarray
) -> None:
    """Each mechanism starts an interval, whose excess raises the doubts in and around it."""
    earliest = end = total = 0
    for first in range(len(times)):
        while end < len(times) and times[end] < times[first] + interval:
            total += excess[end]
            end += 1
        while times[earliest] < times[first] - padding:
            earliest += 1
        near = earliest
        while near < len(times) and times[near] < times[first] + interval + padding:
            doubts[near] = max(doubts[near], total)
            near += 1
        total -= excess[first]
