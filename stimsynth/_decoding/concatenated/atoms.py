"""Splits every mechanism into atoms, the pieces that matching can handle.

An atom is one flag, or within one basis either at most two detectors or one of each color.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from stimsynth._decoding.concatenated.mechanisms import (
    BASES,
    FLAGS,
    Mechanisms,
    distinct_rows,
    keep_columns,
)
from stimsynth._decoding.error_model import ErrorModel, parity_matrix, row
from stimsynth._errors import InputError

_Symptom = frozenset[int]
_Split = tuple[float, tuple[int, ...]]  # A weight, and atoms.
_NO_SPLIT: _Split = (math.inf, ())
_MOST_DETECTORS = 16  # The search for a split is exponential in this.


@dataclass(frozen=True)
class Atoms:
    """
    Attributes:
        detectors: 0/1 matrix, a row an atom.
        sectors: The sector of each atom.
        parts: 0/1 matrix of each mechanism's atoms.
        odds: The summed odds of the mechanisms that hold each atom.
    """

    detectors: csr_array
    sectors: np.ndarray
    parts: csr_array
    odds: np.ndarray


def find_atoms(model: ErrorModel, mechanisms: Mechanisms) -> Atoms:
    """Raises `InputError` for a mechanism that has no split."""
    flags = np.flatnonzero(mechanisms.sectors == FLAGS)
    blocks = [_atoms_of_basis(model, mechanisms, basis) for basis in BASES]
    identity = eye_array(len(model.colors), dtype=np.uint8, format="csr")
    blocks.append((identity[flags], mechanisms.detectors[:, flags]))
    parts = hstack([parts for _, parts in blocks], format="csr")
    return Atoms(
        detectors=vstack([detectors for detectors, _ in blocks], format="csr"),
        sectors=np.repeat([*BASES, FLAGS], [detectors.shape[0] for detectors, _ in blocks]),
        parts=parts,
        odds=np.clip(mechanisms.odds @ parts, 1e-30, 1),
    )


def _atoms_of_basis(
    model: ErrorModel, mechanisms: Mechanisms, basis: int
) -> tuple[csr_array, csr_array]:
    """The detectors of each atom, and the atoms of each mechanism."""
    symptoms, symptom_of = distinct_rows(
        keep_columns(mechanisms.detectors, mechanisms.sectors == basis)
    )
    odds = np.bincount(symptom_of, mechanisms.odds)
    sizes = np.diff(symptoms.indptr)
    rainbow = symptoms @ (1 << 2 * (model.colors.astype(np.int64) % 3)) == 0b010101
    atomic = np.flatnonzero((sizes == 1) | (sizes == 2) | (sizes == 3) & rainbow)
    composite = np.setdiff1d(np.flatnonzero(sizes), atomic)

    detectors = symptoms[atomic]
    rows, columns = atomic.tolist(), list(range(len(atomic)))
    if len(composite):
        splitter = _Splitter(model.colors.tolist())
        for symptom in atomic:
            splitter.add(frozenset(row(symptoms, symptom)), -math.log(min(odds[symptom], 0.5)))
        for symptom in composite[np.argsort(sizes[composite], kind="stable")]:
            atoms = splitter.split(frozenset(row(symptoms, symptom)), -math.log(odds[symptom]))
            if not atoms:
                raise _refusal(model, mechanisms.origins[np.argmax(symptom_of == symptom)], basis)
            rows += [symptom] * len(atoms)
            columns += atoms
        detectors = splitter.matrix()
    parts = parity_matrix(np.array(rows), np.array(columns), (len(sizes), detectors.shape[0]))
    return detectors, parts[symptom_of]


def _refusal(model: ErrorModel, error: int, basis: int) -> InputError:
    return InputError(
        f"{model.describe_error(error)} flips {'XZ'[basis]} checks that do not split into pieces "
        "of other errors, each with at most two detectors or one of each color; the colors may "
        "be wrong, or this may be no color code or surface code"
    )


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
        """Atoms that sum to `symptom`, or none. As a last resort one of them is new."""
        found = self._search(symptom, 2, {})
        if found == _NO_SPLIT and len(symptom) <= _MOST_DETECTORS:
            found = self._search(symptom, len(symptom), {})
        return found[1] or self._split_with_remnant(symptom, weight)

    def matrix(self) -> csr_array:
        atoms = np.repeat(np.arange(len(self._atoms)), [len(atom) for atom in self._atoms])
        detectors = np.array([detector for atom in self._atoms for detector in atom])
        return parity_matrix(atoms, detectors, (len(self._atoms), len(self._colors)))

    def _search(self, symptom: _Symptom, most: int, seen: dict[_Symptom, _Split]) -> _Split:
        """The lightest split into at most `most` atoms, each but the last two shrinking the rest."""
        if symptom in self._atoms:
            return self._atoms[symptom]
        if symptom not in seen:
            best = _NO_SPLIT
            for atom in self._atoms_at[min(symptom)]:
                rest = symptom ^ atom
                tail = self._atoms.get(rest)
                if tail is None and most > 2 and len(rest) < len(symptom):
                    tail = self._search(rest, most - 1, seen)
                if tail is not None:
                    weight, index = self._atoms[atom]
                    best = min(best, (weight + tail[0], index + tail[1]))
            seen[symptom] = best if best[0] < math.inf else _NO_SPLIT
        return seen[symptom]

    def _split_with_remnant(self, symptom: _Symptom, weight: float) -> tuple[int, ...]:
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
