"""An exhaustive search for the logical errors of one size: lower bounds.

A logical error has a fault that flips an observable, so the search starts from each of those. Some
other fault must lower each raised detector, so it takes the one with the fewest faults and tries
them all. The last fault is looked up by hash, and each match is checked in full.
"""

import functools
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from stimsynth._analysis.distance.model import Model, incidence, row_of_each_entry
from stimsynth._analysis.distance.walk import NEIGHBOR_CLASSES, Path, Tables, walk
from stimsynth._decoding.sets import row_keys

_STEPS_BEFORE_COMPILING = 200_000
_PLAIN_SLICE = 20_000
_COMPILED_SLICE = 2_000_000
_SECONDS_TO_LOAD = 1.0
_STEPS_A_MATCH = 5_000


class Walker:
    """Runs the inner loop in slices of milliseconds. Only a long search waits for numba."""

    def __init__(self, deadline: float) -> None:
        self.steps = 0
        self._deadline = deadline

    def advance(self, tables: Tables, path: Path, depth: int) -> tuple[int, bool]:
        is_loaded = _compiled_walk.cache_info().currsize > 0
        can_wait = is_loaded or time.monotonic() + _SECONDS_TO_LOAD < self._deadline
        compiles = self.steps >= _STEPS_BEFORE_COMPILING and can_wait
        run, steps = (_compiled_walk(), _COMPILED_SLICE) if compiles else (walk, _PLAIN_SLICE)
        depth, left, found = run(tables, path, depth, steps)
        self.steps += steps - int(left) + _STEPS_A_MATCH * found
        return depth, found


@functools.cache
def _compiled_walk() -> Callable[..., Any]:
    from stimsynth._decoding.compiled import compiled

    return compiled(walk)


def compile_walk() -> None:
    """Spares a later search the wait."""
    one = np.zeros(1, np.int64)
    tables = _tables_of(Model(incidence(one, one, (1, 1)), one))
    _compiled_walk()(tables, _start(tables, 2), 0, 0)


class Search:
    def __init__(self, model: Model, walker: Walker) -> None:
        self._model = model
        self._walker = walker
        self._tables = _tables_of(model)

    def errors(self, size: int) -> Iterator[list[int]]:
        """Yields each logical error of `size` faults of which no part is undetected.

        It may yield others, and one more than once. An empty list is a chance to stop.
        """
        model, tables = self._model, self._tables
        if size == 1:
            undetected = np.flatnonzero((model.degrees == 0) & (model.observables != 0))
            yield from ([fault] for fault in undetected.tolist())
            return
        path, depth = _start(tables, size), 0
        while depth >= 0:
            depth, found = self._walker.advance(tables, path, depth)
            if found:
                yield from filter(model.is_logical_error, self._completions(path.chosen.tolist()))
            yield []

    def _completions(self, chosen: list[int]) -> Iterator[list[int]]:
        tables = self._tables
        key = np.bitwise_xor.reduce(tables.keys[chosen])
        fault = int(tables.buckets[key & (len(tables.buckets) - 1)])
        while fault >= 0:
            yield [*chosen, fault]
            fault = int(tables.next_in_bucket[fault])


def _start(tables: Tables, size: int) -> Path:
    def zeros(*shape: int) -> Any:
        return np.zeros(shape, dtype=np.int64)

    depths = size - 1
    path = Path(
        chosen=zeros(depths),
        branch=zeros(depths),
        cursor=zeros(depths),
        raised=zeros(depths, size * tables.most_detectors),
        num_raised=zeros(depths),
        key=zeros(depths),
        flipped=zeros(depths),
        barred=zeros(len(tables.keys)),
        apart=zeros(size + 1),
    )
    path.branch[0] = len(tables.fault_bounds) - 2
    path.cursor[0] = tables.fault_bounds[-2]
    return path


def _tables_of(model: Model) -> Tables:
    num_faults, num_detectors = model.detectors.shape
    counts = np.bincount(model.detectors.indices, minlength=num_detectors)
    ranks = np.argsort(np.argsort(counts, kind="stable"))
    rows, columns = row_of_each_entry(model.detectors), ranks[model.detectors.indices]
    by_fault = incidence(rows, columns, (num_faults, num_detectors))
    by_fault.sort_indices()
    by_detector = incidence(columns, rows, (num_detectors, num_faults))
    flipping = np.flatnonzero(model.observables)
    flipping = flipping[np.argsort(model.degrees[flipping], kind="stable")]

    keys = row_keys(by_fault)
    # Most lookups should meet an empty bucket.
    buckets = np.full(16 << num_faults.bit_length(), -1, dtype=np.int32)
    slots = keys & (len(buckets) - 1)
    order = np.argsort(slots)
    follows = np.diff(slots[order], prepend=-1) == 0
    buckets[slots[order[~follows]]] = order[~follows]
    next_in_bucket = np.full(num_faults, -1, dtype=np.int32)
    next_in_bucket[order[:-1][follows[1:]]] = order[follows]

    width = min(num_detectors, NEIGHBOR_CLASSES)
    classes = incidence(rows, columns % NEIGHBOR_CLASSES, (num_faults, width))
    return Tables(
        detector_bounds=by_fault.indptr.astype(np.int64),
        detectors=by_fault.indices.astype(np.int64),
        fault_bounds=np.append(by_detector.indptr, len(rows) + len(flipping)).astype(np.int64),
        faults=np.append(by_detector.indices, flipping).astype(np.int64),
        keys=keys,
        observables=model.observables,
        buckets=buckets,
        next_in_bucket=next_in_bucket,
        neighbors=(classes.T @ classes).astype(np.bool_).toarray(order="C"),
        most_detectors=int(model.degrees.max()),
    )
