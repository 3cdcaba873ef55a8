"""Measurements as the paper builds them (section III): one root an operator, and CNOTs.

Every ancilla is encoded as if it served an X check: a root starts in X, the others in Z, and on a
data qubit it controls a Pauli. Where a Z check must be made of CX, its ancillas are duals, and are
written with X and Z exchanged.
"""

import functools
from collections import defaultdict

from stimsynth._core.operations import Operation, Word
from stimsynth._synthesis.circuits.candidate import Candidate
from stimsynth._synthesis.encoding.base import Encoding, Request
from stimsynth._synthesis.encoding.twins import require_twins_in_order, twin_classes
from stimsynth._synthesis.sat.formula import FALSE, Formula, Literal, constant
from stimsynth._synthesis.sat.solvers import Model

CX: Word = ("CX",)


class RootedEncoding(Encoding):
    """The gates, roots and duals that the exact and the cat-state encoding share."""

    def __init__(self, formula: Formula, request: Request) -> None:
        super().__init__(formula, request)
        self.regions = self.task.regions
        self.ancillas = sorted({ancilla for region in self.regions for ancilla in region})
        # For each operator, the gate that it needs on each of its data qubits.
        self.needs: list[dict[int, Word]] = [
            {qubit: ("C" + "_XYZ"[operator[qubit]],) for qubit in operator.pauli_indices()}
            for operator in self.task.measure
        ]
        self.operations = self._list_operations()
        self.roots = [
            {ancilla: formula.variable() for ancilla in self._root_candidates(index)}
            for index in range(len(self.regions))
        ]
        self.timeline = self._lay_out((offer, True) for offer in self._offers())
        self._require_valid_roles()
        self._require_sides_apart()
        if self._breaks_symmetry and request.alone and not self.is_narrowed:
            for twins in twin_classes(self.task, self.edges):
                require_twins_in_order(self.timeline, twins)

    @property
    def simple_faults(self) -> bool:
        return self.task.is_css

    def written_word(self, operation: Operation) -> Word:
        return CX if self._has_duals else operation.word

    def read(self, model: Model) -> Candidate:
        slots = self.timeline.read(model)
        roots = [next(a for a, is_root in row.items() if model(is_root)) for row in self.roots]
        holds = dict.fromkeys(self.ancillas, 0) | {root: 1 << k for k, root in enumerate(roots)}
        for slot in slots:
            for control, target in (operation.qubits for operation in slot):
                if target in holds:
                    holds[target] ^= holds[control]
        return Candidate(
            slots=slots,
            preparations={a: "X" if a in roots else "Z" for a in self.ancillas},
            measurements={a: "X" if holds[a] else "Z" for a in self.ancillas},
            flags=[a for a in self.ancillas if not holds[a]],
            results=[[a for a in self.ancillas if holds[a] >> k & 1] for k in range(len(roots))],
            duals=frozenset(a for a in self.ancillas if model(self._is_dual[a])),
        )

    def _root_candidates(self, index: int) -> tuple[int, ...]:
        return self.regions[index]

    def _offers(self) -> list[list[Operation]]:
        return [self.operations] * self.request.depth

    def _list_operations(self) -> list[Operation]:
        wanted = defaultdict(set)
        for region, needs in zip(self.regions, self.needs, strict=True):
            for qubit, word in needs.items():
                wanted[qubit].add((word, frozenset(region)))
        ancillas, operations = set(self.ancillas), set()
        for edge in self.edges:
            for control, target in (edge, edge[::-1]):
                if control in ancillas and target in ancillas:
                    operations.add(Operation(CX, (control, target)))
                operations.update(
                    Operation(word, (control, target))
                    for word, region in wanted[target]
                    if control in region
                )
        return sorted(operations)

    def is_root(self, ancilla: int) -> Literal:
        return self.formula.any_of(row.get(ancilla, FALSE) for row in self.roots)

    def _require_valid_roles(self) -> None:
        """The paper's IsValidRoleAssignment. Which ancillas are flags follows from the gates."""
        for row in self.roots:
            self.formula.exactly_one(list(row.values()))
        for ancilla in self.ancillas:
            self.formula.at_most([row.get(ancilla, FALSE) for row in self.roots], 1)

    @functools.cached_property
    def _has_duals(self) -> bool:
        gates = self.task.gates
        return self.task.follows_paper and any(
            word[0] not in gates for needs in self.needs for word in needs.values()
        )

    @functools.cached_property
    def _is_dual(self) -> dict[int, Literal]:
        sides = defaultdict(set)
        for region, needs in zip(self.regions, self.needs, strict=True):
            for ancilla in region:
                sides[ancilla].add(self._has_duals and CX not in needs.values())
        return {
            ancilla: constant(*side) if len(side) == 1 else self.formula.variable()
            for ancilla, side in sides.items()
        }

    def _require_sides_apart(self) -> None:
        """An ancilla serves X checks or Z checks, and meets only ancillas that serve the same."""
        if not self._has_duals:
            return
        formula, is_dual = self.formula, self._is_dual
        for row, needs in zip(self.roots, self.needs, strict=True):
            for ancilla, is_root in row.items():
                formula.equate(is_dual[ancilla], constant(CX not in needs.values()), when=is_root)
        for slot in self.timeline.slots:
            for (word, (control, target), _), gate in slot.choices.items():
                side = is_dual.get(target, constant(word != CX))
                formula.equate(is_dual[control], side, when=gate)
