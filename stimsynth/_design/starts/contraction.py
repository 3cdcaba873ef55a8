"""The formula for CNOT circuits that fold checks of a CSS code onto single qubits."""

import itertools
import random
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import networkx as nx

from stimsynth._core.operations import Layer, Operation, as_layers, in_basis, operation
from stimsynth._core.operators import Operator, on_qubits, support_of
from stimsynth._synthesis.encoding.timeline import Slot
from stimsynth._synthesis.sat.formula import TRUE, Formula, Literal
from stimsynth._synthesis.sat.solvers import Cadical, Minisat, as_model

_MOVE_CONFLICTS = 200


@dataclass(frozen=True)
class Folding:
    """Attributes:
    circuits: Each contraction: its layers of gates, and then one of measurements.
    extras: The checks that hold the extra qubits in use.
    model: The solver's values of the choices.
    """

    circuits: list[tuple[Layer, ...]]
    extras: list[Operator]
    model: list[Literal]


@dataclass(frozen=True)
class _Fold:
    """One check in one contraction."""

    is_on: Literal
    basis: str
    start: dict[int, Literal]
    extras: Sequence[int]  # The qubits that the check holds, if it is such a check.

    def matters(self, touched: set[int]) -> bool:
        return not self.extras or not touched.isdisjoint(self.extras)


