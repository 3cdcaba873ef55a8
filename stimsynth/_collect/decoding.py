"""A decoder as a sampler. Sinter has this under private names only; a test compares the two."""

import time
from collections import Counter
from dataclasses import dataclass

import numpy as np
import sinter

from stimsynth._analysis.rates.judge import checked_predictions


@dataclass(frozen=True)
class CustomCounts:
    """Which of sinter's optional counts to keep."""

    detection_events: bool = False
    observable_error_combos: bool = False


def compile_sampler(
    decoder: sinter.Decoder | sinter.Sampler, task: sinter.Task, counts: CustomCounts
) -> sinter.CompiledSampler:
    """For a task that has its error model. Raises ValueError if `decoder` cannot serve it."""
    if isinstance(decoder, sinter.Sampler):
        if counts != CustomCounts():
            raise ValueError("a sampler cannot count detection events or observable error combos")
        return decoder.compiled_sampler_for_task(task)
    if not hasattr(decoder, "compile_decoder_for_dem"):
        raise ValueError(f"expected a sinter.Decoder or a sinter.Sampler, got {decoder!r}")
    try:
        compiled = decoder.compile_decoder_for_dem(dem=task.detector_error_model)
    except NotImplementedError:
        raise ValueError("it lacks compile_decoder_for_dem; decode_via_files is not used") from None
    return _SampleAndDecode(compiled, task, counts)


class _SampleAndDecode(sinter.CompiledSampler):
    def __init__(
        self, decoder: sinter.CompiledDecoder, task: sinter.Task, counts: CustomCounts
    ) -> None:
        self._decoder, self._counts, self._rejecting = decoder, counts, task.postselection_mask
        self._detectors = task.circuit.num_detectors
        self._observables = task.circuit.num_observables
        self._sampler = task.circuit.compile_detector_sampler()

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        began, shots, custom = time.monotonic(), suggested_shots, Counter[str]()
        events, flips = self._sampler.sample(shots, bit_packed=True, separate_observables=True)
        if self._counts.detection_events:
            custom["detectors_checked"] = shots * self._detectors
            custom["detection_events"] = int(np.count_nonzero(np.unpackbits(events)))
        if self._rejecting is not None:
            kept = ~(events & self._rejecting).any(axis=1)
            events, flips = events[kept], flips[kept]
        mistakes = self._mistakes(events, flips)
        failures = mistakes[mistakes.any(axis=1)]
        if self._counts.observable_error_combos:
            for bits in np.unpackbits(failures, axis=1, count=self._observables, bitorder="little"):
                custom["obs_mistake_mask=" + "".join("_E"[bit] for bit in bits)] += 1
        return sinter.AnonTaskStats(
            shots=shots,
            errors=len(failures),
            discards=shots - len(mistakes),
            seconds=time.monotonic() - began,
            custom_counts=custom,
        )

    def _mistakes(self, events: np.ndarray, flips: np.ndarray) -> np.ndarray:
        """The mispredicted observables of each shot that the decoder keeps.

        As in sinter, it discards a shot by giving one more byte that is not zero.
        """
        found = self._decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        found, width = checked_predictions(found, flips.shape), flips.shape[1]
        mistakes = found[:, :width] ^ flips
        return mistakes if found.shape == flips.shape else mistakes[found[:, width] == 0]
