"""Smaller models whose distance is at most the circuit's: one sector, and that folded in time."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from stimsynth._analysis.circuit_faults import CircuitFaults
from stimsynth._analysis.distance.model import (
    MOST_OBSERVABLES,
    Indices,
    Model,
    incidence,
    row_of_each_entry,
)
from stimsynth._decoding.sets import column_keys, row_keys


class Sector:
    """Some of the observables, and the detectors that guard them.

    Attributes:
        whole: Every fault and detector of the circuit, with these observables.
        model: What the sector's detectors see of those faults.
        origins: For each fault of `model`, the lightest fault of `whole` that looks like it.
    """

    def __init__(self, faults: CircuitFaults, detectors: Indices, observables: Indices) -> None:
        bits = np.zeros(faults.flips.shape[1], dtype=np.int64)
        bits[observables] = 1 << np.arange(len(observables))
        self.whole = Model(faults.flips[:, : faults.num_detectors], faults.flips @ bits)
        labels = np.full(faults.num_detectors, -1)
        labels[detectors] = detectors
        self.model, images = self.whole.mapped(labels)
        lightest_first = np.argsort(self.whole.degrees, kind="stable")
        self.origins = lightest_first[np.unique(images[lightest_first], return_index=True)[1]]
        self._coordinates = [faults.coordinates[detector] for detector in detectors]

    @cached_property
    def folded(self) -> tuple[Model, Indices] | None:
        """`model` with the detectors summed whose coordinates differ only in the third, time."""
        places: dict[object, int] = {}
        labels = [
            places.setdefault((*point[:2], *point[3:]) if len(point) > 2 else index, len(places))
            for index, point in enumerate(self._coordinates)
        ]
        return self.model.mapped(np.array(labels)) if len(places) < len(labels) else None


def sectors_of(faults: CircuitFaults) -> Iterator[Sector]:
    """Sectors that between them hold every observable that a fault flips."""
    labels = independent_columns(faults.flips)
    flipped = np.unique(faults.flips.indices[faults.flips.indices >= faults.num_detectors])
    for label in np.unique(labels[flipped]):
        detectors = np.flatnonzero(labels[: faults.num_detectors] == label)
        observables = flipped[labels[flipped] == label]
        for start in range(0, len(observables), MOST_OBSERVABLES):
            yield Sector(faults, detectors, observables[start : start + MOST_OBSERVABLES])


def independent_columns(flips: csr_array) -> Indices:
    """Labels the columns so that each fault's share of each label is itself a fault.

    Hiding the other labels then leaves the distance as it is. In a CSS circuit this parts the X
    detectors from the Z detectors. Light faults go first, so that a Y comes after its X and its Z.
    """
    keys = column_keys(flips.shape[1])
    known = np.sort(row_keys(flips))
    weights = np.diff(flips.indptr)
    labels = np.arange(flips.shape[1])
    by_weight = [flips[np.flatnonzero(weights == weight)] for weight in np.unique(weights)]
    while True:
        for faults in by_weight:
            if len(binding := _with_unknown_share(faults, labels, keys, known)):
                labels = _joined(labels, faults[binding])
                break
        else:
            return labels


def _with_unknown_share(
    faults: csr_array, labels: Indices, keys: Indices, known: Indices
) -> Indices:
    rows = row_of_each_entry(faults)
    names = rows * len(labels) + labels[faults.indices]
    order = np.argsort(names, kind="stable")
    starts = np.flatnonzero(np.diff(names[order], prepend=-1))
    shares = np.bitwise_xor.reduceat(keys[faults.indices[order]], starts)
    is_unknown = known[np.searchsorted(known, shares) % len(known)] != shares
    return np.unique(rows[starts[is_unknown]])


def _joined(labels: Indices, faults: csr_array) -> Indices:
    """Gives all the columns of each fault one label."""
    firsts = faults.indices[faults.indptr[row_of_each_entry(faults)]]
    links = incidence(labels[firsts], labels[faults.indices], (len(labels), len(labels)))
    return connected_components(links, directed=False)[1][labels]
