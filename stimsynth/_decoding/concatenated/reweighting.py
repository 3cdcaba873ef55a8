"""Raises the odds of one basis's atoms, given the flags and perhaps the other basis's atoms.

A pattern is what a mechanism has among the known atoms. If a pattern is surely present, each
mechanism with it has its odds divided by the pattern's. Patterns compete for the present atoms, so
each atom gets its share in the weight of the best pattern that is wholly present. A pattern's
mechanisms gain the shares of its present atoms, and pay for the one that may be absent.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from stimsynth._decoding.concatenated.atoms import BASES, FLAGS, Atoms
from stimsynth._decoding.kernels import (
    NONE,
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
from stimsynth._decoding.mechanisms import LEAST_ODDS
from stimsynth._decoding.numba_internals import prefetch
from stimsynth._decoding.sets import distinct_rows, keep_columns, rarest


class Reweighting(NamedTuple):
    """Tables for four views: view 2b + k serves basis b, with the other basis known if k is 1.

    Attributes:
        anchored: For view v and atom a, at v * atoms + a: patterns to try when a is present.
        pattern_atoms: The atoms of each pattern.
        patterns: Its `odds`, and each atom's `share` of them.
        targets: The atoms that come with each pattern,
        target_odds: and the odds of both together.
        atoms: Each atom's `odds`, and the best `share` it has in this shot (zero if absent).
        prior_odds: The odds of each edge when nothing is known.
        found: Stack of patterns that are present but for one atom at most.
        raised: Stack of the atoms whose odds are above their prior.
    """

    anchored: Lists
    pattern_atoms: Lists
    patterns: np.ndarray
    targets: Lists
    target_odds: np.ndarray
    atoms: np.ndarray
    prior_odds: np.ndarray
    found: np.ndarray
    raised: np.ndarray


def prior_odds(atoms: Atoms, odds: np.ndarray) -> np.ndarray:
    """Each atom's odds while no flag is up: a flagged mechanism then needs its flags hidden."""
    hiding = np.where(atoms.sectors == FLAGS, atoms.odds, 1)
    likeliest = np.minimum.reduceat(hiding[atoms.parts.indices], atoms.parts.indptr[:-1])
    return np.clip((odds * likeliest) @ atoms.parts, LEAST_ODDS, 1)


def new_reweighting(
    atoms: Atoms, odds: np.ndarray, prior: np.ndarray, edge_odds: np.ndarray
) -> Reweighting:
    """`odds` are those of the mechanisms, `prior` of the atoms, and `edge_odds` of the edges."""
    views = [
        _view(atoms, odds, prior, basis, known)
        for basis in BASES
        for known in ([FLAGS], [FLAGS, 1 - basis])
    ]
    pattern_atoms = vstack([view[0] for view in views], format="csr")
    targets = vstack([view[2] for view in views], format="csr")
    patterns = records(pattern_atoms.shape[0], odds=np.float32, share=np.float32, found=np.bool_)
    patterns["odds"] = np.concatenate([view[1] for view in views])
    patterns["share"] = patterns["odds"] ** (1 / np.diff(pattern_atoms.indptr))
    view_of = np.repeat(np.arange(4), [len(view[1]) for view in views])
    # If all atoms but one are present, then so is one of the two rarest.
    anchors = rarest(pattern_atoms, atoms.odds, 2)
    pattern, rank = np.nonzero(anchors < len(atoms.odds))
    keys = view_of[pattern] * len(atoms.odds) + anchors[pattern, rank]
    states = records(len(atoms.odds), odds=np.float32, share=np.float32, raised=np.bool_)
    states["odds"] = atoms.odds
    return Reweighting(
        lists_by_key(keys, pattern.astype(np.uint32), 4 * len(states)),
        lists_of(pattern_atoms),
        patterns,
        lists_of(targets),
        targets.data.astype(np.float32),
        states,
        edge_odds.copy(),
        new_stack(len(patterns)),
        new_stack(len(states)),
    )


