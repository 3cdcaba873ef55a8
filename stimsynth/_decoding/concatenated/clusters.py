"""Chooses between two corrections of a shot, one connected cluster of differences at a time."""

from typing import NamedTuple

import numpy as np

from stimsynth._decoding.concatenated.gathering import Gatherer
from stimsynth._decoding.kernels import at, clear, items, kernel, new_stack, push, records, widen

_OURS, _THEIRS, _BOTH = 1, 2, 3


class Clusters(NamedTuple):
    """Working memory.

    Attributes:
        differing: Stack of the mechanisms that only one correction has.
        members: For each place in `differing`, a node of a union-find forest. A root has its
            cluster's `saving` if the candidate's side is taken.
        owners: For each detector, the place in `differing` of a mechanism that flips it, or 0.
    """

    differing: np.ndarray
    members: np.ndarray
    owners: np.ndarray


def new_clusters(detectors: int, capacity: int) -> Clusters:
    return Clusters(
        differing=new_stack(capacity),
        members=records(capacity + 1, parent=np.int64, saving=np.int64, ours=bool),
        owners=np.zeros(detectors, np.int32),
    )


@kernel
def combine(
    gatherer: Gatherer, clusters: Clusters, best: np.ndarray, candidate: np.ndarray
) -> None:
    """Takes into `best` each cluster in which `candidate` is lighter."""
    mechanisms = gatherer.mechanisms
    for mechanism in items(best):
        mechanisms[mechanism].held ^= _OURS
    for mechanism in items(candidate):
        mechanisms[mechanism].held ^= _THEIRS
    clear(clusters.differing)
    for mechanism in items(best):
        if mechanisms[mechanism].held == _OURS:
            _join(gatherer, clusters, mechanism)
    clear(best)
    for mechanism in items(candidate):
        if mechanisms[mechanism].held == _THEIRS:
            _join(gatherer, clusters, mechanism)
        elif mechanisms[mechanism].held == _BOTH:
            mechanisms[mechanism].held = 0
            push(best, mechanism)

    for place in range(1, clusters.differing[0] + 1):
        mechanism = clusters.differing[place]
        root = clusters.members[_root(clusters.members, place)]
        if (root.saving > 0) != clusters.members[place].ours:
            push(best, mechanism)
        for detector in at(gatherer.detectors, mechanism):
            clusters.owners[detector] = 0


@kernel
def _join(gatherer: Gatherer, clusters: Clusters, index: int) -> None:
    """Lists a differing mechanism, as the root of every cluster that it touches."""
    push(clusters.differing, index)
    place = clusters.differing[0]
    member, mechanism = clusters.members[place], gatherer.mechanisms[index]
    member.parent = place
    member.ours = mechanism.held == _OURS
    member.saving = mechanism.weight if member.ours else -mechanism.weight
    mechanism.held = 0
    for detector in at(gatherer.detectors, index):
        root = _root(clusters.members, widen(clusters.owners[detector]) or place)
        clusters.owners[detector] = place
        if root != place:
            clusters.members[root].parent = place
            member.saving += clusters.members[root].saving


@kernel
def _root(members: np.ndarray, place: int) -> int:
    while members[place].parent != place:
        members[place].parent = members[members[place].parent].parent
        place = members[place].parent
    return place
