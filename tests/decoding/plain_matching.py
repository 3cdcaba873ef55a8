"""Concatenated matching in plain Python and PyMatching: short, slow, and never run by a user.

It takes the steps of `shots.py` by the equations of docs/decoder-method.md. It does not perturb the
weights, and needs a syndrome that every color can match.
"""

from collections import defaultdict
from collections.abc import Iterable

import networkx as nx
import numpy as np
import pymatching
from scipy.sparse import csc_array

from stimsynth._decoding.concatenated.atoms import FLAGS, Atoms, sectors_of
from stimsynth._decoding.concatenated.gathering import with_lone_atoms
from stimsynth._decoding.concatenated.reweighting import prior_odds
from stimsynth._decoding.concatenated.shots import FROM_BEST, FROM_NOTHING
from stimsynth._decoding.error_model import row
from stimsynth._decoding.mechanisms import Mechanisms

Indices = frozenset[int]


class PlainMatching:
    """Corrections are sets of rows of `table`, as in `Matching`."""

    def __init__(self, mechanisms: Mechanisms, atoms: Atoms) -> None:
        self.table = with_lone_atoms(mechanisms, atoms)
        self.weights = -np.log(self.table.odds)
        self._atoms, self._prior = atoms, prior_odds(atoms, mechanisms.odds)
        self._flipped = [frozenset(row(atoms.detectors, a)) for a in range(len(atoms.odds))]
        self._parts = [frozenset(row(atoms.parts, e)) for e in range(len(mechanisms.odds))]
        self._alone = {}  # The likeliest mechanism that is just one atom.
        for e in np.argsort(self.table.odds, kind="stable"):
            self._alone[frozenset(row(self.table.detectors, e))] = e

    def correct(self, steps: np.ndarray, events: Indices) -> Indices:
        sectors, bases = sectors_of(self._atoms.colors), set(self._atoms.bases())
        flags = {a for a in self._atoms_of(FLAGS) if self._flipped[a] <= events}
        best: Indices | None = None
        found: dict[int, Indices] = {}  # The candidate's atoms, by basis.
        for basis, color, start in steps[["basis", "color", "start"]].tolist():
            if start == FROM_NOTHING:
                found = {}
            elif start == FROM_BEST and best is not None:
                found = self._atoms_by_basis(best)
            found.pop(basis, None)
            known = frozenset(flags.union(*found.values()))
            odds = self.reweight(basis, known, {FLAGS, *found})
            own = frozenset(d for d in events if sectors[d] == basis)
            found[basis] = self.match_color(basis, color, own, odds)
            if set(found) == bases:
                candidate = self.gather(known | found[basis])
                best = candidate if best is None else self.combine(best, candidate)
                found = self._atoms_by_basis(candidate)
        return best or frozenset()

    def reweight(self, basis: int, known: Indices, sectors: set[int]) -> np.ndarray:
        """Equation 2: the odds of the atoms of a basis, given those `known` in these sectors."""
        atoms, by_pattern = self._atoms, defaultdict(list)
        for e, parts in enumerate(self._parts):
            pattern = frozenset(a for a in parts if atoms.sectors[a] in sectors)
            if pattern & known and len(pattern - known) <= 1:
                by_pattern[pattern].append(e)
        totals = {pattern: self.table.odds[rows].sum() for pattern, rows in by_pattern.items()}
        shares = {a: atoms.odds[a] ** 2 for a in known}
        for pattern, total in totals.items():
            for a in pattern if pattern <= known else ():
                shares[a] = max(shares[a], total ** (1 / len(pattern)))
        odds = self._prior.copy()
        for pattern, rows in by_pattern.items():
            factor = np.prod([1 / shares[a] if a in known else atoms.odds[a] for a in pattern])
            gains = min(factor, 1 / totals[pattern]) * self.table.odds[rows] @ atoms.parts[rows]
            odds += gains * ((factor > 1) & (atoms.sectors == basis) & (gains > self._prior))
        return odds

    def match_color(self, basis: int, color: int, events: Indices, odds: np.ndarray) -> Indices:
        """Equations 3 and 4: atoms that flip just these events of one basis."""
        own = frozenset(np.flatnonzero(self._atoms.colors % 3 == color).tolist())
        atoms = self._atoms_of(basis)
        boosted = odds.copy()
        for event in events & own:
            around = [a for a in atoms if event in self._flipped[a]]
            boosted[around] += odds[around] / odds[around].sum()
        restricted: dict[Indices, float] = defaultdict(float)
        for a in atoms:
            if edge := self._flipped[a] - own:
                restricted[edge] += boosted[a]
        edges = list(restricted)
        chosen = {edges[k] for k in _match(edges, restricted.values(), events - own)}
        # In the second stage each restricted edge is a node.
        ends = [self._flipped[a] & own | {self._flipped[a] - own} - {frozenset()} for a in atoms]
        return frozenset(atoms[k] for k in _match(ends, odds[atoms], events & own | chosen))

    def gather(self, atoms: Indices) -> Indices:
        """Equation 5: mechanisms whose atoms sum to these, greedily by the weight they save."""
        alone = np.array([self._alone[flipped] for flipped in self._flipped])
        present = np.isin(np.arange(len(alone)), list(atoms))
        chosen: set[int] = set()
        while True:
            savings = self._atoms.parts @ (self.weights[alone] * (2 * present - 1))
            savings -= self.weights[: len(savings)]
            if savings.max() < 1e-9:
                return frozenset(chosen ^ set(alone[present].tolist()))
            chosen ^= {e := int(savings.argmax())}
            present[list(self._parts[e])] ^= True

    def combine(self, best: Indices, candidate: Indices) -> Indices:
        """Equation 6: the lighter side of each connected cluster in which the two differ."""
        graph = nx.Graph(
            (e, f"D{d}") for e in best ^ candidate for d in row(self.table.detectors, e)
        )
        for component in nx.connected_components(graph):
            ours, theirs = component & best, component & candidate
            if self.weights[list(theirs)].sum() < self.weights[list(ours)].sum():
                best = best - ours | theirs
        return best

    def _atoms_of(self, sector: int) -> list[int]:
        return np.flatnonzero(self._atoms.sectors == sector).tolist()

    def _atoms_by_basis(self, correction: Indices) -> dict[int, Indices]:
        atoms: Indices = frozenset()
        for e in correction:
            lone = frozenset(row(self.table.detectors, e))
            atoms ^= self._parts[e] if e < len(self._parts) else {self._flipped.index(lone)}
        return {basis: atoms & set(self._atoms_of(basis)) for basis in self._atoms.bases()}


def _match(edges: list, odds: Iterable[float], defects: frozenset) -> list[int]:
    """The lightest edges that flip just the defects. An edge is a set of one or two nodes."""
    if not defects:
        return []
    nodes = {node: k for k, node in enumerate({node for edge in edges for node in edge})}
    ends = np.array([(nodes[node], k) for k, edge in enumerate(edges) for node in edge])
    checks = csc_array((np.ones(len(ends), np.uint8), tuple(ends.T)))
    weights = np.maximum(-np.log(list(odds)), 1e-6)
    matching = pymatching.Matching.from_check_matrix(checks, weights=weights)
    return np.flatnonzero(matching.decode([node in defects for node in nodes])).tolist()
