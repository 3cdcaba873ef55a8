"""Fast decoders that may lead a slow one to its failures."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np
import sinter
import stim

from stimsynth._analysis.circuit_faults import CircuitFaults
from stimsynth._analysis.distance.relaxations import independent_columns
from stimsynth._analysis.rates.judge import Decode, decoding
from stimsynth._decoding.error_model import row
from stimsynth._decoding.sinter_adapters import sinter_decoders

UNGUIDED = ("vacuous", "perfectionist", "pymatching", "pymatching-correlated")


def guides_for(
    decoder: str, faults: CircuitFaults, dem: stim.DetectorErrorModel
) -> Iterator[Decode]:
    """The fastest first. Each is compiled only when it is asked for."""
    if decoder in UNGUIDED:
        return
    if edges := _as_edges(faults):
        import pymatching

        matching = pymatching.Matching.from_detector_error_model(edges, enable_correlations=True)
        packed = {"bit_packed_shots": True, "bit_packed_predictions": True}
        yield partial(matching.decode_batch, **packed, enable_correlations=True)
    if decoder != "stimsynth":
        fast: sinter.Decoder = sinter_decoders()["stimsynth"]
        yield decoding(fast.compile_decoder_for_dem(dem=dem))


def _as_edges(faults: CircuitFaults) -> stim.DetectorErrorModel | None:
    """Each fault split by sector, if that leaves the edges of graphs.

    Correlated matching fails far less often with this split than with stim's.
    """
    labels, count = independent_columns(faults.flips).tolist(), faults.num_detectors
    names = [f"D{k}" if k < count else f"L{k - count}" for k in range(len(labels))]
    lines = [f"{'detector' if name[0] == 'D' else 'logical_observable'} {name}" for name in names]
    for fault, chance in enumerate(np.minimum(faults.probabilities, 0.5).tolist()):
        columns = sorted(row(faults.flips, fault), key=labels.__getitem__)
        parts = [list(part) for _, part in itertools.groupby(columns, labels.__getitem__)]
        sizes = [sum(column < count for column in part) for part in parts]
        if max(sizes, default=0) > 2:
            return None
        texts = [
            " ".join(map(names.__getitem__, part)) for part in itertools.compress(parts, sizes)
        ]
        lines += [f"error({chance}) {' ^ '.join(texts)}"] * bool(texts)
    return stim.DetectorErrorModel("\n".join(lines))
