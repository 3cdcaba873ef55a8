"""Splits every mechanism into atoms, the pieces that matching can handle.

Detectors fall into three sectors: X checks, Z checks and flags (those of color -1). An atom,
chromobius's atomic error, is within one basis either at most two detectors or one of each color.
Here each flag is an atom too.
"""

import heapq
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from stimsynth._decoding.error_model import NO_COLOR, parity_matrix, row
from stimsynth._decoding.mechanisms import LEAST_ODDS, Mechanisms
from stimsynth._decoding.sets import distinct_rows, keep_columns

BASES = (0, 1)
FLAGS = 2

_Symptom = frozenset[int]
_Split = tuple[float, tuple[int, ...]]  # A weight, and atoms.
_NO_SPLIT: _Split = (math.inf, ())
_MOST_SEARCHED = 4  # Atoms in a split. The search is exponential in this.
_MOST_DETOURS = 3000  # Sets of detectors that the search for a longer split may expand.


@dataclass(frozen=True)
class Atoms:
    """The atoms of a model: those of the X checks, of the Z checks, and the flags in order.

    Attributes:
        detectors: 0/1 matrix, a row an atom.
        sectors: The sector of each atom.
        parts: 0/1 matrix of each mechanism's atoms.
        odds: The summed odds of the mechanisms that hold each atom.
        colors: The color of each detector.
    """

    detectors: csr_array
    sectors: np.ndarray
    parts: csr_array
    odds: np.ndarray
    colors: np.ndarray

    def bases(self) -> list[int]:
        """The bases that some mechanism touches; never none."""
        return [basis for basis in BASES if basis in self.sectors] or [0]

    def deciding_bases(self, mechanisms: Mechanisms) -> list[int]:
        """The bases in which an error flips an observable unseen by the other; or else all."""
        logical = mechanisms.observables.any(axis=1)
        seen = [self.parts @ (self.sectors == basis).astype(np.int32) > 0 for basis in BASES]
        return [b for b in BASES if (logical & seen[b] & ~seen[1 - b]).any()] or self.bases()


