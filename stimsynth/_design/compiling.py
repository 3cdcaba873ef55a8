"""Compiles the loops that a run needs, before its clock starts."""

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import NamedTuple

import numpy as np
import stim

from stimsynth._decoding.loop_cache import LoopCache, writable_folder

FOR_ROUNDS = ("score", "distance", "matching", "beam search")
FOR_PREPARATION = ("distance", "preparation")  # Only a CSS state needs the second.

_PACKAGE = Path(__file__).parents[1]
_TICK_SECONDS = 0.2


def missing(kinds: Iterable[str]) -> list[str]:
    """The kinds that `compile_loops` has yet to put in the cache. None if it could not."""
    if os.environ.get("NUMBA_DISABLE_JIT", "").strip().lstrip("0").isdigit():
        return []
    absent = [kind for kind in kinds if not _is_cached(kind)]
    return absent if absent and writable_folder() else []


def compile_loops(kind: str) -> Iterator[float]:
    """A job that fills the cache. It yields a guess at its share done, which ends at 1."""
    began = time.process_time()
    with ThreadPoolExecutor(1) as thread:
        compiling = thread.submit(_GROUPS[kind].run)
        while not wait([compiling], _TICK_SECONDS).done:
            yield math.tanh(1.3 * (time.process_time() - began) / usual_seconds(kind))
    compiling.result()
    yield 1.0


def usual_seconds(kind: str) -> float:
    """Roughly how long `compile_loops` takes, for a progress bar over several kinds."""
    return _GROUPS[kind].seconds


def _is_cached(kind: str) -> bool:
    return all(LoopCache(_PACKAGE / file, name).is_filled() for file, name in _GROUPS[kind].loops)


def _score() -> None:
    from stimsynth._design.scoring.logical_errors import STATE_WIDTH, sum_logical_errors

    offsets, no_faults, no_weights = np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0)
    faults = offsets, no_faults, no_faults, no_faults, no_weights
    states, by_size = np.zeros((1, 1, STATE_WIDTH), np.int64), np.zeros(2)
    sum_logical_errors(*faults, 0, np.zeros(1, np.int8), 0, by_size, states, by_size, no_weights)


def _distance() -> None:
    from stimsynth._analysis.distance.exhaustive import compile_walk

    compile_walk()


def _matching() -> None:
    from stimsynth._decoding.decoder import Decoder
    from stimsynth._decoding.schedules import FAST

    model = stim.DetectorErrorModel("error(0.1) D0 L0\ndetector(0, 0, 0, 0) D0")
    Decoder(model, FAST).decode_bit_packed(np.ones((1, 1), np.uint8))


def _beam_search() -> None:
    from stimsynth._decoding.beam.decoder import BeamDecoder, Effort
    from stimsynth._decoding.error_model import read_error_model
    from stimsynth._decoding.mechanisms import merge_errors

    mechanisms = merge_errors(read_error_model(stim.DetectorErrorModel("error(0.1) D0 L0")))
    BeamDecoder(mechanisms, Effort(1, 1, 1)).decode(np.ones((1, 1), np.uint8))


def _preparation() -> None:
    from stimsynth._design.preparation.annealer import compile_annealer

    compile_annealer()


class _Group(NamedTuple):
    """`run` calls the `loops`, each named with its file, on the types of a real run."""

    run: Callable[[], None]
    seconds: float
    loops: list[tuple[str, str]]


_GROUPS = {
    "score": _Group(_score, 12, [("_design/scoring/logical_errors.py", "sum_logical_errors")]),
    "distance": _Group(_distance, 4, [("_analysis/distance/walk.py", "walk")]),
    "matching": _Group(
        _matching,
        40,
        [
            ("_decoding/lookup.py", "_fill_keys"),
            ("_decoding/concatenated/shots.py", "correct_shots"),
            ("_decoding/concatenated/doubts.py", "_fill_doubts"),
        ],
    ),
    "beam search": _Group(_beam_search, 25, [("_decoding/beam/search.py", "search_shots")]),
    "preparation": _Group(
        _preparation, 30, [("_design/preparation/annealing/metropolis.py", "advance")]
    ),
}
