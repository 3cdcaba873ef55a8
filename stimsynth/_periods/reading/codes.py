"""The code that some repeating layers measure and keep."""

from collections.abc import Sequence

from stimsynth._core.flows import pull_back, solve
from stimsynth._core.gf2 import Span, transpose
from stimsynth._core.layers import measurements_in
from stimsynth._core.operations import Layer, qubits_of, set_bits
from stimsynth._core.operators import (
    Operator,
    bit_mask,
    columns,
    from_pauli,
    product,
    rows,
    to_pauli,
)
from stimsynth._periods.code import StabilizerCode, css_types, lightened
from stimsynth._problem.stabilizers import logical_operators


def code_of(layers: Sequence[Layer], live: Sequence[int], repeats: int = 1) -> StabilizerCode:
    """The code before the first layer, which so many passes of them measure and prepare.

    It has no logicals if they keep none. What they measure but do not prepare is a gauge.
    """
    layers = [*layers] * repeats
    measured = measured_by(layers)
    if repeats > 1:  # Later passes measure products of what the others do.
        measured = independent(sorted(measured, key=lambda op: sum(x == "Y" for _, x in op)))
    checks = _lightened(_with_flows(layers, _lightened(measured), is_kept=False))
    covered = {qubit for check in checks for qubit, _ in check}
    if not checks or covered != set(live):
        return StabilizerCode(tuple(live), tuple(checks), ())
    # In the letters that make the code CSS, if there are such, each logical is of one type.
    types = css_types(checks, live) or dict.fromkeys(live, "XZ")
    turn = {(q, own): plain for q in live for own, plain in _letters(types[q])}
    back = {(q, plain): own for q in live for own, plain in _letters(types[q])}
    pairs = logical_operators([to_pauli(_turned(check, turn)) for check in checks])
    candidates = [_turned(from_pauli(pair[side]), back) for side in (0, 1) for pair in pairs]
    logicals = _paired(_with_flows(layers, candidates, is_kept=True))
    return StabilizerCode(tuple(live), tuple(checks), tuple(logicals))


def misses_detectors(layers: Sequence[Layer], code: StabilizerCode) -> bool:
    """Whether a pass adds more fixed parities than the code's checks and the flags."""

    def parities(passes: int) -> int:
        paulis = _start_paulis([*layers] * passes)
        return len(paulis) - len(independent(paulis))

    return parities(3) - parities(2) > len(independent(list(code.checks))) + parities(1)


def measured_by(layers: Sequence[Layer]) -> list[Operator]:
    """What the results tell of the qubits before the first layer: each alone, where it can."""
    return list(filter(None, _start_paulis(layers)))


def _start_paulis(layers: Sequence[Layer]) -> list[Operator]:
    qubits, count = qubits_of(layers), len(measurements_in(layers))
    broken = pull_back(layers, qubits, ({}, {}), [1 << result for result in range(count)])[1]
    records, count = solve(broken, 0, count)
    return rows(pull_back(layers, qubits, ({}, {}), records)[0][0], count)


def _with_flows(layers: list[Layer], operators: list[Operator], *, is_kept: bool) -> list[Operator]:
    """The operators, or else their products, that the layers keep, or that they prepare."""
    qubits, size, count = qubits_of(layers), len(operators), len(measurements_in(layers))
    end = columns(operators, qubits)
    slices, equations = pull_back(layers, qubits, end, [1 << size + k for k in range(count)])
    for found, own in zip(slices[0], end, strict=True):
        equations += [flows ^ own[qubit] * is_kept for qubit, flows in found.items()]
    holders, count = solve(equations, 0, size + count)
    factors = transpose(holders[:size], range(count))
    return list(filter(None, (product(operators[k] for k in set_bits(own)) for own in factors)))


def independent(operators: list[Operator]) -> list[Operator]:
    products = {mask.bit_length() - 1 for mask in Span(map(bit_mask, operators)).dependencies}
    return [operator for index, operator in enumerate(operators) if index not in products]


def _lightened(operators: list[Operator]) -> list[Operator]:
    return list(dict.fromkeys(map(from_pauli, lightened([*map(to_pauli, operators)]))))


def _letters(own: str) -> list[tuple[str, str]]:
    (third,) = set("XYZ").difference(own)
    return list(zip(own + third, "XZY", strict=True))


def _turned(operator: Operator, letters: dict[tuple[int, str], str]) -> Operator:
    return tuple((term[0], letters[term]) for term in operator)


def _paired(operators: list[Operator]) -> list[Operator]:
    """In the order X0, Z0, X1, Z1, ..., where each anticommutes with its partner alone."""
    pool, paired = list(map(to_pauli, operators)), []
    while pool:
        x = pool.pop(0)
        if partners := [index for index, other in enumerate(pool) if not other.commutes(x)]:
            z = pool.pop(partners[0])
            pool = [other if other.commutes(x) else other * z for other in pool]
            pool = [other if other.commutes(z) else other * x for other in pool]
            paired += [x, z]
    return list(map(from_pauli, paired))
