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

    A decoder's `compile_decoder_for_dem(dem=dem)` gives a compiled decoder. Its methods take
    `bit_packed_detection_event_data`, a uint8 array of shape (shots, ceil(detectors / 8)) as stim
    samples it with `bit_packed=True`, and raise `InputError` for any other shape or dtype.

    - `decode_shots_bit_packed` returns the predicted flips of the observables, bit-packed as a
      uint8 array of shape (shots, ceil(observables / 8)).
    - `decode_with_gaps` returns those same predictions and the gaps, a float64 array of shape
      (shots,). A gap is the natural log of how much likelier the prediction is than its rivals,
      and is at least 0. The first call calibrates the gaps on simulated shots, which takes up to a
      few seconds. `stimsynth-restriction` does not have this method.

    Compiling `stimsynth-restriction` raises `InputError` for an error model that it cannot serve.

    Returns:
        A `sinter.Decoder` under each of three names. `stimsynth` is the fast default, for any
        error model. `stimsynth-accurate` is slower, with fewer errors. `stimsynth-restriction` is
        the paper's Algorithm 2, for the merged code at code capacity.

    >>> import stim, stimsynth
    >>> decoders = stimsynth.sinter_decoders()
    >>> list(decoders)
    ['stimsynth', 'stimsynth-accurate', 'stimsynth-restriction']
    >>> dem = stim.DetectorErrorModel("error(0.01) D0 L0\\nerror(0.01) D0 D1\\nerror(0.01) D1")
    >>> compiled = decoders["stimsynth"].compile_decoder_for_dem(dem=dem)
    >>> events, _, _ = dem.compile_sampler().sample(100, bit_packed=True)
    >>> predictions, gaps = compiled.decode_with_gaps(bit_packed_detection_event_data=events)
    >>> predictions.shape, gaps.shape
    ((100, 1), (100,))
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
        """Decodes, and says how sure each prediction is.

        Args:
            bit_packed_detection_event_data: uint8 of shape (shots, ceil(detectors / 8)).

        Returns:
            The predictions of `decode_shots_bit_packed`, and float64 gaps of shape (shots,). A gap
            is the natural log of how much likelier the prediction is than its rivals.

        Raises:
            InputError: If the array has another shape or dtype.
        """
        return self.decoder.decode_with_gaps(self._checked(bit_packed_detection_event_data))
