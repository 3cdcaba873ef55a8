"""Symbolic layers, and Paulis pushed through them."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from stimsynth._core.operations import RESETS, Operation, action_of
from stimsynth._synthesis.sat.formula import FALSE, TRUE, Formula, Literal, grouped
from stimsynth._synthesis.sat.solvers import Model

# The literal of each bit that may be set. Bits outside the light cone are absent.
Pauli = dict[int, Literal]
# A gate's literal, the bits whose parity it writes, and the bits that make this a change.
_Change = tuple[Literal, tuple[int, ...], frozenset[int]]


class Slot:
    """One step in time. A literal for each operation says that it is on: the paper's X_ij."""

    def __init__(self, formula: Formula, operations: Iterable[Operation], *, counted: bool) -> None:
        self.formula = formula
        self.counted = counted
        self.choices = {operation: formula.variable() for operation in operations}
        by_place = grouped((operation.place, on) for operation, on in self.choices.items())
        self.places = {place: formula.any_of(literals) for place, literals in by_place.items()}
        self._by_qubit = grouped((q, used) for place, used in self.places.items() for q in place)
        # The paper's gate exclusion relations.
        for rivals in (*by_place.values(), *self._by_qubit.values()):
            formula.at_most(rivals, 1)
        self._changes = functools.cache(self._list_changes)
        self._collapses = [(op, on) for op, on in self.choices.items() if not op.is_unitary]

    def busy(self, qubit: int) -> Literal:
        return self.formula.any_of(self._by_qubit.get(qubit, ()))

    def push(self, pauli: Pauli, *, backward: bool) -> Pauli:
        """The product-sum relation, applied to a vector.

        A qubit meets at most one gate, so each bit is its old self, changed by the gate that is on.
        """
        changes, watchers = self._changes(backward)
        pushed = dict(pauli)
        for bit in sorted({bit for source in pauli for bit in watchers.get(source, ())}):
            cases = [
                (gate, [pauli[source] for source in sources if source in pauli], delta)
                for gate, sources, delta in changes[bit]
                if not delta.isdisjoint(pauli)
            ]
            pushed[bit] = self._next_bit(pauli, bit, cases)
        return pushed

    def carry(self, pauli: Pauli, parts: tuple[int, ...]) -> Pauli:
        """A flow's Pauli after a slot that may also reset and measure.

        A reset may add its own basis to the flow, and a measurement takes its own away: the flow
        then holds that result. `parts` has 0 if the flow may have X parts, and 1 for Z parts.
        """
        formula, pushed = self.formula, self.push(pauli, backward=False)
        carried, collapsing = dict(pushed), defaultdict(list)
        for operation, on in self._collapses:
            (name,), (qubit,), _ = operation
            for part in parts:
                bit, commutes = 2 * qubit + part, part == (name[-1] != "X")
                if name in RESETS:
                    if commutes or bit in pushed:
                        collapsing[bit].append((on, commutes))
                elif bit in pushed:
                    collapsing[bit].append((on, False))
                    if not commutes:
                        formula.add(-on, -pushed[bit])
        for bit, cases in collapsing.items():
            new, old = formula.variable(), pushed.get(bit, FALSE)
            carried[bit] = new
            formula.add(-new, old, *(on for on, is_free in cases if is_free))
            formula.add(new, -old, *(on for on, _ in cases))
            for on, is_free in cases:
                if not is_free:
                    formula.add(-on, -new)
        return carried

    def _next_bit(
        self, pauli: Pauli, bit: int, cases: list[tuple[Literal, list[Literal], frozenset[int]]]
    ) -> Literal:
        formula, own = self.formula, pauli.get(bit, FALSE)
        if own == FALSE and all(terms == [TRUE] for _, terms, _ in cases):
            return formula.any_of(gate for gate, _, _ in cases)
        new, add = formula.variable(), formula.add
        for gate, terms, _ in cases:
            if len(terms) == 1:
                add(-gate, -new, terms[0])
                add(-gate, new, -terms[0])
            elif len(terms) == 2:
                a, b = terms
                add(-gate, -new, a, b)
                add(-gate, -new, -a, -b)
                add(-gate, new, -a, b)
                add(-gate, new, a, -b)
            else:
                formula.require_even([new, *terms], when=gate)
        gates = [gate for gate, _, _ in cases]
        add(-new, own, *gates)
        add(new, -own, *gates)
        if len(cases) > 1:
            # Implied, but it lets zeros spread before any gate is chosen.
            causes = {pauli[source] for _, _, delta in cases for source in delta if source in pauli}
            add(-new, own, *causes)
            add(new, -own, *causes)
        return new

    def _list_changes(self, backward: bool) -> tuple[dict[int, list[_Change]], dict[int, set[int]]]:
        """What may change each bit, and the bits that each bit may change."""
        changes, watchers = defaultdict(list), defaultdict(set)
        for operation, gate in self.choices.items():
            if not operation.is_unitary:
                continue
            bits = operation.bits
            action = action_of(operation.word, backward=backward)
            for bit, local_sources in zip(bits, action.sources, strict=True):
                sources = tuple(bits[index] for index in local_sources)
                if delta := frozenset(sources) ^ {bit}:
                    changes[bit].append((gate, sources, delta))
                    for source in delta:
                        watchers[source].add(bit)
        return changes, watchers

    def sign_flips(self, pauli: Pauli) -> list[Literal]:
        """Literals whose parity says that the Pauli's sign flips, going back through this slot."""
        formula = self.formula
        by_qubit = defaultdict(list)
        for operation, gate in self.choices.items():
            bits = [pauli.get(bit, FALSE) for bit in operation.bits]
            terms = action_of(operation.word, backward=True).sign_terms
            flip = formula.parity(formula.all_of(bits[i] for i in term) for term in terms)
            by_qubit[operation.qubits[0]].append(formula.all_of((gate, flip)))
        return [formula.any_of(flips) for flips in by_qubit.values()]


class Timeline:
    """The paper's gate-time encoding of one circuit."""

    def __init__(self, formula: Formula, slots: Sequence[Slot]) -> None:
        self.formula = formula
        self.slots = slots
        self.layers = [slot for slot in slots if slot.counted]

    def forward(self, start: Pauli) -> list[Pauli]:
        """The Pauli at each time step, given it at the first."""
        return self._push(start, self.slots, backward=False)

    def backward(self, end: Pauli) -> list[Pauli]:
        """The Pauli at each time step, given it at the last: a row of each suffix matrix."""
        return self._push(end, self.slots[::-1], backward=True)[::-1]

    def _push(self, pauli: Pauli, slots: Sequence[Slot], *, backward: bool) -> list[Pauli]:
        path = [{bit: literal for bit, literal in pauli.items() if literal != FALSE}]
        for slot in slots:
            path.append(slot.push(path[-1], backward=backward))
        return path

    def sign_flip(self, backward_path: Sequence[Pauli]) -> Literal:
        """Whether the two ends of a path differ in sign."""
        return self.formula.parity(
            flip
            for slot, after in zip(self.slots, backward_path[1:], strict=True)
            for flip in slot.sign_flips(after)
        )

    @functools.cached_property
    def used_places(self) -> Mapping[tuple[int, ...], Literal]:
        """Whether each coupler or qubit carries a gate at any time."""
        return self.formula.any_by_key(use for slot in self.slots for use in slot.places.items())

    def read(self, model: Model) -> list[list[Operation]]:
        return [
            sorted(operation for operation, gate in slot.choices.items() if model(gate))
            for slot in self.slots
        ]
