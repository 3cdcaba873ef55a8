"""Gates on qubits, and how they act on the bits of a Pauli.

Bit 2q of a Pauli is its X part on qubit q, and bit 2q + 1 its Z part.
"""

import functools
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import stim

from stimsynth._core.gates import gate_tableau

Word = tuple[str, ...]  # Gate names in time order.

BITS_OF_LETTER = {"_": (0, 0), "X": (1, 0), "Y": (1, 1), "Z": (0, 1)}
LETTER_OF_BITS = {bits: letter for letter, bits in BITS_OF_LETTER.items()}
# In the Z basis, then in the X basis.
RESETS = ("R", "RX")
MEASUREMENTS = ("M", "MX")


class Operation(NamedTuple):
    """One two-qubit gate, a product of one-qubit gates, a reset or a measurement.

    Attributes:
        word: Stim's names, each with its tag if it has one.
        qubits: What it acts on.
        targets: Where stim's targets are more than the qubits, their text with `{}` for each
            qubit: `X{}*Z{}` for a product, `!{}` for an inverted result, `rec[-1] {}` for feedback.
    """

    word: Word
    qubits: tuple[int, ...]
    targets: str = ""

    @property
    def name(self) -> str:
        return self.word[0].partition("[")[0]

    @property
    def is_two_qubit(self) -> bool:
        return len(self.qubits) == 2

    @property
    def is_unitary(self) -> bool:
        return not self.word or self.word[0] not in RESETS + MEASUREMENTS

    @property
    def place(self) -> tuple[int, ...]:
        """The coupler or the qubit, whichever way round the gate is."""
        return tuple(sorted(self.qubits))

    @property
    def bits(self) -> list[int]:
        return [2 * qubit + part for qubit in self.qubits for part in (0, 1)]


Layer = tuple[Operation, ...]


def operation(name: str, *qubits: int) -> Operation:
    return Operation((name,), qubits)


def as_layers(layers: Iterable[Iterable[Operation]]) -> tuple[Layer, ...]:
    return tuple(tuple(sorted(layer)) for layer in layers)


def qubits_of(layers: Iterable[Iterable[Operation]]) -> set[int]:
    return {qubit for layer in layers for op in layer for qubit in op.qubits}


def in_basis(name: str, basis: str) -> str:
    """Stim's name for a reset or measurement: `R`, `RX` or `RY`, and so on."""
    return name if basis == "Z" else name + basis


def earliest(operations: Iterable[Operation]) -> list[list[Operation]]:
    """In layers, with each operation as early as its qubits allow."""
    next_layer: dict[int, int] = defaultdict(int)
    layers: dict[int, list[Operation]] = defaultdict(list)
    for op in operations:
        layer = max(next_layer[qubit] for qubit in op.qubits)
        layers[layer].append(op)
        next_layer.update(dict.fromkeys(op.qubits, layer + 1))
    return [layers[index] for index in sorted(layers)]


class Action(NamedTuple):
    """A gate's bit-matrix and signs, over its own bits."""

    sources: tuple[tuple[int, ...], ...]  # Each output bit is the parity of these input bits.
    sign_terms: tuple[tuple[int, ...], ...]  # The sign flips by the parity of these products.


@functools.cache
def tableau_of(word: Word) -> stim.Tableau:
    tableaus = (gate_tableau(name.partition("[")[0]) for name in word or ("I",))
    return functools.reduce(stim.Tableau.then, tableaus)


@functools.cache
def action_of(word: Word, *, backward: bool = False) -> Action:
    tableau = tableau_of(word).inverse() if backward else tableau_of(word)
    bits = range(2 * len(tableau))
    images = [tableau(pauli_of(set_bits(mask), len(tableau))) for mask in range(1 << len(bits))]
    sources = tuple(
        tuple(bit for bit in bits if output in bits_of(images[1 << bit])) for output in bits
    )
    # The Moebius transform turns the table of signs into a polynomial.
    terms = [image.sign == -1 for image in images]
    for bit in bits:
        for mask in range(len(terms)):
            if mask >> bit & 1:
                terms[mask] ^= terms[mask ^ 1 << bit]
    sign_terms = tuple(tuple(set_bits(mask)) for mask, term in enumerate(terms) if term)
    return Action(sources, sign_terms)


def pauli_of(bits: Iterable[int], num_qubits: int) -> stim.PauliString:
    parts: dict[int, int] = defaultdict(int)
    for bit in bits:
        parts[bit // 2] ^= 1 << bit % 2
    pauli = stim.PauliString(num_qubits)
    for qubit, part in parts.items():
        pauli[qubit] = "_XZY"[part]
    return pauli


def bits_of(pauli: stim.PauliString) -> list[int]:
    x_bits = [2 * qubit for qubit in pauli.pauli_indices("XY")]
    return x_bits + [2 * qubit + 1 for qubit in pauli.pauli_indices("YZ")]


def bits_of_letter(letter: str, qubit: int) -> list[int]:
    return [2 * qubit + part for part in (0, 1) if BITS_OF_LETTER[letter][part]]


def mask_of(pauli: stim.PauliString) -> int:
    return from_bits(bits_of(pauli))


def from_bits(positions: Iterable[int]) -> int:
    """The inverse of `set_bits`."""
    return sum(1 << position for position in positions)


def set_bits(mask: int) -> list[int]:
    bits = []
    while mask:
        bits.append((mask & -mask).bit_length() - 1)
        mask &= mask - 1
    return bits
