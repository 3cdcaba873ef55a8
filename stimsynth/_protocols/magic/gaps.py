"""Failure against acceptance, as attempts with a small gap are discarded."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stimsynth._protocols.magic.correction import Bits
from stimsynth._protocols.magic.intervals import Floats, Rate, Strata
from stimsynth._protocols.magic.simulators import Batch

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
    """The gaps of the accepted among the first `attempts`, and of all failures."""

    gaps_of: Callable[[Bits], Floats]
    attempts: int = 0
    accepted: list[Floats] = field(default_factory=list)
    failed: list[Floats] = field(default_factory=list)

    def add(self, batch: Batch) -> None:
        shots, detectors, failed = batch
        if self.attempts < _ATTEMPTS_WEIGHED:
            self.attempts += shots
            self.accepted.append(self.gaps_of(detectors))
        self.failed.append(self.gaps_of(detectors[failed]))


def cut_at(min_gap: float, records: Sequence[GapRecord], strata: Strata) -> GapCut:
    """`records` has one for each stratum."""

    def passing(batches: list[Floats]) -> float:
        return sum(int((gaps >= min_gap).sum()) for gaps in batches)

    weighed = replace(strata, shots=np.array([record.attempts or 1 for record in records]))
    accepted = np.array([passing(record.accepted) for record in records])
    failed = np.array([passing(record.failed) for record in records])
    return GapCut(min_gap, weighed.rate(accepted), strata.rate_among(failed, accepted, weighed))


def curve(records: Sequence[GapRecord], strata: Strata) -> tuple[GapCut, ...]:
    """A cut at each whole number that some attempt passes."""
    largest = max(gaps.max(initial=0) for record in records for gaps in record.accepted)
    cuts = range(int(min(largest, _LARGEST_CUT)) + 1)
    return tuple(cut_at(float(cut), records, strata) for cut in cuts)
