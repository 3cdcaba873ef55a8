"""The memory experiment of a round that has no marks, such as a design's."""

from collections.abc import Sequence
from dataclasses import replace

import stim

from stimsynth._core.gf2 import Span
from stimsynth._core.operations import set_bits
from stimsynth._core.operators import Operator, bit_mask, product, rows, to_text
from stimsynth._errors import InputError
from stimsynth._periods.memory import Memory, memory_circuit
from stimsynth._periods.period import Period
from stimsynth._periods.reading.given import given_round
from stimsynth._periods.reading.repeating import whole_of


def memory_of_round(
    circuit: stim.Circuit, logicals: Sequence[Operator] | None, basis: str, rounds: int
) -> stim.Circuit:
    """Of these logicals, or else of all of that basis."""
    given, coords = given_round(whole_of(circuit)), circuit.get_final_qubit_coordinates()
    period, native = given.period, given.as_it_is
    if logicals is None:
        return memory_circuit(period, basis, rounds, coords, native, transversal=True)
    factors, own = _as_products(period, logicals), len(period.code.logicals)
    bases = {"XZ"[index % 2] for indices in factors for index in indices}
    letters = period.code.letters(min(bases)) if len(bases) == 1 else None
    kept = list(range(own, own + len(logicals)))
    more = (product(period.code.logicals[index] for index in indices) for indices in factors)
    code = replace(period.code, logicals=(*period.code.logicals, *more))
    return Memory(replace(period, code=code), kept, letters, coords, native).circuit(rounds)


def _as_products(period: Period, logicals: Sequence[Operator]) -> list[list[int]]:
    """Which of the period's own logicals make each, up to checks.

    They may hold at the round's start, or else where its code does, or between any two layers.
    """
    flows, first = period.derive_flows(), 2 * len(period.code.checks)
    own = (1 << len(period.code.logicals)) - 1
    for step in dict.fromkeys([*period.starts[:1], *range(len(period.layers))]):
        span = Span(map(bit_mask, rows(flows.slices[step], flows.count)))
        parts = [span.divide(bit_mask(logical)) for logical in logicals]
        if all(not rest and factors >> first & own for rest, factors in parts):
            return [set_bits(factors >> first & own) for _, factors in parts]
    raise InputError(
        f"logicals: the round does not keep {', '.join(map(to_text, logicals))} as logical "
        "operators of its code; number them as the circuit's qubits are, or leave them out"
    )
