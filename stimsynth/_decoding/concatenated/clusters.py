"""Chooses between two explanations of a shot, one connected cluster of differences at a time."""

from typing import NamedTuple

import numpy as np

from stimsynth._decoding.concatenated.explanations import Explainer
from stimsynth._decoding.kernels import (
    at,
    clear,
    items,
    kernel,
    new_stack,
    push,
    records,
    widen,
)

_OURS, _RIVALS, _BOTH = 1, 2, 3


class Clusters(NamedTuple):
    """Working memory.

    Attributes:
        differing: Stack of the mechanisms that only one explanation has.
        members: For each place in `differing`, a node of a union-find forest. A root has its
            cluster's `saving` if the rival's side is taken.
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
def improve(explainer: Explainer, clusters: Clusters, best: np.ndarray, rival: np.ndarray) -> None:
    """Takes into `best` each cluster in which `rival` is lighter."""
    mechanisms = explainer.mechanisms
    for mechanism in items(best):
        mechanisms[mechanism].held ^= _OURS
    for mechanism in items(rival):
        mechanisms[mechanism].held ^= _RIVALS
    clear(clusters.differing)
    for mechanism in items(best):
        if mechanisms[mechanism].held == _OURS:
            _join(explainer, clusters, mechanism)
    clear(best)
    for mechanism in items(rival):
        if mechanisms[mechanism].held == _RIVALS:
            _join(explainer, clusters, mechanism)
        elif mechanisms[mechanism].held == _BOTH:
            mechanisms[mechanism].held = 0
            push(best, mechanism)

    for place in range(1, clusters.differing[0] + 1):
        mechanism = clusters.differing[place]
        root = clusters.members[_root(clusters.members, place)]
        if (root.saving > 0) != clusters.members[place].ours:
            push(best, mechanism)
        for detector in at(explainer.detectors, mechanism):
            clusters.owners[detector] = 0


@kernel
def _join(explainer: Explainer, clusters: Clusters, index: int) -> None:
    """Lists a differing mechanism, as the root of every cluster that it touches."""
    push(clusters.differing, index)
    place = clusters.differing[0]
    member, mechanism = clusters.members[place], explainer.mechanisms[index]
    member.parent = place
    member.ours = mechanism.held == _OURS
    member.saving = mechanism.weight if member.ours else -mechanism.weight
    mechanism.held = 0
    for detector in at(explainer.detectors, index):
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
