"""Unsigned Paulis as tuples, which unlike stim's can be a dictionary's key."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping

import stim

from stimsynth._core.operations import LETTER_OF_BITS, bits_of_letter, set_bits

# Each qubit of the support, in ascending order, with its letter.
Operator = tuple[tuple[int, str], ...]
# Measurements, by their index in a circuit. It stands for the parity of their results.
Results = frozenset[int]
# Many operators at once. For each qubit, those with an X part on it, and with a Z part, as bits.
Slice = tuple[dict[int, int], dict[int, int]]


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


def moved(operator: Operator, sites: Mapping[int, int]) -> Operator:
    return tuple(sorted((sites[qubit], letter) for qubit, letter in operator))


def bit_mask(operator: Operator) -> int:
    """Bit 2q is the X part on qubit q, and bit 2q + 1 its Z part."""
    return sum(1 << bit for qubit, letter in operator for bit in bits_of_letter(letter, qubit))


def columns(operators: Iterable[Operator], qubits: Iterable[int]) -> Slice:
    xs = dict.fromkeys(qubits, 0)
    zs = dict(xs)
    for index, operator in enumerate(operators):
        for qubit, letter in operator:
            xs[qubit] |= (letter != "Z") << index
            zs[qubit] |= (letter != "X") << index
    return xs, zs


def rows(part: Slice, count: int) -> list[Operator]:
    """The inverse of `columns`."""
    xs, zs = part
    operators: list[list[tuple[int, str]]] = [[] for _ in range(count)]
    for qubit in sorted(xs):
        for index in set_bits(xs[qubit] | zs[qubit]):
            letter = LETTER_OF_BITS[xs[qubit] >> index & 1, zs[qubit] >> index & 1]
            operators[index].append((qubit, letter))
    return list(map(tuple, operators))


def product(operators: Iterable[Operator]) -> Operator:
    parts: dict[int, int] = defaultdict(int)
    for qubit, letter in itertools.chain(*operators):
        parts[qubit] ^= "_XZY".index(letter)
    return tuple((qubit, "_XZY"[part]) for qubit, part in sorted(parts.items()) if part)
