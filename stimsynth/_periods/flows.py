"""The flows of any period, derived from its operations: the source of all its detectors.

A flow carries a Pauli from one time step to another, up to the parity of some results. Each check
has one that measures it and one that prepares it, each logical has one that keeps it, and a flag is
a flow that starts and ends within the period. Sets of flows are held as bits, in that order.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stimsynth._core.gf2 import Span
from stimsynth._core.operations import MEASUREMENTS, Operation, action_of, set_bits
from stimsynth._periods.code import StabilizerCode, bit_mask, columns
from stimsynth._periods.period import Period

Masks = dict[int, int]
Slice = tuple[Masks, Masks]  # For each qubit, the flows with an X part on it, and with a Z part.


class BrokenRoundError(ValueError):
    """The period misses a check, or disturbs a logical qubit."""


@dataclass(frozen=True)
class Flows:
    """Attributes:
    checks: How many flows measure a check. As many prepare one.
    required: How many flows come before the flags.
    count: How many there are in all.
    records: The flows that hold each measurement's result, in time order.
    slices: The flows' Paulis at each time step.
    """

    checks: int
    required: int
    count: int
    records: list[int]
    slices: list[Slice]


def derive_flows(period: Period) -> Flows:
    """Raises `BrokenRoundError` unless the period measures and prepares the whole code."""
    code = period.code
    checks = len(code.checks)
    required = 2 * checks + len(code.logicals)
    results = sum(op.word[0] in MEASUREMENTS for layer in period.layers for op in layer)
    unknowns = [1 << required + index for index in range(results)]
    slices, equations = _pull_back(period, unknowns)
    for found, wanted in zip(slices[0], _code_slices(code)[0], strict=True):
        equations += [flows ^ wanted.get(qubit, 0) for qubit, flows in found.items()]
    records, count = _solve(equations, required, results)
    slices = _pull_back(period, records)[0]
    if count > required:
        records, count = _localized(code, records, slices, required, count)
        slices = _pull_back(period, records)[0]
    return Flows(checks, required, count, records, slices)


def bit_rows(masks: Iterable[int], width: int) -> np.ndarray:
    """A 0/1 matrix with a row for each mask."""
    size = width // 8 + 1
    packed = np.frombuffer(b"".join(mask.to_bytes(size, "little") for mask in masks), np.uint8)
    return np.unpackbits(packed.reshape(-1, size), axis=1, count=width, bitorder="little")


def conjugate(xs: Masks, zs: Masks, gate: Operation) -> None:
    """Moves the Paulis through a gate that is its own inverse."""
    before = [masks[qubit] for qubit in gate.qubits for masks in (xs, zs)]
    for bit, sources in enumerate(action_of(gate.word).sources):
        after = 0
        for source in sources:
            after ^= before[source]
        (zs if bit % 2 else xs)[gate.qubits[bit // 2]] = after


@lru_cache(maxsize=16)
def _code_slices(code: StabilizerCode) -> tuple[Sequence[Masks], Sequence[Masks]]:
    """The flows at the first time step, and at the last."""
    nothing = ((),) * len(code.checks)
    return (
        columns(code.checks + nothing + code.logicals, code.qubits),
        columns(nothing + code.checks + code.logicals, code.qubits),
    )


def _pull_back(period: Period, records: list[int]) -> tuple[list[Slice], list[int]]:
    """The slices, and for each reset the flows that anticommute with it."""
    blank = dict.fromkeys(period.qubits, 0)
    xs, zs = (blank | masks for masks in _code_slices(period.code)[1])
    slices, anticommuting, waiting = [(xs, zs)], [], list(records)
    for layer in reversed(period.layers):
        xs, zs = xs.copy(), zs.copy()
        for op in reversed(layer):
            (name,), qubits = op
            if name == "CX":
                control, target = qubits
                xs[target] ^= xs[control]
                zs[control] ^= zs[target]
            elif name in MEASUREMENTS:
                (zs if name == "M" else xs)[qubits[0]] = waiting.pop()
            elif name in ("R", "RX"):
                anticommuting.append((xs if name == "R" else zs)[qubits[0]])
                xs[qubits[0]] = zs[qubits[0]] = 0
            else:
                conjugate(xs, zs, op)
        slices.append((xs, zs))
    return slices[::-1], anticommuting


def _solve(equations: list[int], required: int, results: int) -> tuple[list[int], int]:
    """Each result's flows, and the number of flows. A result that is left free starts a flag."""
    pivots: dict[int, int] = {}
    for equation in equations:
        while (top := equation.bit_length()) in pivots:
            equation ^= pivots[top]
        if top > required:
            pivots[top] = equation
        elif equation:
            raise BrokenRoundError
    records: list[int] = []
    count = required
    for index in range(results):
        if equation := pivots.get(required + index + 1, 0):
            flows = equation & (1 << required) - 1
            for earlier in set_bits(equation >> required ^ 1 << index):
                flows ^= records[earlier]
        else:
            flows, count = 1 << count, count + 1
        records.append(flows)
    return records, count


def _localized(
    code: StabilizerCode, records: list[int], slices: list[Slice], required: int, count: int
) -> tuple[list[int], int]:
    """Multiplies flows by flags while that shrinks them, since decoders need local detectors."""
    volumes = Counter(mask for part in slices for masks in part for mask in masks.values() if mask)
    regions = bit_rows(volumes, count).T.copy()
    weights = np.fromiter(volumes.values(), np.float32)
    results = bit_rows(records, count).T.copy()
    for targets in (slice(required), slice(count)):
        while True:
            sizes = regions @ weights
            gains = 2 * (regions[targets] * weights) @ regions[required:].T - sizes[required:]
            np.fill_diagonal(gains[required:], 0)
            changed: set[int] = set()
            for flow in np.flatnonzero(gains.max(axis=1) > 0).tolist():
                if (flag := required + int(gains[flow].argmax())) not in changed:
                    regions[flow] ^= regions[flag]
                    results[flow] ^= results[flag]
                    changed.add(flow)
            if not changed:
                break
    results = np.delete(results, _implied_flags(code, results, required, sizes), axis=0)
    return _masks(results.T), len(results)


def _implied_flags(
    code: StabilizerCode, results: np.ndarray, required: int, sizes: np.ndarray
) -> list[int]:
    """Redundant checks multiply to a flag, which says nothing that their detectors do not."""
    if not (products := _redundancies(code)):
        return []
    flags = (required + np.argsort(sizes[required:], kind="stable")).tolist()
    known = [np.bitwise_xor.reduce(results[set_bits(product)]) for product in products]
    span = Span(_masks(np.array([*known, *results[flags]])))
    last = (dependency.bit_length() - 1 - len(known) for dependency in span.dependencies)
    return [flags[index] for index in last if index >= 0]


@lru_cache(maxsize=16)
def _redundancies(code: StabilizerCode) -> list[int]:
    return Span(map(bit_mask, code.checks)).dependencies


def _masks(rows: np.ndarray) -> list[int]:
    packed = np.packbits(rows, axis=1, bitorder="little")
    return [int.from_bytes(row.tobytes(), "little") for row in packed]
