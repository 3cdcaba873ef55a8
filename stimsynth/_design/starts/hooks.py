"""Whether the errors that gadgets can hide add up to a light logical error.

An error is the set of checks and logicals that it flips, as bits, and its cost is the number of
faults behind it. Faults that raise a gadget's flags need others to lower them again.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from stimsynth._core.operations import Operation, set_bits
from stimsynth._core.operators import columns
from stimsynth._noise import rates_of
from stimsynth._periods.code import StabilizerCode
from stimsynth._periods.faults import PeriodFaults
from stimsynth._periods.period import Period

Costs = dict[int, int]

# Past this many sets the search gives up and finds nothing. Stim's check of the round still stands.
_MOST_SETS = 100_000
_EVERY_FAULT = PeriodFaults(rates_of("uniform", 0.001))


def hidden_errors(code: StabilizerCode, gadget: list[Operation], most: int) -> Costs:
    """The errors that up to `most` faults of one gadget leave without raising a flag."""
    kept = StabilizerCode(code.qubits, (), code.checks + code.logicals)
    period = Period(kept, (), tuple((op,) for op in gadget))
    flows = period.derive_flows()
    hidden: Costs = {}
    for sector in _EVERY_FAULT(period, flows):
        faults = dict.fromkeys(sector, 1)
        for error, cost in _undetected(faults, faults, -1 << flows.required, most):
            hidden[error] = min(cost, hidden.get(error, cost))
    hidden.pop(0, None)
    return hidden


def keeps_distance(
    code: StabilizerCode, new: Costs, others: Iterable[Costs], distance: int
) -> bool:
    """Whether no logical error of fewer than `distance` faults involves one of the `new` errors."""
    xs, zs = columns(code.checks + code.logicals, code.qubits)
    plain = {error: 1 for q in code.qubits for error in (xs[q], zs[q])}
    if not code.is_css:
        plain.update((xs[qubit] ^ zs[qubit], 1) for qubit in code.qubits)
    known = dict(plain)
    for costs in (new, *others):
        known.update((e, cost) for e, cost in costs.items() if cost < known.get(e, distance))
    starts = {error: cost for error, cost in new.items() if error not in plain}
    checks = (1 << len(code.checks)) - 1
    return not any(error for error, _ in _undetected(starts, known, checks, distance - 1))


def _undetected(
    starts: Costs, faults: Costs, detectors: int, most: int
) -> Iterator[tuple[int, int]]:
    """Sums of one start and some faults that raise no detector, with their costs up to `most`."""
    flipping, matching = defaultdict(list), defaultdict(list)
    for flips, cost in sorted(faults.items(), key=lambda item: item[1]):
        matching[flips & detectors].append((flips, cost))
        for detector in set_bits(flips & detectors):
            flipping[detector].append((flips, cost))
    by_cost, seen = defaultdict(list), dict(starts)
    for flips, cost in starts.items():
        by_cost[cost].append(flips)
    for cost in range(1, most + 1):
        for flips in by_cost[cost]:
            if not (raised := flips & detectors):
                yield flips, cost
                continue
            for last, more in matching.get(raised, ()):
                if cost + more <= most:
                    yield flips ^ last, cost + more
            for other, more in flipping[raised.bit_length() - 1] if len(seen) < _MOST_SETS else ():
                if cost + more >= most:
                    break
                if cost + more < seen.get(flips ^ other, most):
                    seen[flips ^ other] = cost + more
                    by_cost[cost + more].append(flips ^ other)
