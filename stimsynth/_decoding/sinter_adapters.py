"""The decoders as sinter sees them. Nothing heavy is imported until one is compiled."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import sinter
import stim

from stimsynth._errors import InputError, located


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """The decoders by name, for `sinter.collect(custom_decoders=...)`.

    On the command line, pass `--custom_decoders_module_function stimsynth:sinter_decoders`.

    - `stimsynth`: the fast default, for any error model.
    - `stimsynth-accurate`: slower, with fewer errors.
    - `stimsynth-restriction`: the paper's Algorithm 2, for the merged code at code capacity.

    Compiling the last raises `InputError` for an error model that it cannot serve.

    >>> import stimsynth
    >>> list(stimsynth.sinter_decoders())
    ['stimsynth', 'stimsynth-accurate', 'stimsynth-restriction']
    """
    names = ("stimsynth", "stimsynth-accurate", "stimsynth-restriction")
    return {name: _Decoder(name) for name in names}


class _BatchDecoder(Protocol):
    @property
    def method(self) -> str: ...

    def decode_bit_packed(self, shots: np.ndarray, /) -> np.ndarray: ...


@dataclass(frozen=True)
class _Decoder(sinter.Decoder):
    name: str

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        with located(f"decoder {self.name}"):
            return _CompiledDecoder(self._compile(dem), dem.num_detectors)

    def _compile(self, dem: stim.DetectorErrorModel) -> _BatchDecoder:
        if self.name == "stimsynth-restriction":
            from stimsynth._decoding.restriction.compile import compile_restriction

            return compile_restriction(dem)
        from stimsynth._decoding.decoder import Decoder

        return Decoder(dem, accurate=self.name == "stimsynth-accurate")


@dataclass(frozen=True)
class _CompiledDecoder(sinter.CompiledDecoder):
    decoder: _BatchDecoder
    num_detectors: int

    @property
    def _method(self) -> str:
        """Lets a benchmark confirm that one method served both sides of a comparison."""
        return self.decoder.method

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        shots = np.asarray(bit_packed_detection_event_data)
        width = (self.num_detectors + 7) // 8
        # The compiled loops check no bounds.
        if shots.dtype != np.uint8 or shots.shape[1:] != (width,):
            raise InputError(
                f"{self.num_detectors} bit-packed detectors need a uint8 array of shape "
                f"(shots, {width}), but got {shots.dtype} of shape {shots.shape}"
            )
        return self.decoder.decode_bit_packed(np.require(shots, requirements=("C", "W")))