def _view(
    atoms: Atoms, odds: np.ndarray, prior: np.ndarray, basis: int, known: list[int]
) -> tuple[csr_array, np.ndarray, csr_array]:
    """The atoms of each pattern, its odds, and its joint odds with each atom of `basis`."""
    parts = keep_columns(atoms.parts, np.isin(atoms.sectors, known))
    served = all(sector == FLAGS or sector in atoms.sectors for sector in [basis, *known])
    shown = np.flatnonzero(np.diff(parts.indptr) * served)
    patterns, pattern_of = distinct_rows(parts[shown])
    grouping = csr_array((odds[shown], (pattern_of, shown)), shape=(patterns.shape[0], len(odds)))
    pattern_odds = grouping.sum(axis=1)
    targets = grouping @ keep_columns(atoms.parts, atoms.sectors == basis)
    given = targets.data / np.repeat(pattern_odds, np.diff(targets.indptr))
    targets.data *= given > prior[targets.indices]
    targets.eliminate_zeros()
    return patterns, pattern_odds, targets


@kernel
def reweight(
    reweighting: Reweighting, view: int, known: np.ndarray, restricted: np.ndarray, odds: np.ndarray
) -> None:
    """Sets the `odds` of the edges, given the stack of `known` atoms."""
    for atom in items(reweighting.raised):
        reweighting.atoms[atom].raised = False
        odds[atom] = reweighting.prior_odds[atom]
        for color in range(3):
            if restricted[atom, color] != NONE:
                odds[restricted[atom, color]] = reweighting.prior_odds[restricted[atom, color]]
    clear(reweighting.raised)

    _find_patterns(reweighting, view, known)
    for pattern in items(reweighting.found):
        reweighting.patterns[pattern].found = False
        factor = 1.0
        for atom in at(reweighting.pattern_atoms, pattern):
            state = reweighting.atoms[atom]
            factor *= 1 / state.share if state.share else state.odds
        factor = min(factor, 1 / reweighting.patterns[pattern].odds)
        if factor > 1:
            _raise_targets(reweighting, pattern, factor, restricted, odds)
    clear(reweighting.found)
    for atom in items(known):
        reweighting.atoms[atom].share = 0


@kernel
def _find_patterns(reweighting: Reweighting, view: int, known: np.ndarray) -> None:
    """Lists the patterns that are present or nearly so, and gives the known atoms their shares."""
    atoms = reweighting.atoms
    for atom in items(known):
        atoms[atom].share = max(atoms[atom].odds ** 2, LEAST_ODDS)
        prefetch_list(reweighting.anchored, view * len(atoms) + atom)
    for anchor in items(known):
        for index in at(reweighting.anchored, view * len(atoms) + anchor):
            prefetch(reweighting.patterns, index)
            prefetch(reweighting.targets.starts, index)
            prefetch(reweighting.pattern_atoms.values, reweighting.pattern_atoms.starts[index])
    for anchor in items(known):
        for index in at(reweighting.anchored, view * len(atoms) + anchor):
            pattern = reweighting.patterns[index]
            if pattern.found:
                continue
            absent = 0
            for atom in at(reweighting.pattern_atoms, index):
                absent += atoms[atom].share == 0
            if absent <= 1:
                pattern.found = True
                prefetch(reweighting.targets.values, reweighting.targets.starts[index])
                prefetch(reweighting.target_odds, reweighting.targets.starts[index])
                push(reweighting.found, widen(index))
            if absent == 0:
                for atom in at(reweighting.pattern_atoms, index):
                    atoms[atom].share = max(atoms[atom].share, pattern.share)


@kernel
def _raise_targets(
    reweighting: Reweighting, pattern: int, factor: float, restricted: np.ndarray, odds: np.ndarray
) -> None:
    for k in range(reweighting.targets.starts[pattern], reweighting.targets.starts[pattern + 1]):
        atom = widen(reweighting.targets.values[k])
        gain = factor * reweighting.target_odds[k]
        if gain > odds[atom]:  # Less than a doubling is not worth its time.
            if not reweighting.atoms[atom].raised:
                reweighting.atoms[atom].raised = True
                push(reweighting.raised, atom)
            odds[atom] += gain
            for color in range(3):
                if restricted[atom, color] != NONE:
                    odds[restricted[atom, color]] += gain
