"""The objective of a round: an estimate of X plus Z failures a round.

An undetected logical error of n faults makes a decoder fail when about half of them strike. That
has probability near `factor(n)` times the product of the square roots of their probabilities. The
score sums this over all such sets up to the code's distance, rounded up to an even number.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stimsynth._analysis.single_faults import Probabilities
from stimsynth._codes.code import BASES
from stimsynth._core.flows import Flows
from stimsynth._core.gf2 import Span, bit_rows
from stimsynth._core.operators import bit_mask, columns
from stimsynth._design.hardware.chip import Chip
from stimsynth._design.scoring import logical_errors
from stimsynth._design.scoring.logical_errors import NOW, SPAN
from stimsynth._periods.code import StabilizerCode
from stimsynth._periods.faults import PeriodFaults
from stimsynth._periods.period import Period

_MOST_FAULTS = 14
_MOST_TABLE_BITS = 20
_FEWEST_STATES, _MOST_STATES = 1 << 13, 1 << 16
# Of an odd number of faults, more than half must strike. This is the extra half's probability,
# in units of the square root of p.
_ODD_COST = 2.5
# Heavier sets share their halves with more others. Each two more faults leave this share distinct.
_DISTINCT = 0.57
_SLACK = 1  # How many more faults than that a set may seem to need, and still be followed.
_TOO_LIGHT = 1000
_DISCOURAGED = 1.05  # Dear, but not so dear that the search cannot pass through such rounds.

# Further terms of the objective, each a positive factor of the score. It is given the `Period`, and
# the "qubits", "layers" and "two_qubit_gates" of one round as the report will count them. For a
# gate to weigh as much as 5% of the failures, add
# `lambda period, size: 1.05 ** size["two_qubit_gates"]`.
PENALTIES: list[Callable[[Period, dict[str, int]], float]] = []


@dataclass(frozen=True)
class Candidate:
    """A period with its score.

    Attributes:
        period: The period.
        flows: Its flows.
        weights: The square root of each fault's probability, by the flows that it flips.
        cost: The score, with a penalty on sets below the least distance. The search lowers this.
        lightest: The size of the smallest set met, or one more than the largest sought.
        slopes: How fast the cost rises with each weight.
    """

    period: Period
    flows: Flows
    weights: dict[int, float]
    cost: float
    lightest: int
    slopes: dict[int, float]

    def blame(self, flips: int) -> float:
        """The part of the cost in which a fault is involved."""
        return self.slopes.get(flips, 0.0) * self.weights.get(flips, 0.0)


def sees_only_lightest(period: Period) -> bool:
    """Whether the code is too large for the table that steers the sum toward logical errors."""
    return any(
        len(needed) == 1 for _, needed in _tables(_renumbered(period.code), bool(period.code.types))
    )


class Scorer:
    def __init__(
        self, chip: Chip, code_distance: int, min_distance: int, bases: Sequence[str] = BASES
    ) -> None:
        self._chip, self._faults = chip, PeriodFaults(chip.noise, chip.native)
        self._ignored = [sector for sector, basis in enumerate("ZX") if basis not in bases]
        self.wished_distance = 1  # A round with a lighter error is discouraged.
        self.has_penalties = bool(PENALTIES)
        self.most_faults = most = min(max(4, code_distance + code_distance % 2), _MOST_FAULTS)
        self._reach = max(most, code_distance) + _SLACK
        odd = min(0.5, _ODD_COST * math.sqrt(chip.noise.typical))
        factors = [math.comb(n, n // 2) * (odd if n % 2 else 0.5) for n in range(most + 1)]
        self.factors = np.array(factors) * _DISTINCT ** ((np.arange(most + 1) - 1) // 2)
        self.factors[:min_distance] *= _TOO_LIGHT
        self._states = np.zeros((most, _FEWEST_STATES, logical_errors.STATE_WIDTH), np.int64)

    def __call__(self, period: Period) -> Candidate:
        """Raises `BrokenRoundError` for a period that does not do its job."""
        return self.score(period, *self.faults(period))

    def penalty(self, period: Period) -> float:
        if not PENALTIES:
            return 1
        size = self._chip.size_of(period := period.trimmed())
        return math.prod(penalty(period, size) for penalty in PENALTIES)

    def faults(self, period: Period) -> tuple[Flows, list[Probabilities]]:
        flows = period.derive_flows()
        sectors = self._faults(period, flows)
        for sector in self._ignored if len(sectors) > 1 else ():
            sectors[sector] = {}
        return flows, sectors

    def score(self, period: Period, flows: Flows, sectors: list[Probabilities]) -> Candidate:
        sums, weights, slopes = np.zeros(len(self.factors)), Probabilities(), Probabilities()
        penalty, checks = self.penalty(period), len(period.code.checks)
        tables = _tables(_renumbered(period.code), len(sectors) > 1)
        for faults, table in zip(sectors, tables, strict=True):
            if faults:
                roots = np.sqrt(np.fromiter(faults.values(), float))
                blame = self._add_sector(faults, roots, flows, checks, *table, sums) / period.rounds
                weights.update(zip(faults, roots.tolist(), strict=True))
                slopes.update(zip(faults, (penalty * blame / roots).tolist(), strict=True))
        # Where no set is met, or gates are free of noise, the smaller round is still the better.
        size = sum(map(len, period.layers))
        cost = (float(sums.sum()) / period.rounds + 1e-200) * (1 + 1e-6 * size) * penalty
        lightest = int(np.append(np.flatnonzero(sums), len(sums))[0])
        cost *= _DISCOURAGED ** max(0, min(self.wished_distance, len(sums)) - lightest)
        return Candidate(period, flows, weights, cost, lightest, slopes)

    def _add_sector(
        self,
        faults: Probabilities,
        weights: np.ndarray,
        flows: Flows,
        checks: int,
        keys: np.ndarray,
        needed: np.ndarray,
        sums: np.ndarray,
    ) -> np.ndarray:
        required = flows.required
        flips = bit_rows(faults, flows.count)
        flags = flows.count - required
        # A check's detector joins its preparation in one period to its measurement in the next.
        degrees = flips.sum(axis=0)
        order = np.argsort(degrees[:checks] + degrees[checks : 2 * checks], kind="stable")
        picked = np.append(np.arange(required, flows.count), np.c_[order, order + checks])
        numbers = np.append(
            SPAN * np.arange(flags), SPAN * (flags + np.arange(checks))[:, None] + [0, 1]
        )
        rows, places = np.nonzero(flips[:, picked])
        offsets = np.searchsorted(rows, np.arange(len(faults) + 1))
        effects = np.bitwise_xor.reduce(flips[:, None, :required] * keys, axis=2).T.copy()
        logicals, syndromes = effects
        blame = self.factors[1] * weights * ((np.diff(offsets) == 0) & (logicals != 0))
        if self._chip.calibration:
            # Such a fault fails outright. At high, uneven rates its root would hide that.
            blame = np.maximum(blame, _ODD_COST * weights**2 * (blame > 0))
        sums[1] += blame.sum()
        # With room for every pair of faults, no set of four is missed.
        pairs = (
            np.count_nonzero(logicals) * len(rows) / max(1, len(np.unique(numbers[places] // SPAN)))
        )
        while self._states.shape[1] < min(pairs, _MOST_STATES):
            self._states = np.tile(self._states, (1, 2, 1))
        logical_errors.sum_logical_errors(
            offsets,
            numbers[places] + NOW,
            logicals,
            syndromes,
            weights,
            flags,
            needed,
            self._reach,
            self.factors,
            self._states,
            sums,
            blame,
        )
        return blame


@lru_cache(maxsize=64)
def _renumbered(code: StabilizerCode) -> StabilizerCode:
    """The same for every placement of a code."""
    return code.moved({qubit: index for index, qubit in enumerate(code.qubits)})


@lru_cache(maxsize=8)
def _tables(code: StabilizerCode, has_sectors: bool) -> list[tuple[np.ndarray, np.ndarray]]:
    """For each sector: what each flow adds to a fault's logicals and syndrome, and `needed`."""
    return [_table(code, basis) for basis in (("Z", "X") if has_sectors else (None,))]


