"""Unsigned Paulis as tuples, which unlike stim's can be a dictionary's key."""

from collections.abc import Iterable

import stim

# Each qubit of the support, in ascending order, with its letter.
Operator = tuple[tuple[int, str], ...]
# Measurements, by their index in a circuit. It stands for the parity of their results.
Results = frozenset[int]


def from_pauli(pauli: stim.PauliString) -> Operator:
    return tuple((qubit, "_XYZ"[pauli[qubit]]) for qubit in pauli.pauli_indices())


def on_qubits(basis: str, qubits: Iterable[int]) -> Operator:
    return tuple((qubit, basis) for qubit in sorted(qubits))


def to_text(operator: Operator) -> str:
    return "*".join(f"{letter}{qubit}" for qubit, letter in operator)


def to_pauli(operator: Operator) -> stim.PauliString:
    return stim.PauliString(to_text(operator))


def support_of(operator: Operator) -> list[int]:
    return [qubit for qubit, _ in operator]


def basis_of(operator: Operator) -> str | None:
    """The one letter that the operator has on all its qubits, if there is one."""
    letters = {letter for _, letter in operator}
    return letters.pop() if len(letters) == 1 else None
