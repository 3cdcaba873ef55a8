"""Native gates: a round's gates spelled in them, and one-qubit gates merged.

A one-qubit Clifford is its index among all 24, with the identity first.
"""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import stim

from stimsynth._core.gate_set import GateSet, LocalGroup, two_qubit_tableau
from stimsynth._core.gates import is_two_qubit
from stimsynth._core.operations import Operation, Word, tableau_of
from stimsynth._errors import InputError
from stimsynth._periods.code import StabilizerCode

_CLIFFORDS = [tableau_of(word) for word in LocalGroup(("H", "S"), signed=True).words]
_Z_ROTATIONS = frozenset({"S", "S_DAG", "Z"})
_INDEX = {str(tableau): index for index, tableau in enumerate(_CLIFFORDS)}


class Dressed(NamedTuple):
    """A native two-qubit gate, and the Cliffords before and after it on qubits 0 and 1."""

    before: tuple[int, int]
    gate: Operation
    after: tuple[int, int]


@functools.cache
def clifford(word: Word) -> int:
    return _INDEX[str(tableau_of(word))]


@functools.cache
def then(first: int, second: int) -> int:
    return _INDEX[str(_CLIFFORDS[first].then(_CLIFFORDS[second]))]


@functools.cache
def inverse(element: int) -> int:
    return _INDEX[str(_CLIFFORDS[element].inverse())]


class NativeGates:
    def __init__(self, names: Word) -> None:
        self.names = names
        self._set = GateSet(names, (), free=True, compose=True)
        self._words = self._cheapest_words()
        self.turn = functools.cache(self._turn)
        self.dressed = functools.cache(self._dressed)
        self.split = functools.cache(self._split)
        self.shortest = functools.cache(self._shortest)

    def _turn(self, basis: str) -> int | None:
        """The cheapest Clifford that turns Z into this basis, if the gates make one."""
        wanted = stim.PauliString(basis)
        return next((k for k in self._words if _CLIFFORDS[k].z_output(0) == wanted), None)

    def word_turning(self, letters: str) -> Word | None:
        """The cheapest that takes two Paulis to X and Z, up to signs."""
        for element, word in self._words.items():
            images = (_CLIFFORDS[element](stim.PauliString(letter))[0] for letter in letters)
            if tuple(images) == (1, 3):
                return word
        return None

    def _price(self, word: Word) -> tuple[int, int]:
        """A chip that has every rotation about Z does them in software, so pulses count first."""
        has_rz = _Z_ROTATIONS.issubset(self.names)
        return sum(not (has_rz and name in _Z_ROTATIONS) for name in word), len(word)

    def _cheapest_words(self) -> dict[int, Word]:
        singles = [name for name in self.names if not is_two_qubit(name)]
        words: dict[int, Word] = {}
        pending: list[Word] = [()]
        while pending:
            pending.remove(word := min(pending, key=self._price))
            if words.setdefault(clifford(word), word) is word:
                pending += [(*word, name) for name in singles]
        return words

    def can_make(self, name: str) -> bool:
        if is_two_qubit(name):
            return bool(self.dressed(name, None))
        return clifford((name,)) in self._words

    def require(self, code: StabilizerCode) -> None:
        """Refuses gates that cannot make those of a round for this code."""
        if not any(map(is_two_qubit, self.names)):
            raise InputError("gates: none of them acts on two qubits; add one such as CZ")
        has_y = any(letter == "Y" for check in code.checks for _, letter in check)
        for name in ["CX", *["CZ", "H"] * (not code.is_css), *["CY", "H_XY"] * has_y]:
            if not self.can_make(name):
                raise InputError(
                    f"gates: {', '.join(self.names)} cannot make {name}; add one-qubit gates such "
                    "as sx and rz, or H and S"
                )

    def _dressed(self, name: str, control: int | None) -> Sequence[Dressed]:
        """One native gate if that can do, else two. `control` is the side that a chip demands."""
        if single := self._set.spelling((name,), control):
            spellings = [single]
        elif control is not None:
            return self.dressed(name, None)
        else:
            spellings = self._set.halves((name,)) or []
        return [
            Dressed((clifford(a), clifford(b)), gate, (clifford(c), clifford(d)))
            for (a, b), gate, (c, d) in spellings
        ]

    def _split(self, waiting: int, gate: Operation, side: int) -> tuple[Word, int]:
        """The fewest gates that must come before a gate, and the Clifford that can follow it."""
        tableau, options = two_qubit_tableau(gate), []
        for passing in self._words:
            local, identity = _CLIFFORDS[passing], _CLIFFORDS[0]
            pair = identity + local if side else local + identity
            if pair.then(tableau) == tableau.then(pair):
                options.append((self._words[then(waiting, inverse(passing))], passing))
        return min(options, key=lambda option: self._price(option[0]))

    def _shortest(self, element: int, after_reset: bool, before_measurement: bool) -> Word:
        """A rotation about Z does nothing just after a reset, or just before a measurement."""
        turns = [k for k in self._words if _CLIFFORDS[k].z_output(0) == stim.PauliString("Z")]
        return min(
            (
                self._words[then(then(first, element), last)]
                for first in (turns if after_reset else [0])
                for last in (turns if before_measurement else [0])
            ),
            key=self._price,
        )


native_gates = functools.cache(NativeGates)