def sectors_of(colors: np.ndarray) -> np.ndarray:
    return np.where(colors == NO_COLOR, FLAGS, colors // 3)


def is_atomic(detectors: csr_array, colors: np.ndarray) -> np.ndarray:
    """Whether each row has, in each basis, at most two detectors or one of each color."""
    counts = (detectors @ (colors[:, None] == np.arange(6)).astype(np.int32)).reshape(-1, 2, 3)
    return ((counts.sum(axis=2) <= 2) | (counts == 1).all(axis=2)).all(axis=1)


def find_atoms(mechanisms: Mechanisms, colors: np.ndarray) -> Atoms | None:
    """None if some mechanism has no split."""
    flags = np.flatnonzero(colors == NO_COLOR)
    blocks = [block for basis in BASES if (block := _atoms_of_basis(mechanisms, colors, basis))]
    if len(blocks) < len(BASES):
        return None
    identity = eye_array(len(colors), dtype=np.uint8, format="csr")
    blocks.append((identity[flags], mechanisms.detectors[:, flags]))
    parts = hstack([parts for _, parts in blocks], format="csr")
    return Atoms(
        detectors=vstack([detectors for detectors, _ in blocks], format="csr"),
        sectors=np.repeat([*BASES, FLAGS], [detectors.shape[0] for detectors, _ in blocks]),
        parts=parts,
        odds=np.clip(mechanisms.odds @ parts, LEAST_ODDS, 1),
        colors=colors,
    )


def _atoms_of_basis(
    mechanisms: Mechanisms, colors: np.ndarray, basis: int
) -> tuple[csr_array, csr_array] | None:
    """The detectors of each atom, and the atoms of each mechanism."""
    symptoms, symptom_of = distinct_rows(
        keep_columns(mechanisms.detectors, sectors_of(colors) == basis)
    )
    odds = np.bincount(symptom_of, mechanisms.odds)
    sizes = np.diff(symptoms.indptr)
    atomic = np.flatnonzero((sizes > 0) & is_atomic(symptoms, colors))
    composite = np.setdiff1d(np.flatnonzero(sizes), atomic)

    detectors = symptoms[atomic]
    rows, columns = atomic.tolist(), list(range(len(atomic)))
    if len(composite):
        splitter = _Splitter(colors.tolist())
        for symptom in atomic.tolist():
            splitter.add(frozenset(row(symptoms, symptom)), -math.log(min(odds[symptom], 0.5)))
        for symptom in composite[np.argsort(sizes[composite], kind="stable")].tolist():
            atoms = splitter.split(frozenset(row(symptoms, symptom)), -math.log(odds[symptom]))
            if not atoms:
                return None
            rows += [symptom] * len(atoms)
            columns += atoms
        detectors = splitter.matrix()
    parts = parity_matrix(np.array(rows), np.array(columns), (len(sizes), detectors.shape[0]))
    return detectors, parts[symptom_of]


class _Splitter:
    """Writes sets of detectors as sums of few and likely atoms."""

    def __init__(self, colors: list[int]) -> None:
        self._colors = colors
        self._atoms: dict[_Symptom, _Split] = {}
        self._atoms_at: dict[int, list[_Symptom]] = defaultdict(list)

    def add(self, symptom: _Symptom, weight: float) -> None:
        self._atoms[symptom] = (weight, (len(self._atoms),))
        for detector in symptom:
            self._atoms_at[detector].append(symptom)

    def split(self, symptom: _Symptom, weight: float) -> tuple[int, ...]:
        """Atoms that sum to `symptom`, or none. One of them may be new."""
        for most in range(2, _MOST_SEARCHED + 1):
            if atoms := self._search(symptom, most)[1]:
                return atoms
        return self._split_greedily(symptom, weight) or self._split_with_detours(symptom)

    def matrix(self) -> csr_array:
        atoms = np.repeat(np.arange(len(self._atoms)), [len(atom) for atom in self._atoms])
        detectors = np.array([detector for atom in self._atoms for detector in atom])
        return parity_matrix(atoms, detectors, (len(self._atoms), len(self._colors)))

    def _search(self, symptom: _Symptom, most: int) -> _Split:
        """The lightest split into 2 to `most` atoms, all but two of which shrink what is left."""
        best = _NO_SPLIT
        for atom in self._atoms_at[min(symptom)]:
            rest = symptom ^ atom
            tail = self._atoms.get(rest, _NO_SPLIT)
            if not tail[1] and most > 2 and 0 < len(rest) < len(symptom):
                tail = self._search(rest, most - 1)
            if tail[1]:
                weight, index = self._atoms[atom]
                best = min(best, (weight + tail[0], index + tail[1]))
        return best

    def _split_greedily(self, symptom: _Symptom, weight: float) -> tuple[int, ...]:
        """Takes out known atoms, likeliest first, until what is left has the shape of one."""
        inside = {atom for d in symptom for atom in self._atoms_at[d] if atom <= symptom}
        taken: tuple[int, ...] = ()
        for atom in sorted(inside, key=self._atoms.__getitem__):
            if not atom <= symptom:
                continue
            symptom -= atom
            taken += self._atoms[atom][1]
            if len(symptom) <= 2 or len({self._colors[d] for d in symptom}) == len(symptom):
                if symptom not in self._atoms:
                    self.add(symptom, weight)
                return taken + self._atoms[symptom][1]
        return ()

    def _split_with_detours(self, symptom: _Symptom) -> tuple[int, ...]:
        """A best-first search whose atoms may add detectors, as those of a long hook must."""
        waiting: list[tuple[int, float, tuple[int, ...], _Symptom]] = [(0, 0, (), symptom)]
        seen = {symptom}
        for _ in range(_MOST_DETOURS):
            if not waiting:
                break
            _, weight, taken, rest = heapq.heappop(waiting)
            if rest in self._atoms:
                return taken + self._atoms[rest][1]
            for atom in {atom for detector in rest for atom in self._atoms_at[detector]}:
                if (left := rest ^ atom) not in seen:
                    seen.add(left)
                    more, index = self._atoms[atom]
                    heapq.heappush(
                        waiting, (len(taken) + len(left), weight + more, taken + index, left)
                    )
        return ()
