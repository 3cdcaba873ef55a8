"""The exhaustive search for sets of faults that do harm and raise no detector.

A detector is a flag, or for the distance also a check that sees the error left. A fault's symptom
is the detectors that it raises. Its residual is the error that it leaves on the outputs, as a
syndrome or as the logicals that it flips.

An undetected set that splits into two such sets needs no look: weights add at worst, and one of the
two would flip the logical alone. So sizes are searched in rising order, and a set grows only by a
symptom that clears one chosen detector of those raised.

`_analysis/distance` searches alike, but only for a flipped observable. This search must weigh the
error of every set, and stays apart from all the code whose circuits it judges.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence

from stimsynth._verify import gf2
from stimsynth._verify.faults import Choice, FaultTable

_PROBES = 48


class UndetectedSets:
    """The sets of faults that flip none of the `detectors` bits, with their `residual` bits."""

    def __init__(self, table: FaultTable, *, detectors: int, residual: int) -> None:
        detectors = table.linked(residual, detectors)
        self._table, self._mask = table, detectors | residual
        self._residuals: dict[int, list[int]] = {}
        for effect in sorted(table.distinct(self._mask)):
            self._residuals.setdefault(effect & detectors, []).append(effect & residual)
        self._silent = self._residuals.pop(0, [])
        # A set that leaves any residual holds one of these.
        self._starts = [symptom for symptom, residuals in self._residuals.items() if any(residuals)]
        self._raising: dict[int, list[int]] = {}
        for symptom in self._residuals:
            for detector in gf2.ones(symptom):
                self._raising.setdefault(detector + 1, []).append(symptom)
        self._widest = max(map(int.bit_count, self._residuals), default=0)
        self.largest = len(self._raising) + 1  # Any larger set splits.

    def harmful(self, size: int, is_harmless: Callable[[int, int], bool]) -> list[Choice] | None:
        """`size` undetected faults whose residual is not harmless, given that no fewer do harm."""
        passed = {0}
        for symptoms in self._symptom_sets(size):
            groups = [self._residuals.get(symptom, self._silent) for symptom in symptoms]
            sums = _partial_sums(groups)
            for total in sums[-1] - passed:
                if not is_harmless(total, size):
                    residuals = _terms(total, groups, sums)
                    effects = [a | b for a, b in zip(symptoms, residuals, strict=True)]
                    return self._table.causes(effects, self._mask)
                passed.add(total)
        return None

    def estimate(self, size: int) -> float:
        """About how many sets `harmful` looks at, by Knuth's random probes of the search tree."""
        if size <= 2:
            return sum(len(residuals) ** size for residuals in self._residuals.values())
        if size > self.largest or not self._starts:
            return 0
        generator = random.Random(size)
        return sum(self._probe(size, generator) for _ in range(_PROBES)) / _PROBES

    def _symptom_sets(self, size: int) -> Iterator[tuple[int, ...]]:
        if size == 1:
            yield (0,)
        elif size == 2:
            yield from ((symptom, symptom) for symptom in self._starts)
        elif size <= self.largest:
            yield from self._completions((), 0, size, set())

    def _completions(
        self, chosen: tuple[int, ...], raised: int, room: int, barred: set[int]
    ) -> Iterator[tuple[int, ...]]:
        """Each way to clear `raised` with `room` more symptoms. Barring prevents repeats."""
        if room == 2:
            for symptom, last in self._last_pairs(raised, barred):
                yield *chosen, symptom, last
            return
        options = self._options(raised, room, barred)
        for symptom in options:
            barred.add(symptom)
            yield from self._completions((*chosen, symptom), raised ^ symptom, room - 1, barred)
        barred.difference_update(options)

    def _options(self, raised: int, room: int, barred: set[int]) -> list[int]:
        reach = (room - 1) * self._widest
        return [
            symptom
            for symptom in (self._raising[raised.bit_length()] if raised else self._starts)
            if 0 < (raised ^ symptom).bit_count() <= reach and symptom not in barred
        ]

    def _last_pairs(self, raised: int, barred: set[int]) -> list[tuple[int, int]]:
        known = self._residuals
        return [
            (symptom, raised ^ symptom)
            for symptom in self._raising[raised.bit_length()]
            if raised ^ symptom in known
            and symptom not in barred
            and raised ^ symptom not in barred
        ]

    def _probe(self, size: int, generator: random.Random) -> float:
        cost, paths, faults, raised = 0.0, 1.0, 1.0, 0
        barred: set[int] = set()
        for room in range(size, 2, -1):
            if not (options := self._options(raised, room, barred)):
                return cost
            index = generator.randrange(len(options))
            barred.update(options[: index + 1])
            raised ^= options[index]
            paths *= len(options)
            faults *= len(self._residuals[options[index]])
            cost += paths * len(self._raising[raised.bit_length()])
        pairs = self._last_pairs(raised, barred)
        return cost + paths * faults * sum(
            math.prod(len(self._residuals[symptom]) for symptom in pair) for pair in pairs
        )


def _partial_sums(groups: Sequence[Sequence[int]]) -> list[set[int]]:
    """Item k holds every sum of one member from each of the first k groups."""
    sums = [{0}]
    for group in groups:
        sums.append({total ^ member for total in sums[-1] for member in group})
    return sums


def _terms(total: int, groups: Sequence[Sequence[int]], sums: Sequence[set[int]]) -> list[int]:
    """One member of each group, with the given sum."""
    terms = []
    for group, earlier in zip(reversed(groups), reversed(sums[:-1]), strict=True):
        terms.append(next(member for member in group if total ^ member in earlier))
        total ^= terms[-1]
    return terms[::-1]
