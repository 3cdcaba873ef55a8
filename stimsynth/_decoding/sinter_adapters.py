"""The decoders as sinter sees them. Nothing heavy is imported until one is compiled."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np
import sinter
import stim

from stimsynth._errors import InputError, located

if TYPE_CHECKING:
    from stimsynth._decoding.decoder import Decoder


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """The decoders by name, for `sinter.collect(custom_decoders=...)`.

    On the command line, pass `--custom_decoders_module_function stimsynth:sinter_decoders`.

    - `stimsynth`: the fast default, for any error model.
    - `stimsynth-accurate`: slower, with fewer errors.
    - `stimsynth-restriction`: the paper's Algorithm 2, for the merged code at code capacity.

    Once compiled, the first two also have `decode_with_gaps`, which says how sure they are.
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
            if self.name == "stimsynth-restriction":
                from stimsynth._decoding.restriction.compile import compile_restriction

                return _CompiledDecoder(compile_restriction(dem), dem.num_detectors)
            from stimsynth._decoding.decoder import Decoder
            from stimsynth._decoding.schedules import ACCURATE, FAST

            schedule = ACCURATE if self.name == "stimsynth-accurate" else FAST
            return _CompiledSoftDecoder(Decoder(dem, schedule), dem.num_detectors)


@dataclass(frozen=True)
class _CompiledDecoder(sinter.CompiledDecoder):
    decoder: _BatchDecoder
    num_detectors: int

    @property
    def _method(self) -> str:
        """Lets a benchmark confirm that one method served both sides of a comparison."""
        return self.decoder.method

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        return self.decoder.decode_bit_packed(self._checked(bit_packed_detection_event_data))

    def _checked(self, events: np.ndarray) -> np.ndarray:
        shots = np.asarray(events)
        width = (self.num_detectors + 7) // 8
        # The compiled loops check no bounds.
        if shots.dtype != np.uint8 or shots.shape[1:] != (width,):
            raise InputError(
                f"{self.num_detectors} bit-packed detectors need a uint8 array of shape "
                f"(shots, {width}), but got {shots.dtype} of shape {shots.shape}"
            )
        return np.require(shots, requirements=("C", "W"))


@dataclass(frozen=True)
class _CompiledSoftDecoder(_CompiledDecoder):
    decoder: "Decoder"

    def decode_with_gaps(
        self, *, bit_packed_detection_event_data: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The predictions of `decode_shots_bit_packed`, and float64 gaps of shape (shots,).

        A gap is the natural log of how much likelier the prediction is than its rivals.
        """
        return self.decoder.decode_with_gaps(self._checked(bit_packed_detection_event_data))
