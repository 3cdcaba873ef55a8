"""The restriction decoder for a `Code`: from a syndrome to the correction itself."""

import numpy as np
import numpy.typing as npt
import stim

from stimsynth._codes.code import BASES, COLORS, Check, Code, checks_by_qubit, require_code
from stimsynth._decoding.restriction.fast import correct
from stimsynth._decoding.restriction.lattice import build_lattice
from stimsynth._decoding.restriction.tables import (
    DEFAULT_W1,
    DEFAULT_W2,
    Tables,
    build_tables,
    whole_weights,
)
from stimsynth._errors import InputError


class RestrictionDecoder:
    """The paper's Algorithm 2, for a merged, color or surface code with perfect measurements.

    A syndrome has one bit for each of `code.checks`, like a shot of the code-capacity circuit.

    Args:
        code: The code to decode.
        w1: The weight of an edge of the surface code.
        w2: The weight of an edge of the color code. Only the ratio of the two matters.

    Raises:
        InputError: If `code` is not a `Code` with the lattice of a merged, color or surface code,
            or the weights are not positive numbers or are too unequal.

    >>> import stim, stimsynth
    >>> code = stimsynth.merged_code(3)
    >>> error = stim.PauliString("Y2*Z11")
    >>> syndrome = [not check.pauli.commutes(error) for check in code.checks]
    >>> stimsynth.RestrictionDecoder(code).decode(syndrome)
    stim.PauliString("+__Y________Z____")
    """

    def __init__(self, code: Code, *, w1: float = DEFAULT_W1, w2: float = DEFAULT_W2) -> None:
        require_code(code)
        weights = whole_weights(w1, w2)
        self._code = code
        self._bases = []
        for basis in BASES:
            checks = vertex_order(code, basis)
            columns = np.array([code.checks.index(check) for check in checks])
            self._bases.append((columns, tables_for(checks, weights)))

    def decode(self, syndrome: npt.ArrayLike) -> stim.PauliString:
        """Finds a correction for one syndrome.

        Args:
            syndrome: Booleans, or zeros and ones, of shape (checks,), in the order of
                `code.checks`. It is not bit-packed.

        Returns:
            A Pauli on the code's qubits that has this syndrome.

        Raises:
            InputError: If the shape is another, or an entry is neither 0 nor 1.
        """
        xs, zs = self.decode_batch(self._bits(syndrome, dimensions=1)[None])
        return stim.PauliString.from_numpy(xs=xs[0], zs=zs[0])

    def decode_batch(self, syndromes: npt.ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Finds a correction for each of many syndromes, faster than `decode` one by one.

        Args:
            syndromes: Booleans, or zeros and ones, of shape (shots, checks), with the columns in
                the order of `code.checks`. They are not bit-packed.

        Returns:
            The corrections' X parts and their Z parts, each a bool array of shape (shots, qubits).
            A Y sets both.

        Raises:
            InputError: If the shape is another, or an entry is neither 0 nor 1.
        """
        bits = self._bits(syndromes, dimensions=2)
        zs, xs = np.zeros((2, len(bits), max(self._code.qubits) + 1), np.bool_)
        for (columns, tables), corrections in zip(self._bases, (zs, xs), strict=True):
            correct(tables, bits.take(columns, axis=1), corrections)
        return xs, zs

    def _bits(self, syndromes: npt.ArrayLike, dimensions: int) -> np.ndarray:
        width = len(self._code.checks)
        wanted = f"({width},)" if dimensions == 1 else f"(shots, {width})"
        try:
            bits = np.asarray(syndromes)
        except ValueError:
            raise InputError(f"expected the shape {wanted}, got rows of unequal length") from None
        if bits.ndim != dimensions or bits.shape[-1] != width:
            raise InputError(f"expected the shape {wanted}, a bit a check, got {bits.shape}")
        if bits.dtype != np.bool_ and not np.isin(bits, (0, 1)).all():
            raise InputError("expected a syndrome of zeros and ones, not bit-packed")
        return bits.astype(np.bool_, copy=False)


def vertex_order(code: Code, basis: str) -> list[Check]:
    """By position, as for an error model, so that both break ties alike."""
    return sorted(code.checks_of(basis), key=lambda check: check.coords)


def tables_for(checks: list[Check], weights: tuple[int, int]) -> Tables:
    vertices = {check: vertex for vertex, check in enumerate(checks)}
    holders = checks_by_qubit(checks)
    lattice = build_lattice(
        names=[f"the {check.basis} check at {check.coords}" for check in checks],
        colors=[COLORS.index(check.color) for check in checks],
        symptoms=[
            tuple(vertices[check] for check in holders.get(qubit, ()))
            for qubit in range(max(holders) + 1)
        ],
    )
    return build_tables(lattice, *weights)
