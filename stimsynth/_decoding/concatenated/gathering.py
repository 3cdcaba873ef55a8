"""Gathers atoms into a correction: a set of whole mechanisms that flips just a shot's events.

Matching yields atoms. Gathering them into mechanisms gives their likelihood under the error model
itself, with flags and X-Z correlations, and so a fair way to choose between candidates.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from stimsynth._decoding.concatenated.atoms import Atoms
from stimsynth._decoding.kernels import (
    Lists,
    at,
    clear,
    items,
    kernel,
    lists_by_key,
    lists_of,
    new_stack,
    prefetch_list,
    push,
    records,
    widen,
)
from stimsynth._decoding.mechanisms import Mechanisms, weights_of
from stimsynth._decoding.numba_internals import prefetch
from stimsynth._decoding.sets import rarest

_INDEX_BITS = 32


class Gatherer(NamedTuple):
    """Tables and working memory.

    Attributes:
        mechanisms: The `weight` of each, and who it is `held` by.
        alone: For each atom, the likeliest mechanism that is just that atom.
        parts: The atoms of each mechanism.
        detectors: The detectors of each mechanism.
        anchored: For each atom, the larger mechanisms to try when it is present. Three of their
            `atoms`, with the most that the `rest` can save, rule out nearly all.
        savings: The weight saved by toggling each atom; positive while it is present.
        pending: Stack of the mechanisms that save weight, each with its saving in the high bits.
    """

    mechanisms: np.ndarray
    alone: np.ndarray
    parts: Lists
    detectors: Lists
    anchored: Lists
    savings: np.ndarray
    pending: np.ndarray


def with_lone_atoms(mechanisms: Mechanisms, atoms: Atoms) -> Mechanisms:
    """Appends a mechanism for each atom that no error flips alone. It takes two errors or more."""
    lone = _lone_atoms(atoms)
    if not len(lone):
        return mechanisms
    return replace(
        mechanisms,
        odds=np.append(mechanisms.odds, atoms.odds[lone] ** 2),
        detectors=vstack([mechanisms.detectors, atoms.detectors[lone]], format="csr"),
        observables=np.vstack([mechanisms.observables, _atom_flips(mechanisms, atoms)[lone]]),
    )


def new_gatherer(mechanisms: Mechanisms, atoms: Atoms, capacity: int) -> Gatherer:
    """`mechanisms` is the result of `with_lone_atoms`."""
    identity = eye_array(len(atoms.odds), dtype=np.uint8, format="csr")
    parts = vstack([atoms.parts, identity[_lone_atoms(atoms)]], format="csr")
    table = records(len(mechanisms.odds), weight=np.int32, held=np.int32)
    table["weight"] = weights_of(mechanisms.odds)
    single = np.flatnonzero(np.diff(parts.indptr) == 1)
    alone = single[np.unique(parts.indices[parts.indptr[single]], return_index=True)[1]]
    savings = np.append(-table["weight"][alone], 0)
    return Gatherer(
        mechanisms=table,
        alone=alone.astype(np.uint32),
        parts=lists_of(parts),
        detectors=lists_of(mechanisms.detectors),
        anchored=_anchor(parts, table["weight"], -savings),
        savings=savings,
        pending=new_stack(8 * capacity),
    )


def _lone_atoms(atoms: Atoms) -> np.ndarray:
    starts = atoms.parts.indptr[:-1][np.diff(atoms.parts.indptr) == 1]
    return np.setdiff1d(np.arange(len(atoms.odds)), atoms.parts.indices[starts])


def _anchor(parts: csr_array, weights: np.ndarray, alone: np.ndarray) -> Lists:
    """Lists mechanisms under their heaviest atom; and their next, if they can save without that."""
    count = parts.shape[1]
    heaviest = rarest(parts, -alone[:count], 3)
    most = parts @ alone[:count] - weights
    entries = records(len(weights), mechanism=np.uint32, atoms=(np.uint32, 3), rest=np.int32)
    entries["mechanism"] = np.arange(len(weights))
    entries["atoms"] = heaviest
    entries["rest"] = most - alone[heaviest].sum(axis=1)
    twice = most > 2 * alone[heaviest[:, 0]]
    keys = np.concatenate([heaviest[most > 0, 0], heaviest[twice, 1]])
    return lists_by_key(keys, np.concatenate([entries[most > 0], entries[twice]]), count)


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
def gather(gatherer: Gatherer, atoms: np.ndarray, correction: np.ndarray) -> None:
    """Gathers a stack of atoms into mechanisms, greedily by weight saved. Adds to that stack."""
    savings, pending = gatherer.savings, gatherer.pending
    for atom in items(atoms):
        savings[atom] *= -1
        prefetch_list(gatherer.anchored, atom)
    clear(pending)
    for atom in items(atoms):
        for entry in at(gatherer.anchored, atom):
            three = entry.atoms
            if savings[three[0]] + savings[three[1]] + savings[three[2]] + entry.rest > 0:
                push(pending, widen(entry.mechanism))
                prefetch(gatherer.mechanisms, entry.mechanism)
                prefetch(gatherer.parts.starts, entry.mechanism)
    for mechanism in items(pending):
        prefetch_list(gatherer.parts, mechanism)
    for position in range(1, pending[0] + 1):
        pending[position] |= _saving(gatherer, pending[position]) << _INDEX_BITS
    _sort(pending)

    clear(correction)
    for position in range(pending[0], 0, -1):
        chosen = pending[position] & (1 << _INDEX_BITS) - 1
        if _saving(gatherer, chosen) > 0:
            push(correction, chosen)
            for part in at(gatherer.parts, chosen):
                savings[part] *= -1
                if savings[part] > 0:
                    push(atoms, widen(part))
    for atom in items(atoms):
        if savings[atom] > 0:
            savings[atom] *= -1
            push(correction, widen(gatherer.alone[atom]))


@kernel
def _saving(gatherer: Gatherer, mechanism: int) -> int:
    saving = -widen(gatherer.mechanisms[mechanism].weight)
    for atom in at(gatherer.parts, mechanism):
        saving += gatherer.savings[atom]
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
