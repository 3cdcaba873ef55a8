"""Paulis without signs, as bits. Qubits are numbered from 0 inside, so that gaps cost nothing."""

from collections.abc import Iterable

import stim

from stimsynth._verify import gf2

X, Z, Y = 1, 2, 3
LETTERS = "_XZY"


class Register:
    """The qubits of a circuit. The i-th has its X part in bit 2i and its Z part in bit 2i + 1."""

    def __init__(self, qubits: Iterable[int]) -> None:
        self.qubits = sorted(set(qubits))
        self.index = {qubit: index for index, qubit in enumerate(self.qubits)}
        self.width = 2 * len(self.qubits)
        self.x_bits = gf2.from_ones(range(0, self.width, 2))

    def on(self, qubit: int, pauli: int) -> int:
        return pauli << 2 * self.index[qubit]

    def mask(self, qubits: Iterable[int]) -> int:
        return sum(self.on(qubit, Y) for qubit in set(qubits))

    def encode(self, pauli: stim.PauliString) -> int:
        return sum(self.on(qubit, X) for qubit in pauli.pauli_indices("XY")) + sum(
            self.on(qubit, Z) for qubit in pauli.pauli_indices("YZ")
        )

    def decode(self, pauli: int, *, negative: bool = False) -> stim.PauliString:
        product = "*".join(f"{letter}{self.qubits[index]}" for letter, index in self.factors(pauli))
        return stim.PauliString("-" * negative + product)

    def factors(self, pauli: int) -> list[tuple[str, int]]:
        """The letter and the inner number of each qubit that the Pauli acts on."""
        return [(LETTERS[pauli >> bit & Y], bit // 2) for bit in gf2.ones(self._support(pauli))]

    def weight(self, pauli: int) -> int:
        return self._support(pauli).bit_count()

    def count_y(self, pauli: int) -> int:
        return (pauli & pauli >> 1 & self.x_bits).bit_count()

    def is_css(self, pauli: int) -> bool:
        return pauli & self.x_bits in (0, pauli)

    def dual(self, pauli: int) -> int:
        """X and Z swapped. Two Paulis commute where one is orthogonal to the other's dual."""
        return (pauli & self.x_bits) << 1 | pauli >> 1 & self.x_bits

    def commutant(self, paulis: Iterable[int], qubits: Iterable[int]) -> list[int]:
        """Generators of the Paulis on `qubits` that commute with all of `paulis`."""
        return gf2.Span(map(self.dual, paulis)).orthogonal(self.mask(qubits))

    def _support(self, pauli: int) -> int:
        return (pauli | pauli >> 1) & self.x_bits


def inner_bits(pauli: stim.PauliString) -> int:
    """The bits of a Pauli that already uses the inner numbers."""
    return sum(X << 2 * index for index in pauli.pauli_indices("XY")) + sum(
        Z << 2 * index for index in pauli.pauli_indices("YZ")
    )
