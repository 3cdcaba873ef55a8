"""A Clifford unitary as gates on couplers."""

import itertools
from collections.abc import Iterator

import stim

from stimsynth._core.operations import Operation, tableau_of
from stimsynth._problem.device import Device
from stimsynth._problem.unitaries import moved_qubits
from stimsynth._synthesis.constructive.trees import Neighbors, neighbors_of, parents_from

_MOST_MOVED = 200  # Elimination takes cubic time.
# By a Pauli's index in "_XYZ", the gate that turns it into X or into Z.
_ONTO = {"X": {2: "S", 3: "H"}, "Z": {1: "H", 2: "SQRT_X"}}


def by_swaps(circuit: stim.Circuit, device: Device) -> list[Operation] | None:
    """The circuit's own gates. For a far one, a qubit is swapped there and back."""
    neighbors, operations = neighbors_of(device.edges), []
    for name, qubits in _gates(circuit):
        if len(qubits) == 1 or qubits[1] in neighbors[qubits[0]]:
            operations.append(Operation((name,), qubits))
            continue
        parents, path = parents_from(qubits[1], neighbors, neighbors), [qubits[0]]
        if qubits[0] not in parents:
            return None
        while parents[path[-1]] != qubits[1]:
            path.append(parents[path[-1]])
        steps = itertools.pairwise(path)
        swaps = [Operation(("CX",), pair) for a, b in steps for pair in ((a, b), (b, a), (a, b))]
        operations += [*swaps, Operation((name,), (path[-1], qubits[1])), *swaps[::-1]]
    return operations


def _gates(circuit: stim.Circuit) -> Iterator[tuple[str, tuple[int, ...]]]:
    for instruction in circuit.flattened():
        if instruction.name.startswith("SPP"):
            yield from _gates(stim.Circuit(str(instruction)).decomposed())
        elif stim.gate_data(instruction.name).is_unitary:
            for group in instruction.target_groups():
                yield instruction.name, tuple(target.value for target in group)


def by_elimination(tableau: stim.Tableau, device: Device) -> list[Operation] | None:
    """Gaussian elimination along Steiner trees: the gates that reduce the inverse to nothing."""
    if len(moved_qubits(tableau)) > _MOST_MOVED:
        return None
    neighbors = neighbors_of(device.edges)
    elimination, left = _Elimination(tableau.inverse(), neighbors), set(device.qubits)
    while left:
        # Taking the farthest qubit first keeps the rest connected.
        root = min(left)
        for qubit in reversed([root, *parents_from(root, neighbors, left)]):
            elimination.isolate(qubit, left)
            left.remove(qubit)
    for qubit in device.qubits:
        elimination.mend_signs(qubit)
    return elimination.operations


class _Elimination:
    def __init__(self, tableau: stim.Tableau, neighbors: Neighbors) -> None:
        self._tableau, self._neighbors = tableau, neighbors
        self.operations: list[Operation] = []

    def isolate(self, root: int, left: set[int]) -> None:
        """Makes the images of the root's X and Z just those, by gates on the qubits left."""
        parents = parents_from(root, self._neighbors, left)
        for letter, image in (("X", self._tableau.x_output), ("Z", self._tableau.z_output)):
            pauli = image(root)
            support = set(pauli.pauli_indices())
            for qubit in sorted(support):
                if gate := _ONTO[letter].get(pauli[qubit]):
                    self._apply(gate, qubit)
            for child, parent in reversed(parents.items()):
                if child in support:
                    # A CX copies X from its control, and Z from its target.
                    upward = (child, parent) if letter == "X" else (parent, child)
                    if parent not in support:
                        self._apply("CX", *upward)
                        support.add(parent)
                    self._apply("CX", *upward[::-1])

    def mend_signs(self, qubit: int) -> None:
        for gate, image in (("Z", self._tableau.x_output), ("X", self._tableau.z_output)):
            if image(qubit).sign == -1:
                self._apply(gate, qubit)

    def _apply(self, gate: str, *qubits: int) -> None:
        self._tableau.append(tableau_of((gate,)), qubits)
        self.operations.append(Operation((gate,), qubits))
