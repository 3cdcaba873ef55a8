"""Linear algebra modulo 2. A vector is the bits of a Python integer.

`_core` has its own, on purpose: a mistake in one is caught by the other.
"""

from collections.abc import Iterable, Iterator


def ones(vector: int) -> Iterator[int]:
    """The positions of the set bits, lowest first."""
    while vector:
        lowest = vector & -vector
        yield lowest.bit_length() - 1
        vector ^= lowest


def from_ones(positions: Iterable[int]) -> int:
    """The sum of unit vectors. A position given twice cancels."""
    vector = 0
    for position in positions:
        vector ^= 1 << position
    return vector


def all_sums(vectors: Iterable[int]) -> list[int]:
    """The sum of every subset. Bit i of a sum's index says whether it holds vector i."""
    sums = [0]
    for vector in vectors:
        sums += [vector ^ earlier for earlier in sums]
    return sums


class Span:
    """A vector space in echelon form. A row's pivot is its highest bit."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self._rows: dict[int, int] = {}
        self._pivots = 0
        for vector in vectors:
            self.add(vector)

    def add(self, vector: int) -> None:
        if rest := self.reduce(vector):
            self._rows[rest.bit_length()] = rest
            self._pivots |= 1 << rest.bit_length() - 1

    def reduce(self, vector: int) -> int:
        """The least vector that differs from this one by a member of the space."""
        while hits := vector & self._pivots:
            vector ^= self._rows[hits.bit_length()]
        return vector

    def basis(self) -> list[int]:
        """The reduced echelon form, in rising order: each pivot is in one row only."""
        for length in sorted(self._rows):
            pivot = 1 << length - 1
            self._rows[length] = pivot | self.reduce(self._rows[length] ^ pivot)
        return sorted(self._rows.values())

    def orthogonal(self, positions: int) -> list[int]:
        """A basis of the vectors within `positions` that are orthogonal to the space."""
        vectors = {free: 1 << free for free in ones(positions & ~self._pivots)}
        for row in self.basis():
            pivot = 1 << row.bit_length() - 1
            for free in ones(row ^ pivot):
                vectors[free] |= pivot
        return list(vectors.values())