class Contractions:
    """All ways to fold each check in one of `count` circuits of `depth` layers.

    Args:
        checks: Each with the qubits over which it may spread as it folds.
        known: Further stabilizers, by which a check may be multiplied first.
        extras: Qubits outside the code, which may join it with a check of weight 1. With two
            contractions those checks are folded too, and neighbors may join as a Bell pair.
        most_extras: How many of them may.
        device: The couplers.
    """

    def __init__(
        self,
        checks: Sequence[tuple[Operator, Collection[int]]],
        known: Sequence[Operator],
        extras: Sequence[int],
        most_extras: int,
        device: nx.Graph,
        count: int,
        depth: int,
        rng: random.Random,
    ) -> None:
        self._formula = formula = Formula(recorded=True)
        self._rng = rng
        edges = {edge for _, region in checks for edge in _couplers(device, region)}
        gates = [operation("CX", *ends) for a, b in sorted(edges) for ends in ((a, b), (b, a))]
        rng.shuffle(gates)
        self._slots = [
            [Slot(formula, gates, counted=True) for _ in range(depth)] for _ in range(count)
        ]
        self._gates = [
            (gate, on) for slots in self._slots for s in slots for gate, on in s.choices.items()
        ]
        self._folds: list[list[_Fold]] = [[] for _ in range(count)]
        states = [[on_qubits(basis, [extra])] for extra in extras for basis in "XZ"]
        pairs = [edge for edge in sorted(edges) if count > 1 and set(edge) <= set(extras)]
        states += [[on_qubits("X", pair), on_qubits("Z", pair)] for pair in pairs]
        self._states = [(state, formula.variable()) for state in states]
        self._factors = [(stabilizer, TRUE) for stabilizer in known]
        self._factors += [(check, on) for state, on in self._states for check in state]
        in_use = []
        for extra in extras:
            holders = [on for state, on in self._states if extra in support_of(state[0])]
            formula.at_most(holders, 1)
            in_use.append(formula.any_of(holders))
            for slot in itertools.chain(*self._slots):
                formula.add(-slot.busy(extra), in_use[-1])
        formula.at_most(in_use, most_extras)
        for check, region in checks:
            self._require_fold(check, region, TRUE, ())
        for state, on in self._states if count > 1 else ():
            own = support_of(state[0])
            for check in state:
                self._require_fold(check, {*own, *nx.node_boundary(device, own)}, on, own)
        folds = itertools.chain(*self._folds)
        choices = [literal for fold in folds for literal in (fold.is_on, *fold.start.values())]
        choices += [on for _, on in self._states]
        self._choices = sorted(set(map(abs, choices)) - {TRUE})

    def first(self, conflicts: int) -> Folding | None:
        solver = Cadical(self._formula, self._rng.randrange(1 << 30), expect_model=True)
        return self._read(solver.model()) if solver.solve([], conflicts) else None

    def changed(self, folding: Folding, qubits: Collection[int]) -> Folding | None:
        """A folding in which one gate among `qubits` has come or gone."""
        gates = list(zip(self._gates, folding.model, strict=False))
        near = [now for (gate, _), now in gates if all(q in qubits for q in gate.qubits)]
        present = [now for now in near if now > 0]
        if not near:
            return None
        toggled = self._rng.choice(present if present and self._rng.random() < 0.8 else near)
        is_local = self._rng.random() < 0.7
        fixed = [
            now for (g, _), now in gates if is_local and not any(q in qubits for q in g.qubits)
        ]
        model = self._mover.nearest([-toggled, *fixed], folding.model, _MOVE_CONFLICTS)
        return None if model is None else self._read(as_model(model))

    @cached_property
    def _mover(self) -> Minisat:
        return Minisat(self._formula.record)

    def _require_fold(
        self, check: Operator, region: Collection[int], when: Literal, extras: Sequence[int]
    ) -> None:
        formula, basis = self._formula, check[0][1]
        part = int(basis == "Z")
        turns = [when] if len(self._slots) == 1 else [formula.variable() for _ in self._slots]
        formula.equate(when, formula.any_of(turns))
        for is_on, slots, folds in zip(turns, self._slots, self._folds, strict=True):
            terms = {qubit: [is_on] for qubit in support_of(check)}
            for factor, is_there in self._factors:
                if factor == check:  # Only earlier ones, or two checks could fold one product.
                    break
                support = support_of(factor)
                if factor[0][1] == basis and set(support) <= set(region):
                    taken = formula.variable()
                    formula.add(-taken, is_on)
                    formula.add(-taken, is_there)
                    for qubit in support:
                        terms.setdefault(qubit, []).append(taken)
            start = {qubit: formula.parity(literals) for qubit, literals in terms.items()}
            pauli = {2 * qubit + part: literal for qubit, literal in start.items()}
            for slot in slots:
                pauli = slot.push(pauli, backward=False)
                for bit in [bit for bit in pauli if bit // 2 not in region]:
                    formula.add(-pauli.pop(bit))
                for literal in pauli.values():
                    formula.add(is_on, -literal)
            formula.at_most(pauli.values(), 1)
            folds.append(_Fold(is_on, basis, start, extras))

    def _read(self, model: Callable[[Literal], bool]) -> Folding:
        """Keeps only the gates that some check needs."""
        layers = [
            [[gate for gate, on in slot.choices.items() if model(on)] for slot in slots]
            for slots in self._slots
        ]
        waiting = [(half, fold) for half, folds in enumerate(self._folds) for fold in folds]
        waiting = [(half, fold) for half, fold in waiting if model(fold.is_on)]
        kept: list[list[set[Operation]]] = [[set() for _ in [*half, 0]] for half in layers]
        touched: set[int] = set()
        while due := [(half, fold) for half, fold in waiting if fold.matters(touched)]:
            waiting = [(half, fold) for half, fold in waiting if not fold.matters(touched)]
            for half, fold in due:
                support = {qubit for qubit, literal in fold.start.items() if model(literal)}
                for layer, needed in zip(layers[half], kept[half], strict=False):
                    needed.update(acting := fold_through(support, fold.basis, layer))
                    touched.update(*(gate.qubits for gate in acting))
                kept[half][-1].add(operation(in_basis("M", fold.basis), *support))
        held = (check for state, on in self._states if model(on) for check in state)
        extras = [check for check in held if touched.intersection(support_of(check))]
        values = [
            on if gate in needed else -on
            for slots, half in zip(self._slots, kept, strict=True)
            for slot, needed in zip(slots, half, strict=False)
            for gate, on in slot.choices.items()
        ]
        values += [choice if model(choice) else -choice for choice in self._choices]
        return Folding([as_layers(half) for half in kept], extras, values)


def fold_through(support: set[int], basis: str, layer: Sequence[Operation]) -> list[Operation]:
    """Moves an all-X or all-Z Pauli through CNOTs, in place. Returns those that change it."""
    source = int(basis == "Z")
    acting = [gate for gate in layer if gate.qubits[source] in support]
    support.symmetric_difference_update(gate.qubits[1 - source] for gate in acting)
    return acting


def _couplers(device: nx.Graph, region: Collection[int]) -> list[tuple[int, int]]:
    return [(a, b) for a in region for b in device[a] if a < b and b in region]
