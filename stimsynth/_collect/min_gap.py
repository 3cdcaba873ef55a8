"""`--min-gap`: discarding the shots that a decoder is not sure of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import sinter
import stim

from stimsynth._collect.samplers import Decoders
from stimsynth._errors import InputError

_NO_GAPS = "gives no gaps, which --min-gap needs; stimsynth and stimsynth-accurate do"


def discarding_below(min_gap: float, decoders: Decoders) -> Decoders:
    result = {}
    for name, decoder in decoders.items():
        if not isinstance(decoder, sinter.Decoder) or name in sinter.BUILT_IN_DECODERS:
            raise InputError(f"{name} {_NO_GAPS}")
        result[name] = _Discarding(decoder, min_gap)
    return result


def with_min_gap(min_gap: float, metadata_of: Callable[[str], object]) -> Callable[[str], object]:
    """The metadata is part of a task's id, so rows with different limits never merge."""

    def extended(path: str) -> object:
        metadata = metadata_of(path)
        entries = metadata if isinstance(metadata, dict) else {"metadata": metadata}
        return {**entries, "min_gap": min_gap}

    return extended


@dataclass(frozen=True)
class _Discarding(sinter.Decoder):
    decoder: sinter.Decoder
    min_gap: float

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        compiled = self.decoder.compile_decoder_for_dem(dem=dem)
        if not hasattr(compiled, "decode_with_gaps"):
            raise InputError(f"it {_NO_GAPS}")
        return _CompiledDiscarding(compiled, self.min_gap)


@dataclass(frozen=True)
class _CompiledDiscarding(sinter.CompiledDecoder):
    compiled: Any
    min_gap: float

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        predictions, gaps = self.compiled.decode_with_gaps(
            bit_packed_detection_event_data=bit_packed_detection_event_data
        )
        # One more byte that is not zero discards the shot.
        return np.column_stack([predictions, gaps < self.min_gap]).astype(np.uint8)
