"""The exact encoding of any task from any gates (section II)."""

import itertools
from collections import defaultdict

import stim

from stimsynth._core.operations import (
    LETTER_OF_BITS,
    Operation,
    bits_of,
    pauli_of,
    tableau_of,
)
from stimsynth._problem.unitaries import tableau_of as tableau_of_circuit
from stimsynth._synthesis.circuits.candidate import Candidate
from stimsynth._synthesis.encoding.base import Encoding, Request
from stimsynth._synthesis.encoding.targets import targets_of
from stimsynth._synthesis.encoding.timeline import Pauli, Slot
from stimsynth._synthesis.sat.formula import FALSE, TRUE, Formula, Literal, constant
from stimsynth._synthesis.sat.solvers import Model
from stimsynth._synthesis.task_gates import gate_set_of

_Basis = tuple[Literal, Literal]  # The X and Z bits of a Pauli: the paper's P_i.
_CNOT_LIKE = {"CX", "XCZ", "I", "II", "X", "Y", "Z"}


class GeneralEncoding(Encoding):
    def __init__(self, formula: Formula, request: Request) -> None:
        super().__init__(formula, request)
        self._gates = gate_set_of(self.task)
        self._is_css = self._gates.keeps_x_and_z_apart and self.task.is_css
        self._normalizes = self._breaks_symmetry and self._gates.locals_free
        self._inputs = set(self.task.inputs)
        self.timeline = self._lay_out(self._offers())
        resets = [qubit for qubit in self.device.qubits if qubit not in self._inputs]
        self._preparations = {qubit: self._any_basis() for qubit in resets}
        self._measurements = {qubit: self._any_basis() for qubit in self.device.ancillas}
        self._is_flag = {qubit: formula.variable() for qubit in self.device.ancillas}
        self._require_targets()
        self._results = [self._require_result(index) for index in range(len(self.task.measure))]
        self._flags_stated = bool(self.task.flag_order or self.task.distance)
        if self._flags_stated:
            self._require_deterministic_flags()
        if self._breaks_symmetry:
            self._break_symmetry()

    @property
    def simple_faults(self) -> bool:
        return self._is_css and _CNOT_LIKE.issuperset(self.task.gates)

    def flag_ends(self) -> list[Pauli]:
        return [self._measured({ancilla: flag}) for ancilla, flag in self._is_flag.items()]

    def read(self, model: Model) -> Candidate:
        def letters(bases: dict[int, _Basis]) -> dict[int, str]:
            return {q: LETTER_OF_BITS[model(x), model(z)] for q, (x, z) in bases.items()}

        return Candidate(
            slots=self.timeline.read(model),
            preparations=letters(self._preparations),
            measurements=letters(self._measurements),
            flags=[a for a, flag in self._is_flag.items() if self._flags_stated and model(flag)],
            results=[[a for a, used in row.items() if model(used)] for row in self._results],
        )

    def _offers(self) -> list[tuple[list[Operation], bool]]:
        gates, depth = self._gates, self.request.depth
        pairs = [
            Operation(gate.word, (edge[gate.qubits[0]], edge[gate.qubits[1]]))
            for edge in self.edges
            for gate in gates.distinct_pairs
        ]
        singles = [Operation(w, (q,)) for q in self.device.qubits for w in gates.local_words]
        if self.task.depth_counts == "all":
            return [(pairs + singles, True)] * depth
        if not singles:
            return [(pairs, True)] * depth
        leading = singles
        if self._normalizes:
            leads = {w for g in gates.distinct_pairs for q in (0, 1) for w in gates.leads(g, q)}
            leading = [operation for operation in singles if operation.word in leads]
        return [*[(leading, False), (pairs, True)] * depth, (singles, False)]

    def _any_basis(self) -> _Basis:
        if self._normalizes and self._gates.signs_free and len(self._gates.group.words) == 6:
            return FALSE, TRUE  # Free gates reach every other basis.
        x = self.formula.variable()
        z = -x if self._is_css else self.formula.variable()
        self.formula.add(x, z)
        return x, z

    def _measured(self, chosen: dict[int, Literal]) -> Pauli:
        """The product of the chosen ancillas' final measurements."""
        return {
            2 * ancilla + part: self.formula.all_of((literal, bit))
            for ancilla, literal in chosen.items()
            for part, bit in enumerate(self._measurements[ancilla])
        }

    def _require_origin(self, path: list[Pauli], bits: list[int]) -> None:
        """A pulled-back Pauli is these bits on the inputs, times stabilizers of the resets."""
        formula, start, wanted = self.formula, path[0], set(bits)
        for qubit in sorted({bit // 2 for bit in wanted.union(start)}):
            x, z = start.get(2 * qubit, FALSE), start.get(2 * qubit + 1, FALSE)
            if qubit in self._inputs:
                formula.equate(x, constant(2 * qubit in wanted))
                formula.equate(z, constant(2 * qubit + 1 in wanted))
            else:
                basis_x, basis_z = self._preparations[qubit]
                for own, other, own_basis, other_basis in (
                    (x, z, basis_x, basis_z),
                    (z, x, basis_z, basis_x),
                ):
                    formula.add(-own, own_basis)
                    formula.equate(other, other_basis, when=own)

    def _require_targets(self) -> None:
        """The paper's C = O, on the Paulis that matter, with signs."""
        for target in targets_of(self.task):
            path = self.timeline.backward(dict.fromkeys(bits_of(target.after), TRUE))
            self._require_origin(path, bits_of(target.before))
            if not self._gates.signs_free:
                self.formula.equate(self.timeline.sign_flip(path), constant(target.negated))
        if self.task.unitary is not None and not self._preparations and self._breaks_symmetry:
            self._require_columns(self.task.unitary)

    def _require_columns(self, unitary: stim.Circuit) -> None:
        """The same matrix by columns. It is implied, but shortens proofs."""
        tableau = tableau_of_circuit(unitary, self.device.qubits[-1] + 1)
        bits = [2 * qubit + part for qubit in self.device.qubits for part in (0, 1)]
        for source in bits:
            end = self.timeline.forward({source: TRUE})[-1]
            wanted = set(bits_of(tableau(pauli_of([source], len(tableau)))))
            for bit in bits:
                self.formula.equate(end.get(bit, FALSE), constant(bit in wanted))

    def _require_result(self, index: int) -> dict[int, Literal]:
        """Some ancillas' results multiply to the operator. Its sign is mended by inverting one."""
        region = self.task.regions[index]
        chosen = {ancilla: self.formula.variable() for ancilla in region}
        path = self.timeline.backward(self._measured(chosen))
        self._require_origin(path, bits_of(self.task.measure[index]))
        return chosen

    def _require_deterministic_flags(self) -> None:
        for end in self.flag_ends():
            self._require_origin(self.timeline.backward(end), [])

    def _break_symmetry(self) -> None:
        self._require_earliest_gates()
        words = {operation.word for slot in self.timeline.layers[:1] for operation in slot.choices}
        self._forbid_repeats({w for w in words if tableau_of(w) == tableau_of(w).inverse()})
        for before, layer in itertools.pairwise(self.timeline.slots):
            if self._normalizes and not before.counted:
                self._require_leading(before, layer)

    def _require_leading(self, before: Slot, layer: Slot) -> None:
        """Free gates wait until the next two-qubit gate, or the end, needs them."""
        needs = defaultdict(list)
        for operation, literal in layer.choices.items():
            gate = Operation(operation.word, tuple(map(operation.place.index, operation.qubits)))
            for position, qubit in enumerate(operation.place):
                for word in self._gates.leads(gate, position):
                    needs[Operation(word, (qubit,))].append(literal)
        for operation, literal in before.choices.items():
            self.formula.add(-literal, *needs[operation])
