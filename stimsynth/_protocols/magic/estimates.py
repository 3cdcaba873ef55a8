"""A proxy's failure rates where attempts are too few to count them, by `analyze`'s estimator."""

import math
from collections.abc import Callable

import numpy as np

from stimsynth._analysis.circuit_faults import CircuitFaults
from stimsynth._analysis.rates.estimator import Estimator
from stimsynth._analysis.rates.strikes import Packed
from stimsynth._protocols.magic.correction import Bits, Predictor
from stimsynth._protocols.magic.intervals import Rate

_ENOUGH_EVENTS = 1000
_LEAST_EFFORT = 500_000  # In decodings.
_REJECTIONS_A_DECODING = 5


def sharpened(
    sampled: Rate,
    faults: CircuitFaults,
    rejecting: Bits,
    predict: Predictor,
    discards: Callable[[Bits], Bits] | None,
    effort: int,
    rng: np.random.Generator,
) -> Rate:
    """The estimator's rate in place of a sampled one that rests on few events, if it is closer."""
    if sampled.events >= _ENOUGH_EVENTS or math.isnan(sampled.value):
        return sampled

    def decode(events: Packed) -> Packed:
        bits = np.unpackbits(events, axis=1, count=len(rejecting), bitorder="little") == 1
        return np.column_stack([predict(bits), *([discards(bits)] if discards else [])]).view(
            np.uint8
        )

    estimator = Estimator(faults, decode, rejecting, rng)
    work, effort = estimator.judge.work, max(effort // 2, _LEAST_EFFORT) // (10 if discards else 1)
    *_, evidence = estimator.work(
        lambda: max(work.decoded, work.judged / _REJECTIONS_A_DECODING) / effort
    )
    entry = evidence.entry("")
    if entry["value"] is None or entry["high"] - entry["low"] >= sampled.high - sampled.low:
        return sampled
    events = entry.get("effective_errors", entry["errors"])
    return Rate(entry["value"], entry["low"], entry["high"], events, entry["method"])