def _table(code: StabilizerCode, basis: str | None) -> tuple[np.ndarray, np.ndarray]:
    """For the errors that the checks of one basis see, or all checks."""
    operators, checks = code.checks + code.logicals, len(code.checks)
    redundant = {mask.bit_length() - 1 for mask in Span(map(bit_mask, code.checks)).dependencies}
    types = code.types if basis and code.types else [None] * len(operators)
    own = [index for index, kind in enumerate(types) if index not in redundant and kind == basis]
    keys = np.zeros((2, len(operators)), np.int64)
    keys[0, checks:] = np.random.default_rng(0).integers(1, 1 << 62, len(code.logicals))
    needed = np.zeros(1, np.int8)
    if len(own) <= _MOST_TABLE_BITS:
        keys[1, own] = 1 << np.arange(len(own))
        xs, zs = columns([operators[index] for index in own], code.qubits)
        errors = {flips for q in code.qubits for flips in (xs[q], zs[q], xs[q] ^ zs[q])} - {0}
        needed = _distances(len(own), sum(index < checks for index in own), sorted(errors))
    return np.hstack([keys[:, :checks], keys]), needed


def _distances(bits: int, check_bits: int, errors: list[int]) -> np.ndarray:
    """Breadth-first from the logical errors, whose check bits are zero."""
    needed = np.full(1 << bits, 100, np.int8)
    frontier, steps = np.arange(1, 1 << bits - check_bits) << check_bits, 0
    needed[frontier] = 0
    while len(frontier):
        steps += 1
        for error in errors:
            reached = frontier ^ error
            needed[reached[needed[reached] > steps]] = steps
        frontier = np.flatnonzero(needed == steps)
    return needed
