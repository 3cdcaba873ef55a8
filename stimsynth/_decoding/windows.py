"""Sliding windows, which keep the tables of a long experiment small and in the caches.

A window is a core of detectors and a buffer after it. The mechanisms that begin in the core are
committed, and the next window starts where the core ends. Equal windows share their tables.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from stimsynth._decoding.concatenated.decoder import ConcatenatedDecoder
from stimsynth._decoding.concatenated.doubts import Corrections
from stimsynth._decoding.gaps import SoftOutput
from stimsynth._decoding.mechanisms import Mechanisms, merged
from stimsynth._decoding.sets import first_columns, last_columns, packed_keys, row_keys, usual_span

_CORE_MECHANISMS = 40_000  # At least.
_BUFFERS_A_CORE = 10
_LEAST_WINDOWS = 3

Build = Callable[[Mechanisms, np.ndarray], ConcatenatedDecoder | None]


class _Window(NamedTuple):
    """`start`, `core` and `size` count detectors. The first two are multiples of 8."""

    start: int
    core: int
    size: int
    decoder: ConcatenatedDecoder


class SlidingWindows:
    method = ConcatenatedDecoder.method

    def __init__(self, windows: list[_Window]) -> None:
        self._windows = windows

    def decode(self, shots: np.ndarray) -> np.ndarray:
        parts = [decoder.flips(found, len(shots)) for decoder, found in self._commit(shots)]
        return np.bitwise_xor.reduce(parts)

    def soft_decode(self, shots: np.ndarray) -> SoftOutput:
        parts = [decoder.soft_output(found, len(shots)) for decoder, found in self._commit(shots)]
        flips, rivals, unexplored = zip(*parts, strict=True)
        return SoftOutput(np.bitwise_xor.reduce(flips), np.sum(rivals, 0), np.sum(unexplored, 0))

    def _commit(self, shots: np.ndarray) -> Iterator[tuple[ConcatenatedDecoder, Corrections]]:
        residual = shots.copy()
        for start, core, size, decoder in self._windows:
            events = residual[:, start // 8 : (start + size + 7) // 8]
            found, detectors = decoder.correct(events.copy()), decoder.table.detectors
            committed = detectors.indices[detectors.indptr[found.mechanisms]] < core
            found = found.take(np.flatnonzero(committed))
            reaching = detectors.indices[detectors.indptr[found.mechanisms + 1] - 1] >= core
            rows, flipped = detectors[found.mechanisms[reaching]].nonzero()
            bits = (1 << flipped % 8).astype(np.uint8)
            np.bitwise_xor.at(events, (found.shots[reaching][rows], flipped // 8), bits)
            yield decoder, found


def sliding_windows(
    mechanisms: Mechanisms, colors: np.ndarray, build: Build
) -> SlidingWindows | None:
    """None if the experiment is too short for windows, or `build` refuses one."""
    detectors, count = mechanisms.detectors, len(colors)
    if len(mechanisms.odds) < _LEAST_WINDOWS * _CORE_MECHANISMS:
        return None
    firsts, span = first_columns(detectors), usual_span(detectors)
    # A code's distance is at most about the root of the detectors in a round.
    buffer = int(span * np.sqrt(span))
    buffer = max(buffer, 2 * int((last_columns(detectors) - firsts).max()))
    core = max(_BUFFERS_A_CORE * buffer, _CORE_MECHANISMS * count // len(firsts))
    if _LEAST_WINDOWS * core > count:
        return None
    signatures = _signatures(mechanisms, colors)
    step = np.lcm(8, _period(signatures, buffer))
    core = int(-(-core // step) * step)
    size = -(-(core + core // _BUFFERS_A_CORE) // 8) * 8
    decoders: dict[bytes, ConcatenatedDecoder | None] = {}
    windows = []
    for start in range(0, count - size + core, core):
        end = min(start + size, count)
        key = signatures[start:end].tobytes()
        if key not in decoders:
            decoders[key] = build(_cut_out(mechanisms, firsts, start, end), colors[start:end])
        if (decoder := decoders[key]) is None:
            return None
        windows.append(_Window(start, core if end < count else size, end - start, decoder))
    return SlidingWindows(windows) if windows else None


def _signatures(mechanisms: Mechanisms, colors: np.ndarray) -> np.ndarray:
    """A hash of each detector's color and of the mechanisms that begin at it, wherever it lies."""
    detectors = mechanisms.detectors
    firsts = first_columns(detectors)
    offsets = detectors.indices - np.repeat(firsts, np.diff(detectors.indptr))
    keys = row_keys(csr_array((detectors.data, offsets, detectors.indptr), detectors.shape))
    keys ^= packed_keys(mechanisms.observables)
    keys *= 2 * mechanisms.odds.astype(np.float32).view(np.int32) + 1
    signatures = colors.astype(np.int64)
    np.add.at(signatures, firsts, keys)
    return signatures


def _period(signatures: np.ndarray, length: int) -> int:
    """The least shift, up to `length`, under which the middle of the experiment repeats; or 1."""
    middle = signatures[len(signatures) // 2 :]
    for shift in range(1, length + 1):
        if np.array_equal(middle[: 2 * length], middle[shift : shift + 2 * length]):
            return shift
    return 1


def _cut_out(mechanisms: Mechanisms, firsts: np.ndarray, start: int, end: int) -> Mechanisms:
    """The mechanisms that begin in a window, without their detectors past its end."""
    rows = np.flatnonzero((start <= firsts) & (firsts < end))
    odds, detectors = mechanisms.odds[rows], mechanisms.detectors[rows][:, start:end]
    return merged(odds / (1 + odds), detectors, mechanisms.observables[rows])
