"""Failure against acceptance, as attempts with a small gap are discarded."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from stimsynth._protocols.magic.correction import Bits
from stimsynth._protocols.magic.intervals import Rate, Strata

# A gap costs several decodings. Acceptance needs few, so beyond these only failures get one.
_ATTEMPTS_WEIGHED = 100_000
_LARGEST_CUT = 30


@dataclass(frozen=True)
class GapCut:
    """The rates if every attempt with a gap below `min_gap` is discarded too.

    Attributes:
        min_gap: The cut.
        acceptance: The share of attempts that pass the rejecting detectors and the cut.
        failure: The share of those states that are wrong after correction.
    """

    min_gap: float
    acceptance: Rate
    failure: Rate


@dataclass
class GapRecord:
    """The gaps of the accepted among the first `attempts`, and those of all failures."""

    gaps_of: Callable[[Bits], NDArray[np.float64]]
    attempts: int = 0
    accepted: list[float] = field(default_factory=list)
    failed: list[float] = field(default_factory=list)

    def add(self, attempts: int, detectors: Bits, failed: Bits) -> None:
        if self.attempts < _ATTEMPTS_WEIGHED:
            self.attempts += attempts
            self.accepted += self.gaps_of(detectors).tolist()
        self.failed += self.gaps_of(detectors[failed]).tolist()


def cut_at(min_gap: float, records: Sequence[GapRecord], strata: Strata) -> GapCut:
    """`records` has one for each stratum."""

    def passing(gaps: list[float]) -> int:
        return int(np.count_nonzero(np.array(gaps) >= min_gap))

    weighed = replace(strata, shots=np.array([record.attempts for record in records]))
    acceptance = weighed.common(np.array([passing(record.accepted) for record in records]))
    failed = np.array([passing(record.failed) for record in records])
    return GapCut(min_gap, acceptance, strata.rare(failed, given=acceptance))


def curve(records: Sequence[GapRecord], strata: Strata) -> tuple[GapCut, ...]:
    """A cut at each whole number that some attempt passes."""
    largest = max(max(record.accepted, default=0) for record in records)
    cuts = range(int(min(largest, _LARGEST_CUT)) + 1)
    return tuple(cut_at(float(cut), records, strata) for cut in cuts)
