"""Products of Paulis: which are the identity, and which are a code's logical operators.

`dependencies` has its own elimination. A problem is what `_synthesis` and `_verify` both start
from, so it leans on the linear algebra of neither.
"""

import functools
import itertools
import operator
from collections.abc import Iterable, Iterator, Sequence

import stim

from stimsynth._errors import InputError
from stimsynth._problem import values
from stimsynth._problem.paulis import format_pauli, parse_pauli


def product(paulis: Iterable[stim.PauliString]) -> stim.PauliString:
    return functools.reduce(operator.mul, paulis, stim.PauliString(0))


def dependencies(paulis: Sequence[stim.PauliString]) -> Iterator[list[int]]:
    """For each Pauli that is a product of earlier ones up to sign: their indices, then its own."""
    pivots: dict[int, tuple[int, int]] = {}
    for index, pauli in enumerate(paulis):
        bits = sum(1 << 2 * qubit for qubit in pauli.pauli_indices("XY"))
        bits += sum(2 << 2 * qubit for qubit in pauli.pauli_indices("YZ"))
        factors = 1 << index
        while bits.bit_length() in pivots:
            pivot_bits, pivot_factors = pivots[bits.bit_length()]
            bits, factors = bits ^ pivot_bits, factors ^ pivot_factors
        if bits:
            pivots[bits.bit_length()] = bits, factors
        else:
            yield [factor for factor in range(index + 1) if factors >> factor & 1]


def anticommuting_pair(paulis: Sequence[stim.PauliString]) -> tuple[int, int] | None:
    """The indices of the first two that anticommute, if any do."""
    pairs = itertools.combinations(enumerate(paulis), 2)
    return next(((i, j) for (i, first), (j, second) in pairs if not first.commutes(second)), None)


def require_commuting(key: str, paulis: Sequence[stim.PauliString]) -> None:
    if pair := anticommuting_pair(paulis):
        i, j = pair
        raise InputError(
            f"{key}[{i}] and {key}[{j}] anticommute: "
            f"{format_pauli(paulis[i])} and {format_pauli(paulis[j])}"
        )


def support_of(paulis: Iterable[stim.PauliString]) -> list[int]:
    return sorted({qubit for pauli in paulis for qubit in pauli.pauli_indices()})


def logical_operators(
    checks: Iterable[stim.PauliString | str],
) -> list[tuple[stim.PauliString, stim.PauliString]]:
    """A logical X and Z for each qubit that the checks encode.

    The code's qubits are those that the checks touch. For a CSS code each logical X is all X and
    each logical Z all Z. They are light, but need not be the lightest.

    Args:
        checks: Commuting Paulis, or their text. Some may be products of others.

    Returns:
        A pair (X, Z) for each logical qubit. Each operator anticommutes with its partner alone.

    Raises:
        InputError: An entry is not a Hermitian Pauli, or two checks anticommute.

    >>> logical_operators(["ZZ_", "_ZZ"])
    [(stim.PauliString("+XXX"), stim.PauliString("+Z__"))]
    """
    paulis = values.each("checks", checks, parse_pauli)
    require_commuting("checks", paulis)
    pool = _normalizer(paulis)
    pairs = []
    while pool:
        first = pool.pop(0)
        if (second := _pop_anticommuting(pool, first)) is not None:
            pool = [other if other.commutes(second) else other * first for other in pool]
            pairs.append((_lightened(first, paulis), _lightened(second, paulis)))
    return pairs


def _normalizer(checks: Sequence[stim.PauliString]) -> list[stim.PauliString]:
    """Generators of the Paulis that commute with every check, X type first."""
    qubits = support_of(checks)
    identity = stim.PauliString(max(qubits, default=-1) + 1)
    pool = [identity * stim.PauliString(f"{basis}{qubit}") for basis in "XZ" for qubit in qubits]
    for check in checks:
        _pop_anticommuting(pool, check)
    return pool


def _pop_anticommuting(
    pool: list[stim.PauliString], pauli: stim.PauliString
) -> stim.PauliString | None:
    """Takes out one member that anticommutes with `pauli`, and makes the rest commute with it."""
    anticommuting = [index for index, member in enumerate(pool) if not member.commutes(pauli)]
    if not anticommuting:
        return None
    for index in anticommuting[1:]:
        pool[index] *= pool[anticommuting[0]]
    return pool.pop(anticommuting[0])


def _lightened(logical: stim.PauliString, checks: Sequence[stim.PauliString]) -> stim.PauliString:
    while True:
        lightest = min((logical * check for check in checks), key=lambda pauli: pauli.weight)
        if lightest.weight >= logical.weight:
            return logical / logical.sign
        logical = lightest
