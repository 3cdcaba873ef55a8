"""Fresh shots of a design's memories, through the decoder."""

import time
from collections.abc import Iterator, Sequence

import numpy as np
import stim

from stimsynth._design.checking.rates import DECODER, Counts, products_of

_ENOUGH_ERRORS = 2000
_MOST_SHOTS = 100_000_000
_BATCH_SECONDS = 0.2
_LARGEST_BATCH = 1 << 14


def sample(designs: Sequence[Sequence[stim.Circuit]]) -> Iterator[list[list[Counts]]]:
    """After every batch, the counts of each memory of each design, until they suffice."""
    samplers = [list(map(_Sampler, memories)) for memories in designs]
    batch, shots, errors = 4, 0, 0
    while errors < _ENOUGH_ERRORS and shots < _MOST_SHOTS:
        began = time.monotonic()
        counts = [[sampler.run(batch) for sampler in own] for own in samplers]
        shots, errors = shots + batch, min(sum(count.errors for count in own) for own in counts)
        yield counts
        if time.monotonic() - began < _BATCH_SECONDS / 2:
            batch = min(2 * batch, _LARGEST_BATCH)


class _Sampler:
    def __init__(self, memory: stim.Circuit) -> None:
        from stimsynth._decoding.sinter_adapters import sinter_decoders

        model = memory.detector_error_model(approximate_disjoint_errors=True)
        self._decoder = sinter_decoders()[DECODER].compile_decoder_for_dem(dem=model)
        self._sampler, self._counts = memory.compile_detector_sampler(), Counts()
        self._products = products_of(memory.num_observables)

    def run(self, shots: int) -> Counts:
        """Returns the counts of all shots so far."""
        events, flips = self._sampler.sample(shots, separate_observables=True, bit_packed=True)
        flips ^= self._decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        failed = flips[flips.any(axis=1)]
        wrong = np.unpackbits(failed, axis=1, count=len(self._products), bitorder="little")
        by_product = (wrong @ self._products % 2).sum(axis=0) + (self._counts.by_product or 0)
        self._counts = Counts(
            self._counts.errors + len(wrong), self._counts.shots + shots, (*by_product.tolist(),)
        )
        return self._counts


def warm_up() -> Iterator[None]:
    """Loads the decoder during the search, so that all of the sampling's time goes to shots."""
    circuit = stim.Circuit.generated(
        "color_code:memory_xyz", distance=3, rounds=3, after_clifford_depolarization=0.1
    )
    next(sample([[circuit]]))
    yield None
