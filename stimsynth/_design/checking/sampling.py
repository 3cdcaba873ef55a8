"""A design's failure rate, from fresh shots through the decoder."""

import math
import os
import time
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import stim

DECODER = "stimsynth-accurate"

_ENOUGH_ERRORS = 2000
_MOST_SHOTS = 100_000_000
_BATCH_SECONDS = 0.2
_LARGEST_BATCH = 1 << 14
_TAIL = 0.025


class Counts(NamedTuple):
    errors: int = 0
    shots: int = 0


def sample(
    designs: Sequence[Sequence[stim.Circuit]], *, compiled: bool = True
) -> Iterator[list[list[Counts]]]:
    """After every batch, the counts of each memory of each design, until they suffice.

    It is meant for a process of its own. There `compiled=False` spares the wait for the compiler,
    at the price of far fewer shots.
    """
    if not compiled:
        os.environ["NUMBA_DISABLE_JIT"] = "1"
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

    def run(self, shots: int) -> Counts:
        """Returns the counts of all shots so far."""
        events, flips = self._sampler.sample(shots, separate_observables=True, bit_packed=True)
        predictions = self._decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        errors = int(np.any(predictions != flips, axis=1).sum())
        self._counts = Counts(self._counts.errors + errors, self._counts.shots + shots)
        return self._counts


def warm_up() -> Iterator[None]:
    """Has the decoders compiled, which a first run would otherwise wait for after its search."""
    for task in ("surface_code:rotated_memory_z", "color_code:memory_xyz"):
        circuit = stim.Circuit.generated(
            task, distance=3, rounds=3, after_clifford_depolarization=0.1
        )
        next(sample([[circuit]]))
        yield None


def failure(counts: Sequence[Counts], rounds: int, logicals: int) -> dict[str, Any]:
    """The sum of the memories' failures a round, with its 95% interval.

    Each memory has Clopper and Pearson's interval, and their half widths add in squares.
    """
    value, low, high = None, 0.0, float(len(counts))
    if all(count.shots for count in counts):
        lows, values, highs = np.transpose(
            [[_a_round(share, rounds, logicals) for share in shares(count)] for count in counts]
        )
        value = float(values.sum())
        low = max(0.0, value - math.hypot(*values - lows))
        high = value + math.hypot(*highs - values)
    return {
        "value": value,
        "low": low,
        "high": high,
        "errors": sum(count.errors for count in counts),
        "shots": sum(count.shots for count in counts),
        "decoder": DECODER,
    }


def shares(count: Counts) -> tuple[float, float, float]:
    """The share of errors, between the ends of its 95% interval."""
    from scipy.special import betaincinv

    wrong, right = count.errors, count.shots - count.errors
    low = betaincinv(wrong, right + 1, _TAIL) if wrong else 0
    high = betaincinv(wrong + 1, right, 1 - _TAIL) if right else 1
    return low, wrong / count.shots, high


def _a_round(share: float, rounds: int, logicals: int) -> float:
    """Failures can cancel, so the share of failed shots levels off at that of blind guesses."""
    blind = 1 - 0.5**logicals
    return min(1.0, -blind * math.log1p(-share / blind) / rounds) if share < blind else 1.0
