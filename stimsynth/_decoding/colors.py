"""Finds chromobius colors for an error model that comes without them, where they exist."""

import heapq
import itertools
from collections import defaultdict

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from stimsynth._decoding.concatenated.atoms import is_atomic
from stimsynth._decoding.error_model import NO_COLOR, ErrorModel, row
from stimsynth._decoding.mechanisms import Mechanisms
from stimsynth._decoding.sets import column_keys, first_columns, packed_keys, row_keys

_PAIR_VOTE = 1e-3
_LEAST_ATOMIC = 0.9  # The share of all errors, by odds, that must be one atom in each basis.


def usable_colors(model: ErrorModel, mechanisms: Mechanisms) -> np.ndarray | None:
    """The given colors or found ones, if they let matching see every logical error."""
    colors = model.colors
    if colors is None or (colors == NO_COLOR).all():
        colors = find_colors(mechanisms)
    if colors is None or (colors == NO_COLOR).all():
        return None
    logical = mechanisms.detectors[mechanisms.observables.any(axis=1)]
    seen = logical @ ((colors != NO_COLOR) | model.rejecting).astype(np.int32) > 0
    return colors if seen.all() else None


def find_colors(mechanisms: Mechanisms) -> np.ndarray | None:
    """A color for each detector, or None unless the model looks like a color or surface code's.

    A Y error is the sum of an X and a Z error, and a flagged one is that of its flag and the rest.
    So the errors that are no such sums tie together the detectors of one basis, and leave each
    flag alone. Those among them with three detectors have one of each color.
    """
    pure = _irreducible(mechanisms)
    detectors, odds = mechanisms.detectors[pure], mechanisms.odds[pure]
    groups, codes = _components(detectors), _components(mechanisms.detectors)
    sizes = np.bincount(groups)
    colors = np.full(len(groups), NO_COLOR, np.int8)
    bases_taken: dict[int, int] = defaultdict(int)
    for group in np.flatnonzero(sizes > 1):
        members = np.flatnonzero(groups == group)
        basis = bases_taken[codes[members[0]]]
        bases_taken[codes[members[0]]] += 1
        inside = groups[first_columns(detectors)] == group
        found = _three_colors(detectors[inside][:, members], odds[inside])
        if basis > 1 or found is None:
            return None
        colors[members] = 3 * basis + found
    fitting = mechanisms.odds[is_atomic(mechanisms.detectors, colors)].sum()
    return colors if fitting >= _LEAST_ATOMIC * mechanisms.odds.sum() else None


def _irreducible(mechanisms: Mechanisms) -> np.ndarray:
    """The mechanisms of two or three detectors that are not two likelier ones side by side."""
    detectors, odds = mechanisms.detectors, mechanisms.odds
    sizes = np.diff(detectors.indptr)
    keys = row_keys(detectors) ^ packed_keys(mechanisms.observables)
    order = np.argsort(keys)

    def odds_of(wanted: np.ndarray) -> np.ndarray:
        found = order[np.searchsorted(keys, wanted, sorter=order) % len(keys)]
        return odds[found] * (keys[found] == wanted)

    alone = column_keys(detectors.shape[1])
    alone[first_columns(detectors)[sizes == 1]] = keys[sizes == 1]
    owners = np.repeat(np.arange(len(sizes)), sizes)
    first = alone[detectors.indices]
    splits = np.minimum(odds_of(first), odds_of(keys[owners] ^ first)) > 0.9 * odds[owners]
    return (sizes > 1) & (sizes < 4) & (np.bincount(owners, splits, len(sizes)) == 0)


def _components(detectors: csr_array) -> np.ndarray:
    """A label for each detector, which it shares with all that a chain of rows leads to."""
    firsts = np.repeat(first_columns(detectors), np.diff(detectors.indptr))
    links = csr_array((np.ones(len(firsts)), (firsts, detectors.indices)), detectors.shape[1:] * 2)
    return connected_components(links, directed=False)[1]


def _three_colors(detectors: csr_array, odds: np.ndarray) -> np.ndarray | None:
    """Spreads colors from the likeliest triple. Errors vote, and the surest detector is next.

    A pair that lies in no triple is likely a wrong measurement, whose detectors share their color.
    Such pairs decide only where no triple does.
    """
    errors = [(row(detectors, error), odds[error]) for error in range(len(odds))]
    triples = [(error, vote) for error, vote in errors if len(error) == 3]
    if not triples:
        return np.zeros(detectors.shape[1], np.int8)
    sides = {pair for triple, _ in triples for pair in itertools.combinations(triple, 2)}
    pairs = [(e, vote * _PAIR_VOTE) for e, vote in errors if len(e) == 2 and tuple(e) not in sides]
    touching = defaultdict(list)
    for error, vote in triples + pairs:
        for detector in error:
            touching[detector].append((error, vote))
    seed, _ = max(triples, key=lambda triple: triple[1])
    waiting = [(-np.inf, detector, color) for color, detector in enumerate(seed)]
    colors: dict[int, int] = {}
    votes: dict[tuple[int, int], float] = defaultdict(float)
    while waiting:
        _, detector, color = heapq.heappop(waiting)
        if detector in colors:
            continue
        colors[detector] = color
        for error, vote in touching[detector]:
            known = {colors[other] for other in error if other in colors}
            unknown = [other for other in error if other not in colors]
            if len(unknown) == 1 and len(known) == len(error) - 1:
                choice = unknown[0], 3 - sum(known) if len(error) == 3 else color
                votes[choice] += vote
                heapq.heappush(waiting, (-votes[choice], *choice))
    if len(colors) < detectors.shape[1]:
        return None
    return np.array([colors[detector] for detector in range(len(colors))], np.int8)
