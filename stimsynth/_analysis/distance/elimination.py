"""Logical errors by Gaussian elimination: upper bounds at any distance.

It does not use `gf2.Span`, which scans all its rows for each vector and cannot stop between slices.
"""

import itertools
from collections.abc import Generator, Iterator

import numpy as np
from scipy.sparse import block_array
from scipy.sparse.csgraph import breadth_first_order

from stimsynth._analysis.distance.model import Indices, Model
from stimsynth._decoding.error_model import row

# Strings of faults with few detectors are the likeliest to be short.
_DEGREE_CAPS = (2, 3, 4, 6, np.inf)
_FAULTS_PAST_THE_FIRST_ERROR = 1000
_FAULTS_A_SLICE = 1000


def logical_errors(model: Model) -> Iterator[list[int]]:
    """Yields logical errors from ever new information sets, and ends only if there is none.

    An empty list is a chance to stop.
    """
    rng = np.random.default_rng(0)
    degrees = model.degrees
    for cap in itertools.cycle(_DEGREE_CAPS):
        light = rng.permutation(np.flatnonzero(degrees <= cap))
        near = light[_outward(model.subset(light), rng)]
        rest = np.delete(np.arange(len(model)), near)
        order = np.concatenate([near, rest[np.argsort(degrees[rest], kind="stable")]])
        error = yield from _lightest_cycle(model, order)
        if not error:
            return
        yield error


def _outward(model: Model, rng: np.random.Generator) -> Indices:
    """The faults in breadth-first order from one that flips an observable.

    Where faults are edges, the pivots are then a tree of shortest paths.
    """
    flipping = np.flatnonzero(model.observables)
    if not len(flipping):
        return flipping
    # A string of faults ends at a boundary, where they have the fewest detectors.
    start = min(rng.choice(flipping, size=4), key=model.degrees.__getitem__)
    graph = block_array([[None, model.detectors], [model.detectors.T, None]], format="csr")
    order = breadth_first_order(graph, start, return_predecessors=False)
    return order[order < len(model)]


def _lightest_cycle(model: Model, order: Indices) -> Generator[list[int], None, list[int]]:
    """The lightest logical error that a fault forms with the independent faults before it."""
    bits: dict[int, int] = {}  # Detectors are numbered as they come, which keeps the words short.
    pivots: list[int] = []
    reduced: dict[int, tuple[int, int, int]] = {}  # By highest bit: syndrome, observables, pivots.
    best: list[int] = []
    stop = len(order)
    for position, fault in enumerate(order.tolist()):
        if position > stop:
            break
        if position % _FAULTS_A_SLICE == _FAULTS_A_SLICE - 1:
            yield []
        detectors = row(model.detectors, fault)
        syndrome = sum(1 << bits.setdefault(detector, len(bits)) for detector in detectors)
        flipped, used = int(model.observables[fault]), 0
        while earlier := reduced.get(syndrome.bit_length()):
            syndrome ^= earlier[0]
            flipped ^= earlier[1]
            used ^= earlier[2]
        if syndrome:
            reduced[syndrome.bit_length()] = syndrome, flipped, used | 1 << len(pivots)
            pivots.append(fault)
        elif flipped and (not best or used.bit_count() + 1 < len(best)):
            stop = min(stop, position + _FAULTS_PAST_THE_FIRST_ERROR)
            best = [fault, *(pivot for index, pivot in enumerate(pivots) if used >> index & 1)]
    return best
