"""Linear algebra on bit vectors held as integers."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # To import it takes a sixth of a short `synth`.
    import numpy as np


class Span:
    """The span of some vectors, which can say how a member is made of them."""

    def __init__(self, vectors: Iterable[int]) -> None:
        self.dependencies: list[int] = []  # Masks of the vectors that sum to zero.
        self._rows: list[tuple[int, int]] = []
        for index, vector in enumerate(vectors):
            rest, recipe = self.divide(vector)
            if rest:
                self._rows.append((rest, recipe | 1 << index))
            else:
                self.dependencies.append(recipe | 1 << index)

    def divide(self, vector: int) -> tuple[int, int]:
        """The remainder, linear and equal across a coset, and the mask of the vectors removed."""
        recipe = 0
        for row, row_recipe in self._rows:
            if vector & row & -row:
                vector ^= row
                recipe ^= row_recipe
        return vector, recipe


def transpose(rows: Sequence[int], columns: Iterable[int]) -> list[int]:
    return [sum((row >> column & 1) << i for i, row in enumerate(rows)) for column in columns]


def solve(rows: Sequence[int], parities: Sequence[bool], unknowns: Sequence[int]) -> list[int]:
    """Bits among `unknowns` whose overlap with each row has the given parity."""
    wanted = sum(parity << i for i, parity in enumerate(parities))
    rest, recipe = Span(transpose(rows, unknowns)).divide(wanted)
    if rest:
        raise ArithmeticError("the equations contradict each other")
    return [unknown for i, unknown in enumerate(unknowns) if recipe >> i & 1]


def bit_rows(masks: Iterable[int], width: int) -> "np.ndarray":
    """A 0/1 matrix with a row for each mask."""
    import numpy as np

    size = width // 8 + 1
    packed = np.frombuffer(b"".join(mask.to_bytes(size, "little") for mask in masks), np.uint8)
    return np.unpackbits(packed.reshape(-1, size), axis=1, count=width, bitorder="little")


def row_masks(rows: "np.ndarray") -> list[int]:
    """The inverse of `bit_rows`."""
    import numpy as np

    packed = np.packbits(rows, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]
