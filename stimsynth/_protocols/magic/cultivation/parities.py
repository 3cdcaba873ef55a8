"""Finds the parities of results that a CSS circuit fixes, by following each qubit's X and Z.

A value is a sum of unknown bits, held as a mask. A reset or measurement in one basis gives the
other a new unknown. Rotations count as idles, as they do in the Clifford proxy of basis X.

`Experiment` finds detectors only by comparing a check with its last value. Cultivation's circuits
come with no checks, so this eliminates over the results instead, as they come.
"""

import itertools
from collections.abc import Hashable, Iterable

from stimsynth._codes.code import BASES, other_basis
from stimsynth._core.instructions import collapse_basis
from stimsynth._core.operators import Results
from stimsynth._protocols.magic.steps import MEASUREMENTS, RESETS, Step


class Parities:
    def __init__(self) -> None:
        self._values: dict[str, dict[int, int]] = {basis: {} for basis in BASES}
        self._unknowns = (1 << k for k in itertools.count())
        self._measured: dict[int, tuple[int, Results]] = {}  # By their highest unknown.
        self._latest: dict[Hashable, tuple[int, int]] = {}

    def run(self, step: Step, name: int) -> Results | None:
        """The detector that this step completes, if any."""
        basis = collapse_basis(step.gate)
        if step.gate == "CX":
            control, target = step.qubits
            self._values["Z"][target] ^= self._values["Z"][control]
            self._values["X"][control] ^= self._values["X"][target]
        elif step.gate in RESETS + MEASUREMENTS:
            (qubit,) = step.qubits
            self._values[other_basis(basis)][qubit] = next(self._unknowns)
            if step.gate in MEASUREMENTS:
                return self.measure(basis, step.qubits, name, like=qubit)
            self._values[basis][qubit] = 0
        return None

    def measure(self, basis: str, qubits: Iterable[int], name: int, like: int) -> Results | None:
        """Compares with the last result of the qubit `like` if it can, to keep detectors local."""
        value = self.value(basis, qubits)
        earlier, earlier_name = self._latest.get((basis, like), (None, 0))
        self._latest[basis, like] = value, name
        if value == earlier:
            return frozenset({earlier_name, name})
        rest, results = self.explain(value)
        if rest:
            self._measured[rest.bit_length()] = rest, results | {name}
        return None if rest else results | {name}

    def value(self, basis: str, qubits: Iterable[int]) -> int:
        total = 0
        for qubit in qubits:
            total ^= self._values[basis][qubit]
        return total

    def forget(self, basis: str, qubits: Iterable[int]) -> None:
        """Flips these values all together, or not: nobody knows."""
        unknown = next(self._unknowns)
        for qubit in qubits:
            self._values[basis][qubit] ^= unknown

    def explain(self, value: int) -> tuple[int, Results]:
        """The part of a value that is still unknown, and the results that give the rest."""
        results: Results = frozenset()
        while value.bit_length() in self._measured:
            known, names = self._measured[value.bit_length()]
            value, results = value ^ known, results ^ names
        return value, results
