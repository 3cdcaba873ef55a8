"""From a candidate to a circuit file: schedule, signs, resets, measurements and annotations."""

from collections import defaultdict
from collections.abc import Iterable

import stim

from stimsynth._core import gf2
from stimsynth._core.chunk import Chunk, Flow
from stimsynth._core.experiment import chunk_circuit
from stimsynth._core.operations import (
    Layer,
    Operation,
    Word,
    earliest,
    in_basis,
    mask_of,
    pauli_of,
    set_bits,
    tableau_of,
)
from stimsynth._core.operators import from_pauli
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.circuits.candidate import Candidate
from stimsynth._synthesis.encoding.targets import targets_of
from stimsynth._synthesis.task_gates import gate_set_of

_DUAL = {"X": "Z", "Z": "X"}
_Sections = list[list[Operation]]


def write_circuit(candidate: Candidate, task: ResolvedTask) -> stim.Circuit:
    return _Writer(candidate, task).circuit()


class _Writer:
    def __init__(self, candidate: Candidate, task: ResolvedTask) -> None:
        self._candidate, self._device, self._task = candidate, task.device, task
        self._gates = gate_set_of(task)
        self._size = task.device.qubits[-1] + 1
        self._slots = [[new for op in slot for new in self._spell(op)] for slot in candidate.slots]
        used = {qubit for slot in self._slots for op in slot for qubit in op.qubits}
        used.update(qubit for flow in task.flows for qubit in flow.output_copy().pauli_indices())
        self._preparations, self._measurements = (
            {
                q: _DUAL[basis] if q in candidate.duals else basis
                for q, basis in bases.items()
                if q in used
            }
            for bases in (candidate.preparations, candidate.measurements)
        )
        self._body = chunk_circuit(Chunk(tuple(map(_as_layer, self._slots))), {})

    def circuit(self) -> stim.Circuit:
        if self._gates.signs_free:
            self._slots.append(self._sign_corrections())
        flags = self._flags()
        results = [
            [ancilla for ancilla in row if ancilla in self._measurements and ancilla not in flags]
            for row in self._candidate.results
        ]
        resets = _in_bases("R", self._preparations, inverted=[])
        last, flows = self._readout(flags, results)
        layers = filter(None, (resets, *map(_as_layer, self._schedule()), last))
        return chunk_circuit(
            Chunk(tuple(layers), tuple(flows)), dict(enumerate(self._device.coords))
        )

    def _spell(self, operation: Operation) -> list[Operation]:
        """An operation of the candidate, in the task's own gates."""
        if operation.qubits[0] in self._candidate.duals:
            return [Operation(("CX",), operation.qubits[::-1])]
        if operation.is_two_qubit and operation.word[0] not in self._task.gates:
            spelling = self._gates.spelling(operation.word)
            assert spelling is not None
            return spelling.on(operation.qubits)
        return [operation]

    def _pulled_back(self, pauli: stim.PauliString) -> stim.PauliString:
        return (stim.PauliString(self._size) * pauli).before(self._body)

    def _measured(self, ancillas: Iterable[int]) -> stim.PauliString:
        pauli = stim.PauliString(self._size)
        for ancilla in ancillas:
            pauli[ancilla] = self._measurements[ancilla]
        return pauli

    def _sign_corrections(self) -> list[Operation]:
        """Paulis at the end that give every flow its sign."""
        targets = targets_of(self._task)
        wrong = [self._pulled_back(t.after).sign != t.before.sign for t in targets]
        data_bits = [2 * qubit + part for qubit in self._device.data for part in (0, 1)]
        flipping = gf2.solve([mask_of(target.after) for target in targets], wrong, data_bits)
        frame = pauli_of([bit ^ 1 for bit in flipping], self._size)
        return [Operation(("_XYZ"[frame[q]],), (q,)) for q in frame.pauli_indices()]

    def _flags(self) -> list[int]:
        """Every ancilla whose result is certain. One that nothing else reads may change basis."""
        read = {
            *self._candidate.flags,
            *(ancilla for row in self._candidate.results for ancilla in row),
        }
        flags = []
        for ancilla, own in sorted(self._measurements.items()):
            for basis in own if ancilla in read else "ZXY":
                origin = self._pulled_back(stim.PauliString(f"{basis}{ancilla}"))
                if all(
                    self._preparations.get(q) == "_XYZ"[origin[q]] for q in origin.pauli_indices()
                ):
                    self._measurements[ancilla] = basis
                    flags.append(ancilla)
                    break
        return flags

    def _schedule(self) -> _Sections:
        if self._task.max_idles is not None:  # Moving a gate could add idles.
            return self._slots
        operations = [operation for slot in self._slots for operation in slot]
        if self._task.depth_counts == "all":
            return earliest(operations)
        return self._schedule_around_free_gates(operations)

    def _schedule_around_free_gates(self, operations: list[Operation]) -> _Sections:
        """Each two-qubit gate as early as it can be, with the free gates just before their use."""
        waiting: dict[int, Word] = defaultdict(tuple)
        next_layer: dict[int, int] = defaultdict(int)
        sections: dict[int, list[Operation]] = defaultdict(list)
        for operation in operations:
            if not operation.is_two_qubit:
                waiting[operation.qubits[0]] += operation.word
                continue
            layer = max(next_layer[qubit] for qubit in operation.qubits)
            for qubit in operation.qubits:
                sections[2 * layer].append(self._shortened(waiting.pop(qubit, ()), qubit))
                next_layer[qubit] = layer + 1
            sections[2 * layer + 1].append(operation)
        last = [self._shortened(word, qubit) for qubit, word in waiting.items()]
        return [*(sections[index] for index in sorted(sections)), last]

    def _shortened(self, word: Word, qubit: int) -> Operation:
        if self._gates.locals_free:
            shortest = self._gates.signed_group.word_for(tableau_of(word))
            assert shortest is not None
            word = shortest
        return Operation(word, (qubit,))

    def _readout(self, flags: list[int], results: list[list[int]]) -> tuple[Layer, list[Flow]]:
        """Measurements, inverted so that a flag reads 0 and a result has its operator's sign."""
        rows = [*([flag] for flag in flags), *results]
        signs = [*(1 for _ in flags), *(operator.sign for operator in self._task.measure)]
        wrong = [
            self._pulled_back(self._measured(row)).sign != sign
            for row, sign in zip(rows, signs, strict=True)
        ]
        order = sorted(self._measurements, key=lambda qubit: (self._measurements[qubit], qubit))
        # Operators that multiply to -1 can share results, and then one needs a constant 1 as well.
        pads = [self._size + index for index in range(len(rows))]
        masks = [sum(1 << bit for bit in (*row, pad)) for row, pad in zip(rows, pads, strict=True)]
        inverted = gf2.solve(masks, wrong, [*order, *pads])
        padded = [pad for pad in pads if pad in inverted]
        position = {bit: index for index, bit in enumerate(order + padded)}
        parities = (frozenset(position[b] for b in set_bits(m) if b in position) for m in masks)
        coords = self._device.coords
        flows = [Flow((), (), next(parities), coords[flag] if coords else ()) for flag in flags]
        for index, operator in enumerate(self._task.measure):
            flows.append(Flow(from_pauli(operator), (), next(parities), observable=index))
        layer = _in_bases("M", self._measurements, inverted)
        return layer + (Operation(("MPAD",), (), "1"),) * len(padded), flows


def _as_layer(operations: list[Operation]) -> Layer:
    """Operations in order, except that gates of one name come together where they may."""
    single_gates = (Operation((name,), op.qubits) for op in operations for name in op.word)
    return tuple(gate for step in earliest(single_gates) for gate in sorted(step))


def _in_bases(name: str, bases: dict[int, str], inverted: list[int]) -> Layer:
    return tuple(
        Operation((in_basis(name, bases[qubit]),), (qubit,), "!{}" * (qubit in inverted))
        for qubit in sorted(bases, key=lambda qubit: (bases[qubit], qubit))
    )
