"""The failures of a design's circuits, from fresh shots, in one process."""

import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np
import stim

from stimsynth._analysis.circuit_faults import error_model_of, faults_of
from stimsynth._analysis.rates.estimator import Estimator
from stimsynth._analysis.rates.evidence import Evidence
from stimsynth._analysis.rates.guides import guides_for
from stimsynth._analysis.rates.judge import decoding
from stimsynth._decoding.sinter_adapters import sinter_decoders
from stimsynth._design.checking.rates import DECODER

_SECONDS_BETWEEN_NEWS = 0.1


def sample(
    designs: Sequence[Sequence[stim.Circuit]], seconds: float
) -> Iterator[list[list[Evidence]]]:
    """Now and then, the evidence on each memory of each design. They share the time equally."""
    memories = [(memory, len(own)) for own in designs for memory in own]
    used, found = [0.0] * len(memories), [Evidence()] * len(memories)
    began = told = time.monotonic()

    def clock(index: int) -> Callable[[], float]:
        return lambda: (used[index] + time.monotonic() - began) * len(memories) / seconds

    streams = {index: _evidence(*own, clock(index)) for index, own in enumerate(memories)}
    while streams:
        index, began = min(streams, key=used.__getitem__), time.monotonic()
        if (evidence := next(streams[index], None)) is None:
            del streams[index]
        found[index] = evidence or found[index]
        used[index] += (now := time.monotonic()) - began
        is_due = not streams or found[index].runs or now > told + _SECONDS_BETWEEN_NEWS
        if is_due and all(own.shots for own in found):
            each, told = iter(found), now
            yield [[next(each) for _ in own] for own in designs]


def _evidence(memory: stim.Circuit, parts: int, spent: Callable[[], float]) -> Iterator[Evidence]:
    faults, dem = faults_of(memory), error_model_of(memory)
    decode = decoding(sinter_decoders()[DECODER].compile_decoder_for_dem(dem=dem))
    guides, rng = guides_for(DECODER, faults, dem), np.random.default_rng()
    estimator = Estimator(faults, decode, faults.rejecting, rng, guides=guides, workers=parts)
    yield from estimator.work(spent)


def warm_up() -> Iterator[None]:
    """Loads the decoder during the search, so that all of the sampling's time goes to shots."""
    circuit = stim.Circuit.generated(
        "color_code:memory_xyz", distance=3, rounds=3, after_clifford_depolarization=0.1
    )
    next(sample([[circuit]], 0.01))
    yield None
