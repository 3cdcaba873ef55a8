"""Explanations: sets of whole mechanisms that flip exactly a shot's detectors.

Matching yields atoms. Gathering them into mechanisms gives their likelihood under the error model
itself, with flags and X-Z correlations, and so a fair way to choose between candidates.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from stimsynth._decoding.concatenated.atoms import Atoms
from stimsynth._decoding.concatenated.evidence import anchors
from stimsynth._decoding.concatenated.kernels import (
    Lists,
    at,
    clear,
    items,
    kernel,
    lists_of,
    new_stack,
    push,
    records,
)
from stimsynth._decoding.concatenated.mechanisms import Mechanisms

_UNITS = 256  # Of weight, in a factor of e.
_INDEX_BITS = 32


class Explainer(NamedTuple):
    """Tables and working memory. Mechanism a, for a below the number of atoms, is atom a alone.

    Attributes:
        mechanisms: The `weight` of each, and which of two explanations it is `held` by.
        parts: The atoms of each mechanism.
        detectors: The detectors of each mechanism.
        observables: The bit-packed flips of each mechanism.
        anchored: For each atom, the larger mechanisms to try when it is present.
        savings: The weight saved by toggling each atom; positive while it is present.
    """

    mechanisms: np.ndarray
    parts: Lists
    detectors: Lists
    observables: np.ndarray
    anchored: Lists
    savings: np.ndarray
    owners: np.ndarray
    clusters: np.ndarray
    pending: np.ndarray


def new_explainer(mechanisms: Mechanisms, atoms: Atoms) -> Explainer:
    count = len(atoms.odds)
    single = np.diff(atoms.parts.indptr) == 1
    alone = atoms.parts[single].indices
    # An atom that no error flips alone takes two errors or more.
    odds = np.concatenate([atoms.odds**2, mechanisms.odds[~single]])
    odds[alone] = mechanisms.odds[single]
    table = records(len(odds), weight=np.int32, held=np.int32)
    table["weight"] = np.maximum(1, np.round(-_UNITS * np.log(odds)))
    larger = atoms.parts[~single]
    mechanism, atom = anchors(larger, atoms.odds)
    return Explainer(
        mechanisms=table,
        parts=lists_of(vstack([eye_array(count, format="csr"), larger], format="csr")),
        detectors=lists_of(vstack([atoms.detectors, mechanisms.detectors[~single]], format="csr")),
        observables=np.vstack([_atom_flips(mechanisms, atoms), mechanisms.observables[~single]]),
        anchored=lists_of(csr_array((atom >= 0, (atom, count + mechanism)), (count, len(odds)))),
        savings=-table["weight"][:count],
        owners=np.zeros(len(mechanisms.sectors), np.int32),
        clusters=records(len(odds) + 1, parent=np.int32, saving=np.int32),
        pending=new_stack(2 * len(odds)),
    )


def _atom_flips(mechanisms: Mechanisms, atoms: Atoms) -> np.ndarray:
    """Each atom's observables, from the likeliest mechanism in which it is the last unknown."""
    flips = np.zeros((len(atoms.odds), mechanisms.observables.shape[1]), np.uint8)
    unknown = np.ones(len(flips), np.int64)
    order = np.lexsort((-mechanisms.odds, np.diff(atoms.parts.indptr)))
    while len(order := order[(atoms.parts @ unknown)[order] > 0]):
        parts = atoms.parts[order]
        ready = np.flatnonzero(parts @ unknown == 1)
        if not len(ready):  # Only sums are known. Any choice for all but one atom of each serves.
            last = np.maximum.reduceat(parts.indices * unknown[parts.indices], parts.indptr[:-1])
            unknown[last] = 0
            continue
        solved, first = np.unique(parts[ready] @ (unknown * np.arange(len(flips))), True)
        parts = parts[ready[first]]
        others = np.bitwise_xor.reduceat(flips[parts.indices], parts.indptr[:-1])
        flips[solved] = mechanisms.observables[order[ready[first]]] ^ others
        unknown[solved] = 0
    return flips


