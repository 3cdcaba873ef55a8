"""What some gates can make: their one-qubit products, and the equivalences among them."""

import functools
import itertools
from collections.abc import Iterable
from typing import NamedTuple

import stim

from stimsynth._core.gates import is_two_qubit
from stimsynth._core.operations import Operation, Word, action_of, tableau_of

_Key = tuple[str, str]


class Spelling(NamedTuple):
    """A two-qubit gate as another one, with one-qubit gates around it."""

    before: tuple[Word, Word]
    gate: Operation  # On qubits 0 and 1.
    after: tuple[Word, Word]

    def on(self, qubits: tuple[int, ...]) -> list[Operation]:
        before, after = (
            [Operation(word, (qubit,)) for word, qubit in zip(words, qubits, strict=True) if word]
            for words in (self.before, self.after)
        )
        return [
            *before,
            Operation(self.gate.word, tuple(qubits[i] for i in self.gate.qubits)),
            *after,
        ]


class LocalGroup:
    """The one-qubit Cliffords that some gates generate, with or without their signs."""

    def __init__(self, gates: Iterable[str], *, signed: bool, capped: Iterable[str] = ()) -> None:
        self._signed = signed
        gates, capped = tuple(gates), tuple(capped)
        # For each element, the shortest word, and any longer one that spares a capped gate.
        self._words: dict[_Key, list[Word]] = {}
        queue: list[Word] = [()]
        for word in queue:
            rivals = self._words.setdefault(self._key(tableau_of(word)), [])
            if not any(all(r.count(name) <= word.count(name) for name in capped) for r in rivals):
                rivals.append(word)
                queue += [(*word, gate) for gate in gates]
        self.words = [word for words in self._words.values() for word in words]

    def _key(self, tableau: stim.Tableau, qubit: int = 0) -> _Key:
        x, z = (str(image) for image in (tableau.x_output(qubit), tableau.z_output(qubit)))
        signs = (x[0], z[0]) if self._signed else ("", "")
        return signs[0] + x[1 + qubit], signs[1] + z[1 + qubit]

    def word_for(self, tableau: stim.Tableau) -> Word | None:
        words = self._words.get(self._key(tableau))
        return words[0] if words else None

    def spell(self, target: stim.Tableau, gate: Operation) -> Spelling | None:
        """The target as `gate` between members of this group, in few gates."""
        inverse = two_qubit_tableau(gate).inverse()
        for before in sorted(
            itertools.product(self.words, repeat=2), key=lambda w: len(w[0] + w[1])
        ):
            lead = tableau_of(before[0]) + tableau_of(before[1])
            if (after := self._factors(inverse.then(lead.inverse()).then(target))) is not None:
                return Spelling((before[0], before[1]), gate, after)
        return None

    def leads(self, gate: Operation, qubit: int) -> set[Word]:
        """The words worth placing before a gate: any other is one of these, then a part that
        could as well come after the gate."""
        tableau, identity = two_qubit_tableau(gate), stim.Tableau(1)
        passing = []
        for local in map(tableau_of, self.words):
            pair = identity + local if qubit else local + identity
            if self._factors(tableau.inverse().then(pair).then(tableau)) is not None:
                passing.append(local)
        leads: set[Word] = set()
        covered: set[_Key] = set()
        for word in self.words:
            if self._key(tableau_of(word)) not in covered:
                leads.add(word)
                covered.update(self._key(tableau_of(word).then(local)) for local in passing)
        return leads

    def _factors(self, tableau: stim.Tableau) -> tuple[Word, Word] | None:
        """A two-qubit tableau as a member of this group on each qubit, if it is that."""
        if tableau.x_output(0)[1] or tableau.z_output(0)[1]:
            return None
        first, second = (self._words.get(self._key(tableau, qubit)) for qubit in (0, 1))
        return (first[0], second[0]) if first and second else None


def two_qubit_tableau(gate: Operation) -> stim.Tableau:
    tableau = stim.Tableau(2)
    tableau.append(tableau_of(gate.word), gate.qubits)
    return tableau


class GateSet:
    """The operations that the solver may choose from, on qubit 0 or on qubits 0 and 1."""

    def __init__(self, names: Word, capped: Word, *, free: bool, compose: bool) -> None:
        self._capped = capped
        self._singles = [name for name in names if not is_two_qubit(name)]
        self._compose = compose
        self.all_pairs = [
            Operation((name,), qubits)
            for name in names
            if is_two_qubit(name)
            for qubits in ((0, 1), (1, 0))
        ]
        # Whether one-qubit gates cost nothing and may be rewritten at will.
        self.locals_free = free and not set(capped).intersection(self._singles)
        self.signed_group = LocalGroup(self._singles, signed=True, capped=capped)
        # Whether any signs can be mended afterwards, so that the solver may ignore them.
        self.signs_free = self.locals_free and all(
            self.signed_group.word_for(tableau_of((pauli,))) for pauli in "XZ"
        )
        self.group = (
            LocalGroup(self._singles, signed=False) if self.signs_free else self.signed_group
        )
        self.keeps_x_and_z_apart = all(
            source % 2 == bit % 2
            for name in names
            for bit, sources in enumerate(action_of((name,)).sources)
            for source in sources
        )
        self.leads = functools.cache(self.group.leads)

    @property
    def local_words(self) -> list[Word]:
        """What one qubit may do in one slot."""
        if self._compose:
            return [word for word in self.group.words if word]
        return [(name,) for name in self._singles]

    @functools.cached_property
    def distinct_pairs(self) -> list[Operation]:
        """The two-qubit gates, without those that free gates turn into an earlier one."""
        group = self.group if self.locals_free else LocalGroup((), signed=True)
        kept: list[Operation] = []
        for gate in self.all_pairs:
            rivals = (g for g in kept if g.word == gate.word or g.word[0] not in self._capped)
            if not any(group.spell(two_qubit_tableau(gate), other) for other in rivals):
                kept.append(gate)
        return kept

    @functools.cache  # noqa: B019 (gate sets are few, and cached themselves)
    def spelling(self, word: Word, control: int | None = None) -> Spelling | None:
        """A two-qubit gate in this set's gates, signs included. `control` fixes its first qubit."""
        gates = (gate for gate in self.all_pairs if control in (None, gate.qubits[0]))
        options = (self.signed_group.spell(tableau_of(word), gate) for gate in gates)
        return min(filter(None, options), key=lambda found: len(found.on((0, 1))), default=None)

    def spelled(self, gate: Operation) -> list[Operation] | None:
        """A two-qubit gate as one or two of this set's, between one-qubit gates."""
        if Operation(gate.word, (0, 1)) in self.all_pairs:
            return [gate]
        if spelling := self.spelling(gate.word):
            return spelling.on(gate.qubits)
        halves = self.halves(gate.word)
        return [op for half in halves for op in half.on(gate.qubits)] if halves else None

    @functools.cache  # noqa: B019
    def halves(self, word: Word) -> list[Spelling] | None:
        """A CX takes two gates such as ISWAP or CXSWAP."""
        for gate in self.distinct_pairs:
            for first, second in itertools.product(self.group.words, repeat=2):
                half = (tableau_of(first) + tableau_of(second)).then(two_qubit_tableau(gate))
                rest = half.inverse().then(tableau_of(word))
                if self.group.spell(rest, gate) and (found := self.signed_group.spell(rest, gate)):
                    return [Spelling((first, second), gate, ((), ())), found]
        return None
