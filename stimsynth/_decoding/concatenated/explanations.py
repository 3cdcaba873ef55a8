"""Explanations: sets of whole mechanisms that flip exactly a shot's detectors.

Matching yields atoms. Gathering them into mechanisms gives their likelihood under the error model
itself, with flags and X-Z correlations, and so a fair way to choose between candidates.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from stimsynth._decoding.concatenated.atoms import Atoms
from stimsynth._decoding.intrinsics import prefetch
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
from stimsynth._decoding.sets import packed_keys, rarest

_INDEX_BITS = 32


class Explainer(NamedTuple):
    """Tables and working memory. Mechanism a, for a below the number of atoms, is atom a alone.

    Attributes:
        mechanisms: The `weight` of each, a key of its `flips`, and who it is `held` by.
        parts: The atoms of each mechanism.
        detectors: The detectors of each mechanism.
        observables: The bit-packed flips of each mechanism.
        anchored: For each atom, the larger mechanisms to try when it is present. Three of their
            `atoms`, with the most that the `rest` can save, rule out nearly all.
        savings: The weight saved by toggling each atom; positive while it is present.
        pending: Stack of the mechanisms that save weight, each with its saving in the high bits.
    """

    mechanisms: np.ndarray
    parts: Lists
    detectors: Lists
    observables: np.ndarray
    anchored: Lists
    savings: np.ndarray
    pending: np.ndarray


def new_explainer(mechanisms: Mechanisms, atoms: Atoms, capacity: int) -> Explainer:
    count = len(atoms.odds)
    single = np.diff(atoms.parts.indptr) == 1
    alone = atoms.parts[single].indices
    # An atom that no error flips alone takes two errors or more.
    odds = np.concatenate([atoms.odds**2, mechanisms.odds[~single]])
    odds[alone] = mechanisms.odds[single]
    table = records(len(odds), weight=np.int32, flips=np.int32, held=np.int32)
    table["weight"] = weights_of(odds)
    flips = np.vstack([_atom_flips(mechanisms, atoms), mechanisms.observables[~single]])
    table["flips"] = packed_keys(flips).astype(np.int32)
    larger = atoms.parts[~single]
    savings = np.append(-table["weight"][:count], 0)
    return Explainer(
        mechanisms=table,
        parts=lists_of(vstack([eye_array(count, format="csr"), larger], format="csr")),
        detectors=lists_of(vstack([atoms.detectors, mechanisms.detectors[~single]], format="csr")),
        observables=flips,
        anchored=_anchor(larger, table["weight"][count:], -savings),
        savings=savings,
        pending=new_stack(8 * capacity),
    )


def _anchor(parts: csr_array, weights: np.ndarray, alone: np.ndarray) -> Lists:
    """Lists mechanisms under their heaviest atom; and their next, if they can save without that."""
    count = parts.shape[1]
    heaviest = rarest(parts, -alone[:count], 3)
    most = parts @ alone[:count] - weights
    entries = records(len(weights), mechanism=np.uint32, atoms=(np.uint32, 3), rest=np.int32)
    entries["mechanism"] = count + np.arange(len(weights))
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
def explain(explainer: Explainer, atoms: np.ndarray, explanation: np.ndarray) -> None:
    """Gathers a stack of atoms into mechanisms, greedily by weight saved. Adds to that stack."""
    savings, pending = explainer.savings, explainer.pending
    for atom in items(atoms):
        savings[atom] *= -1
        prefetch_list(explainer.anchored, atom)
    clear(pending)
    for atom in items(atoms):
        for entry in at(explainer.anchored, atom):
            three = entry.atoms
            if savings[three[0]] + savings[three[1]] + savings[three[2]] + entry.rest > 0:
                push(pending, widen(entry.mechanism))
                prefetch(explainer.mechanisms, entry.mechanism)
                prefetch(explainer.parts.starts, entry.mechanism)
    for mechanism in items(pending):
        prefetch_list(explainer.parts, mechanism)
    for position in range(1, pending[0] + 1):
        pending[position] |= _saving(explainer, pending[position]) << _INDEX_BITS
    _sort(pending)

    clear(explanation)
    for position in range(pending[0], 0, -1):
        chosen = pending[position] & (1 << _INDEX_BITS) - 1
        if _saving(explainer, chosen) > 0:
            push(explanation, chosen)
            for part in at(explainer.parts, chosen):
                savings[part] *= -1
                if savings[part] > 0:
                    push(atoms, widen(part))
    for atom in items(atoms):
        if savings[atom] > 0:
            savings[atom] *= -1
            push(explanation, atom)


@kernel
def _saving(explainer: Explainer, mechanism: int) -> int:
    saving = -widen(explainer.mechanisms[mechanism].weight)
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
