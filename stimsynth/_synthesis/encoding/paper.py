"""The exact encoding of a measurement in the paper's form: it misses no such circuit."""

import itertools
from collections import defaultdict

from stimsynth._core.operations import bits_of
from stimsynth._synthesis.encoding.base import Request
from stimsynth._synthesis.encoding.rooted import RootedEncoding
from stimsynth._synthesis.encoding.timeline import Pauli
from stimsynth._synthesis.sat.formula import FALSE, Formula, constant


class PaperEncoding(RootedEncoding):
    def __init__(self, formula: Formula, request: Request) -> None:
        super().__init__(formula, request)
        self._columns = [self._push_root(index) for index in range(len(self.roots))]
        self._require_desired_effect()
        if self._breaks_symmetry:
            self._require_earliest_gates()
            self._forbid_repeats({operation.word for operation in self.operations})
            self._forbid_fresh_controls()

    def flag_ends(self) -> list[Pauli]:
        """An ancilla that no root's X ends on is in |0>, and a flag is the best use of it."""
        return [
            {2 * a + 1: -self.formula.any_of(end.get(2 * a, FALSE) for end in self._columns)}
            for a in self.ancillas
        ]

    def _push_root(self, index: int) -> Pauli:
        """Where the X of an operator's root ends. It may not leave the operator's region."""
        outside = {2 * ancilla for ancilla in set(self.ancillas).difference(self.regions[index])}
        pauli = {2 * ancilla: is_root for ancilla, is_root in self.roots[index].items()}
        for slot in self.timeline.slots:
            pauli = slot.push(pauli, backward=False)
            for bit in outside.intersection(pauli):
                self.formula.add(-pauli.pop(bit))
        return pauli

    def _require_desired_effect(self) -> None:
        """The paper's HasDesiredEffect: each root's X becomes its operator, times X on ancillas."""
        formula = self.formula
        for operator, end in zip(self.task.measure, self._columns, strict=True):
            wanted = set(bits_of(operator))
            for bit in (2 * qubit + part for qubit in self.device.data for part in (0, 1)):
                formula.equate(end.get(bit, FALSE), constant(bit in wanted))
        # Data gates that anticommute kick Z back onto the ancillas. It is harmless only where it
        # commutes with every root's X, for then the ancillas' first stabilizers cancel it.
        for first, second in itertools.combinations_with_replacement(self._columns, 2):
            overlap = [
                formula.all_of((first[2 * a + 1], second[2 * a]))
                for a in self.ancillas
                if 2 * a + 1 in first and 2 * a in second
            ]
            formula.require_even(overlap)

    def _forbid_fresh_controls(self) -> None:
        """A gate controlled by an untouched |0> does nothing but fail."""
        touches = defaultdict(list, {a: [self.is_root(a)] for a in self.ancillas})
        for slot in self.timeline.slots:
            touched = {a: self.formula.any_of(touches[a]) for a in self.ancillas}
            touches = defaultdict(list, {a: [literal] for a, literal in touched.items()})
            for (_, (control, target), _), gate in slot.choices.items():
                self.formula.add(-gate, touched[control])
                touches[target].append(gate)