@kernel
def explain(explainer: Explainer, atoms: np.ndarray, explanation: np.ndarray) -> None:
    """Gathers a stack of atoms into mechanisms, greedily by weight saved. Adds to that stack."""
    savings, pending = explainer.savings, explainer.pending
    for atom in items(atoms):
        savings[atom] *= -1
    clear(pending)
    for atom in items(atoms):
        for mechanism in at(explainer.anchored, atom):
            saving = _saving(explainer, np.int64(mechanism))
            if saving > 0:
                push(pending, saving << _INDEX_BITS | mechanism)
    _sort(pending)

    clear(explanation)
    for position in range(pending[0], 0, -1):
        chosen = pending[position] & (1 << _INDEX_BITS) - 1
        if _saving(explainer, chosen) > 0:
            push(explanation, chosen)
            for part in at(explainer.parts, chosen):
                savings[part] *= -1
                if savings[part] > 0:
                    push(atoms, np.int64(part))
    for atom in items(atoms):
        if savings[atom] > 0:
            savings[atom] *= -1
            push(explanation, atom)


@kernel
def _saving(explainer: Explainer, mechanism: int) -> int:
    saving = -np.int64(explainer.mechanisms[mechanism].weight)
    for atom in at(explainer.parts, mechanism):
        saving += explainer.savings[atom]
    return saving


@kernel
def _sort(stack: np.ndarray) -> None:
    """Shell sort, since numba's own sort allocates."""
    gap = stack[0]
    while gap > 1:
        gap = max(gap // 3, 1)
        for end in range(gap + 1, stack[0] + 1):
            value = stack[end]
            while end > gap and stack[end - gap] > value:
                stack[end] = stack[end - gap]
                end -= gap
            stack[end] = value


@kernel
def improve(explainer: Explainer, best: np.ndarray, rival: np.ndarray) -> None:
    """Takes into `best` each connected cluster of its difference from `rival` that is lighter."""
    mechanisms, clusters, differing = explainer.mechanisms, explainer.clusters, explainer.pending
    for mechanism in items(best):
        mechanisms[mechanism].held ^= 1
    for mechanism in items(rival):
        mechanisms[mechanism].held ^= 2
    clear(differing)
    for mechanism in items(best):
        if mechanisms[mechanism].held == 1:
            mechanisms[mechanism].held = 0
            _join(explainer, mechanism, 1)
    clear(best)
    for mechanism in items(rival):
        if mechanisms[mechanism].held == 2:
            _join(explainer, mechanism, 0)
        elif mechanisms[mechanism].held == 3:
            push(best, mechanism)
        mechanisms[mechanism].held = 0
    for position in range(1, differing[0] + 1):
        mechanism, ours = differing[position] >> 1, differing[position] & 1
        if (clusters[_root(clusters, position)].saving > 0) != ours:
            push(best, mechanism)
        for detector in at(explainer.detectors, mechanism):
            explainer.owners[detector] = 0


@kernel
def _join(explainer: Explainer, mechanism: int, ours: int) -> None:
    """Lists a differing mechanism, as the root of every cluster that it touches."""
    push(explainer.pending, 2 * mechanism + ours)
    clusters, position = explainer.clusters, explainer.pending[0]
    clusters[position].parent = position
    clusters[position].saving = explainer.mechanisms[mechanism].weight * (2 * ours - 1)
    for detector in at(explainer.detectors, mechanism):
        owner = np.int64(explainer.owners[detector])
        explainer.owners[detector] = position
        root = _root(clusters, owner or position)
        if root != position:
            clusters[root].parent = position
            clusters[position].saving += clusters[root].saving


@kernel
def _root(clusters: np.ndarray, position: int) -> int:
    while clusters[position].parent != position:
        clusters[position].parent = clusters[clusters[position].parent].parent
        position = np.int64(clusters[position].parent)
    return position
