"""What shots and chains have shown of a failure rate, and the interval that follows."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from stimsynth._analysis.intervals import Sums, binomial_interval

SAMPLED, ESTIMATED = "sampled", "estimated"

# Few families understate their own spread, since the heaviest are the ones that they lack.
_WIDENING = 3.0
_FAMILIES_TO_CONVERGE, _FAMILIES_FOR_AN_INTERVAL = 10, 3
_NEGLIGIBLE = 0.2


class Run(NamedTuple):
    """One estimate of the chance that a shot is kept and fails. Runs are independent.

    Attributes:
        size: Its effort, which was set before it began.
        known: The failures that hold a known set of faults.
        rest: The others, by family.
        families: Those again, with their members that hold a known set.
        bound: An upper bound, from stronger noise.
    """

    size: float
    known: Sums
    rest: Sums = Sums()
    families: Sums = Sums()
    bound: float = math.inf


class Estimate(NamedTuple):
    """`value` is NaN where there are only bounds."""

    value: float
    low: float
    high: float
    has_converged: bool

    @property
    def span(self) -> float:
        return self.high / self.low if self.low else math.inf


@dataclass(frozen=True)
class Evidence:
    """Attributes:
    shots: Of the true noise.
    kept: Those of them that were not discarded.
    mistakes: Of those, how many had each bit-packed set of wrong observables.
    runs: Of the rare-event method.
    floor: A lower bound that the runs must not contradict.
    decoded: All calls of the decoder.
    """

    shots: int = 0
    kept: int = 0
    mistakes: Counter[bytes] = field(default_factory=Counter)
    runs: tuple[Run, ...] = ()
    floor: float = 0
    decoded: int = 0

    @property
    def errors(self) -> int:
        return self.mistakes.total()

    def since(self, earlier: "Evidence") -> "Evidence":
        """Without those earlier shots. The runs do not use them."""
        counts = self.shots - earlier.shots, self.kept - earlier.kept
        return Evidence(
            *counts, self.mistakes - earlier.mistakes, self.runs, self.floor, self.decoded
        )

    @property
    def acceptance(self) -> Estimate:
        return _sampled(self.kept, self.shots)

    @property
    def method(self) -> str:
        return SAMPLED if self._estimated() is None else ESTIMATED

    @property
    def failure(self) -> Estimate:
        """Of the kept shots."""
        return self._estimated() or _sampled(self.errors, self.kept)

    def entry(self, decoder: str) -> dict[str, Any]:
        """A report's `failure`. An estimate does not rest on the plain `errors` and `shots`."""
        value, low, high, has_converged = self.failure
        entry: dict[str, Any] = {"value": None if math.isnan(value) else value}
        entry |= {"low": low, "high": high, "errors": self.errors, "shots": self.kept}
        entry |= {"decoder": decoder, "method": self.method}
        if self.method == ESTIMATED:
            # The log of a count of n has the standard error 1 / sqrt(n).
            worth = round((2 * 1.96 / math.log(max(self.failure.span, 1.001))) ** 2)
            entry |= {"converged": has_converged, "effective_errors": worth}
            entry["decoded"] = self.decoded
        return entry

    def _estimated(self) -> Estimate | None:
        """None where plain shots say more."""
        if not self.runs or not self.kept:
            return None
        value, low, high, has_converged = _estimate(pooled_runs(self.runs), self.floor)
        if self.kept < self.shots:
            kept = self.acceptance
            value, low, high = value / kept.value, low / kept.high, high / kept.low
        plain = _sampled(self.errors, self.kept)
        # At 95% they would disagree by chance once in twenty times.
        least, most = binomial_interval(self.errors, self.kept, tail=1e-3)
        if high < least or low > most:
            return None
        high = min(high, 1 if has_converged else max(plain.high, low))
        estimate = Estimate(high if value > high else value, low, high, has_converged)
        is_better = estimate.span < plain.span if plain.low else low > 0 or high < plain.high
        return estimate if is_better else None


def ceiling(families: Sums) -> float:
    """The upper end of their interval, widened. Too few give none."""
    if families.effective < _FAMILIES_FOR_AN_INTERVAL:
        return math.inf
    return families.interval()[1] * math.exp(_WIDENING / families.effective)


def pooled(parts: Iterable[Evidence]) -> Evidence:
    """Of independent workers."""
    all_of = list(parts)
    return Evidence(
        sum(part.shots for part in all_of),
        sum(part.kept for part in all_of),
        sum((part.mistakes for part in all_of), Counter()),
        tuple(run for part in all_of for run in part.runs),
        max((part.floor for part in all_of), default=0),
        sum(part.decoded for part in all_of),
    )


def _sampled(events: int, shots: int) -> Estimate:
    return Estimate(events / shots if shots else math.nan, *binomial_interval(events, shots), True)


def pooled_runs(runs: Sequence[Run]) -> Run:
    size, sums = sum(run.size for run in runs), [Sums()] * 3
    for run in runs:
        parts = zip(sums, (run.known, run.rest, run.families), strict=True)
        sums = [total.plus(own, run.size / size) for total, own in parts]
    known, rest, families = sums
    bounded = (run for run in runs if run.bound < math.inf)
    bound = max(bounded, key=lambda run: run.size, default=runs[0]).bound
    return Run(size, known, rest, families, bound)


def _estimate(run: Run, floor: float) -> Estimate:
    # Any family might have held no known set.
    whole = run.known.plus(run.rest._replace(heaviest=run.families.heaviest))
    low, high = whole.interval()
    families, most = run.families.effective, run.families.interval()[1]
    doubt = ceiling(run.families) - most
    if doubt == math.inf:
        doubt = max(run.bound, most * math.expm1(_WIDENING / _FAMILIES_FOR_AN_INTERVAL))
    high += doubt
    has_converged = families >= _FAMILIES_TO_CONVERGE or doubt < _NEGLIGIBLE * whole.total
    if floor > high:  # The known sets lead to failures that no family has met.
        return Estimate(math.nan, floor, math.inf, False)
    if not (has_converged or families):
        return Estimate(math.nan, max(low, floor), high, False)
    return Estimate(max(whole.total, floor), max(low, floor), high, has_converged)
