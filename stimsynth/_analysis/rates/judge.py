"""What becomes of shots: whether they are kept, and which observables the decoder gets wrong."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stimsynth._analysis.rates.strikes import Packed, Shots, StrikeModel
from stimsynth._errors import InputError

Bits = NDArray[np.bool_]
# From detection events to predicted flips, as sinter has them. One more byte that is not zero
# discards a shot.
Decode = Callable[[Packed], Packed]

_BYTES_A_BATCH = 1 << 23


@dataclass
class Work:
    """The shots that were `judged`, those of them that were `decoded`, and the decoder's time."""

    judged: int = 0
    decoded: int = 0
    seconds: float = 0

    @property
    def seconds_a_shot(self) -> float:
        return (self.seconds + 1e-6) / (self.decoded + 1)


class Judge:
    def __init__(self, model: StrikeModel, decode: Decode) -> None:
        self.model, self._decode, self.work = model, decode, Work()
        rejecting = np.packbits(model.rejecting, bitorder="little")
        self._mask = rejecting if rejecting.any() else None
        self._batch = 1 + _BYTES_A_BATCH // model.bytes_a_shot

    def outcomes(self, shots: Shots) -> tuple[Bits, Packed]:
        """Whether each shot is kept, and its wrong observables. One that is not kept has none."""
        starts = range(0, max(1, len(shots)), self._batch)
        parts = [self._outcomes(shots[start : start + self._batch]) for start in starts]
        kept, mistakes = map(np.concatenate, zip(*parts, strict=True))
        return kept, mistakes

    def fails(self, shots: Shots) -> Bits:
        return np.count_nonzero(self.outcomes(shots)[1], axis=1) > 0

    def keeps(self, shots: Shots) -> Bits:
        return self.outcomes(shots)[0]

    def _outcomes(self, shots: Shots) -> tuple[Bits, Packed]:
        events, flips = self.model.symptoms(shots)
        kept, width = np.ones(len(shots), bool), flips.shape[1]
        if self._mask is not None:
            kept[:] = ~(events & self._mask).any(axis=1)
            events = events[kept]
        self.work.judged += len(shots)
        self.work.decoded += len(events)
        if len(events):
            began = time.perf_counter()
            found = checked_predictions(self._decode(events), (len(events), width))
            self.work.seconds += time.perf_counter() - began
            flips[kept] ^= found[:, :width]
            kept[kept] = ~found[:, width:].any(axis=1)
        return kept, flips * kept[:, None]


def checked_predictions(predictions: object, shape: tuple[int, ...]) -> Packed:
    found = np.asarray(predictions)
    if found.dtype != np.uint8 or found.shape not in (shape, (shape[0], shape[1] + 1)):
        raise InputError(
            f"its predictions must be a uint8 array of shape {shape}, "
            f"but are {found.dtype} of shape {found.shape}"
        )
    return found


def decoding(compiled: Any) -> Decode:
    """Of a `sinter.CompiledDecoder`."""
    return lambda events: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)
