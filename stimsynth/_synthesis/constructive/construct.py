"""The constructive circuits of some tasks, where they verify and meet every limit."""

import contextlib
import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Sequence

import stim

from stimsynth._core.gate_set import GateSet
from stimsynth._core.layers import layer_lines
from stimsynth._core.operations import Operation, Word, earliest, tableau_of
from stimsynth._errors import InputError
from stimsynth._problem import unitaries
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.circuits.candidate import Candidate
from stimsynth._synthesis.circuits.writing import write_circuit
from stimsynth._synthesis.constructive.cat_states import cat_state_candidate
from stimsynth._synthesis.constructive.routed_unitaries import by_elimination, by_swaps
from stimsynth._synthesis.task_gates import gate_set_of
from stimsynth._verify.against_problem import verify_joint_limits, verify_task


def construct(tasks: Sequence[ResolvedTask]) -> dict[str, stim.Circuit] | None:
    """A circuit for every task, or None."""
    circuits = {}
    for task in tasks:
        if (circuit := _circuit(task)) is None:
            return None
        circuits[task.name] = circuit
    return circuits if verify_joint_limits(circuits.values(), tasks[0].device) else None


def _circuit(task: ResolvedTask) -> stim.Circuit | None:
    spelled = (_in_own_gates(candidate, gate_set_of(task)) for candidate in _candidates(task))
    for candidate in sorted(filter(None, spelled), key=lambda candidate: len(candidate.slots)):
        circuit = write_circuit(candidate, task)
        with contextlib.suppress(InputError):  # It is too large to verify.
            if verify_task(circuit, task):
                return circuit
    return None


def _candidates(task: ResolvedTask) -> Iterator[Candidate]:
    if task.measure:
        yield from filter(None, [cat_state_candidate(task)])
        return
    device, inputs = task.device, set(task.inputs)
    size = device.qubits[-1] + 1
    options = []
    if task.unitary is not None:
        tableau = unitaries.tableau_of(task.unitary, size)
        options = [by_swaps(task.unitary, device), by_elimination(tableau, device)]
    elif not inputs and len(device.qubits) == size:
        zeros = [stim.PauliString(f"Z{ancilla}") for ancilla in device.ancillas]
        stabilizers = [*task.prepared, *zeros, stim.PauliString(size)]
        tableau = stim.Tableau.from_stabilizers(
            stabilizers, allow_redundant=True, allow_underconstrained=True
        )
        options = [by_elimination(tableau, device)]
    resets = {qubit: "Z" for qubit in device.qubits if qubit not in inputs}
    for operations in options:
        if operations is not None and _acts_as(operations, tableau):
            yield Candidate([operations], resets, dict.fromkeys(device.ancillas, "Z"), [], [])


def _acts_as(operations: list[Operation], tableau: stim.Tableau) -> bool:
    """Elimination falls short where the tableau joins parts that no coupler does."""
    circuit = stim.Circuit("\n".join(layer_lines(operations)))
    return unitaries.tableau_of(circuit, len(tableau)) == tableau


def _in_own_gates(candidate: Candidate, gate_set: GateSet) -> Candidate | None:
    """Spells the candidate's one slot in the task's gates, and cuts it into layers."""
    operations: list[Operation] = []
    for operation in candidate.slots[0]:
        if not operation.is_two_qubit or operation.qubits[0] in candidate.duals:
            operations.append(operation)
        elif (spelled := gate_set.spelled(operation)) is None:
            return None
        else:
            operations += spelled
    merged: list[Operation] = []
    for operation in _merged(operations):
        if operation.is_two_qubit:
            merged.append(operation)
        elif (word := gate_set.signed_group.word_for(tableau_of(operation.word))) is None:
            return None
        else:
            merged += [Operation((name,), operation.qubits) for name in word]
    return dataclasses.replace(candidate, slots=earliest(merged))


def _merged(operations: list[Operation]) -> Iterator[Operation]:
    """The same, with each run of one-qubit gates as one word."""
    waiting: dict[int, Word] = defaultdict(tuple)
    for operation in operations:
        if operation.is_two_qubit:
            yield from (Operation(waiting.pop(q), (q,)) for q in operation.qubits if q in waiting)
            yield operation
        else:
            waiting[operation.qubits[0]] += operation.word
    yield from (Operation(word, (qubit,)) for qubit, word in waiting.items())
