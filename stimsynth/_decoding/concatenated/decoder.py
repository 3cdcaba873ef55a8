"""Concatenated matching for a whole batch, and then more work wherever its result is in doubt."""

from functools import cached_property

import numpy as np

from stimsynth._decoding.beam.decoder import BeamSearch
from stimsynth._decoding.concatenated.atoms import Atoms, find_atoms
from stimsynth._decoding.concatenated.doubts import (
    Corrections,
    DoubtMap,
    Doubts,
    Stretches,
    joined,
)
from stimsynth._decoding.concatenated.matching import Matching
from stimsynth._decoding.gaps import SoftOutput
from stimsynth._decoding.mechanisms import WEIGHT_UNITS, Mechanisms, draw_shots
from stimsynth._decoding.numba_internals import SLOWDOWN
from stimsynth._decoding.schedules import Schedule, Search, steps_of
from stimsynth._decoding.sets import packed_sums

_SAMPLED_FAULTS = 8000  # From which the doubts that are usual in a model are learned.

# The shape of what is unexplored, fitted to five circuits' failures. Slopes are per factor of e.
_SEARCHED_SLOPE = 0.2 / WEIGHT_UNITS
_SETTLED_SLOPE = 0.8 / WEIGHT_UNITS
_SETTLED_UNEXPLORED = 0.03
_MOST_EXPONENT = 50


class ConcatenatedDecoder:
    method = "concatenated matching"

    def __init__(self, mechanisms: Mechanisms, atoms: Atoms, schedule: Schedule) -> None:
        self._searched, self._schedule = len(mechanisms.odds), schedule
        self._matching = Matching(mechanisms, atoms)
        self.table = self._matching.table
        self._doubt_map = DoubtMap(self.table.detectors)
        self._steps = steps_of(schedule.tiers, atoms.bases(), self._matching.deciding)
        usual = self._matching.correct(self._steps[0], _usual_shots(mechanisms))
        self._usual_doubts = np.sort(np.append(self._doubt_map.assess(usual).doubts, 0))

    def decode(self, shots: np.ndarray) -> np.ndarray:
        return self.flips(self.correct(shots), len(shots))

    def soft_decode(self, shots: np.ndarray) -> SoftOutput:
        return self.soft_output(self.correct(shots), len(shots))

    def correct(self, shots: np.ndarray) -> Corrections:
        """Runs the tiers, each on the stretches that the one before left in doubt."""
        found, settled = self._matching.correct(self._steps[0], shots), []
        for tier, steps in zip(self._schedule.tiers[1:], self._steps[1:], strict=True):
            assessed, stretches = self._most_in_doubt(found, tier.share)
            if not len(stretches.shots):
                break
            settled.append(assessed.found.take(stretches.settled))
            found = self._matching.improve(steps, stretches.incumbents, stretches.shots)
        return joined([*settled, found])

    def flips(self, found: Corrections, count: int) -> np.ndarray:
        """The bit-packed predictions for `count` shots with these corrections."""
        if self._schedule.search is None:
            return self._flips_of(found, count)
        return self._search(found, count, self._schedule.search).flips

    def soft_output(self, found: Corrections, count: int) -> SoftOutput:
        soft = self._search(found, count, self._schedule.gap_search)
        return soft.held_to(self.flips(found, count))

    def _search(self, found: Corrections, count: int, search: Search) -> SoftOutput:
        assessed, stretches = self._most_in_doubt(found, search.share)
        better = self._beam.improve(stretches.incumbents, search.effort)
        settled, least = assessed.found.take(stretches.settled), self._least_doubt(search.share)
        doubts = np.maximum.reduceat(
            assessed.doubts[stretches.places], stretches.incumbents.starts[:-1]
        )
        searched = _growth(doubts - least, _SEARCHED_SLOPE) * better.unexplored
        unsearched = _growth(assessed.doubts[stretches.settled] - least, _SETTLED_SLOPE)
        # Even a shot without events may hide a logical error.
        unsearched = (
            np.bincount(settled.shots, unsearched, count) + _growth(-least, _SETTLED_SLOPE) / 10
        )
        return SoftOutput(
            self._flips_of(settled, count) ^ packed_sums(stretches.shots, better.flips, count),
            np.bincount(stretches.shots, better.rivals, count),
            np.bincount(stretches.shots, searched, count) + _SETTLED_UNEXPLORED * unsearched,
        )

    def _flips_of(self, found: Corrections, count: int) -> np.ndarray:
        return packed_sums(found.shots, self.table.observables[found.mechanisms], count)

    def _most_in_doubt(self, found: Corrections, share: float) -> tuple[Doubts, Stretches]:
        assessed = self._doubt_map.assess(found)
        return assessed, self._doubt_map.stretches(assessed, self._least_doubt(share))

    def _least_doubt(self, share: float) -> int:
        """What the `share` of all faults that is most in doubt has at least."""
        return self._usual_doubts[int((1 - share) * len(self._usual_doubts))]

    @cached_property
    def _beam(self) -> BeamSearch:
        return BeamSearch(self.table, self._searched, self._schedule.gap_search.effort)


def concatenated_decoder(
    mechanisms: Mechanisms, colors: np.ndarray, schedule: Schedule
) -> ConcatenatedDecoder | None:
    """None if some mechanism does not split into atoms."""
    atoms = find_atoms(mechanisms, colors)
    return ConcatenatedDecoder(mechanisms, atoms, schedule) if atoms else None


def _usual_shots(mechanisms: Mechanisms) -> np.ndarray:
    """The same at every call. They have two faults or more, since the others are looked up."""
    rng, expected = np.random.RandomState(0), mechanisms.odds.sum()
    shots = int(np.ceil(_SAMPLED_FAULTS / SLOWDOWN / max(expected, 2))) if expected else 0
    return draw_shots(mechanisms, np.maximum(rng.poisson(expected, shots), 2), rng)[0]


def _growth(doubts: np.ndarray | int, slope: float) -> np.ndarray:
    return np.exp(np.minimum(slope * doubts, _MOST_EXPONENT))
