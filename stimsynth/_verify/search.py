"""The exhaustive search for sets of faults that do harm and raise no detector.

A detector is a flag, or for the distance also a check that sees the error left. A fault's pattern
is the detectors that it raises. An undetected set that splits into two such sets needs no look:
weights add at worst, and one of the two would flip the logical alone. So sizes are searched in
rising order, and a set grows only by a pattern that clears one chosen detector of those raised.

`_protocols/distance` searches alike, but only for a flipped observable. This search must weigh the
error of every set, and stays apart from all the code whose circuits it judges.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence

from stimsynth._verify import gf2
from stimsynth._verify.faults import Choice, FaultTable

_PROBES = 48


class UndetectedSets:
    """The sets of faults that flip none of the `detectors` bits, and what they do to `damage`."""

    def __init__(self, table: FaultTable, *, detectors: int, damage: int) -> None:
        detectors = table.linked(damage, detectors)
        self._table, self._mask = table, detectors | damage
        self._damages: dict[int, list[int]] = {}
        for effect in sorted(table.distinct(self._mask)):
            self._damages.setdefault(effect & detectors, []).append(effect & damage)
        self._silent = self._damages.pop(0, [])
        # A set that does any damage holds one of these.
        self._starts = [pattern for pattern, damages in self._damages.items() if any(damages)]
        self._raising: dict[int, list[int]] = {}
        for pattern in self._damages:
            for detector in gf2.ones(pattern):
                self._raising.setdefault(detector + 1, []).append(pattern)
        self._widest = max(map(int.bit_count, self._damages), default=0)
        self.largest = len(self._raising) + 1  # Any larger set splits.

    def harmful(self, size: int, is_harmless: Callable[[int, int], bool]) -> list[Choice] | None:
        """`size` undetected faults whose damage is not harmless, given that no fewer do harm."""
        passed = {0}
        for patterns in self._pattern_sets(size):
            groups = [self._damages.get(pattern, self._silent) for pattern in patterns]
            sums = _partial_sums(groups)
            for total in sums[-1] - passed:
                if not is_harmless(total, size):
                    damages = _terms(total, groups, sums)
                    effects = [a | b for a, b in zip(patterns, damages, strict=True)]
                    return self._table.causes(effects, self._mask)
                passed.add(total)
        return None

    def estimate(self, size: int) -> float:
        """About how many sets `harmful` looks at, by Knuth's random probes of the search tree."""
        if size <= 2:
            return sum(len(damages) ** size for damages in self._damages.values())
        if size > self.largest or not self._starts:
            return 0
        generator = random.Random(size)
        return sum(self._probe(size, generator) for _ in range(_PROBES)) / _PROBES

    def _pattern_sets(self, size: int) -> Iterator[tuple[int, ...]]:
        if size == 1:
            yield (0,)
        elif size == 2:
            yield from ((pattern, pattern) for pattern in self._starts)
        elif size <= self.largest:
            yield from self._completions((), 0, size, set())

    def _completions(
        self, chosen: tuple[int, ...], raised: int, room: int, barred: set[int]
    ) -> Iterator[tuple[int, ...]]:
        """Each way to clear `raised` with `room` more patterns. Barring prevents repeats."""
        if room == 2:
            for pattern, last in self._last_pairs(raised, barred):
                yield *chosen, pattern, last
            return
        options = self._options(raised, room, barred)
        for pattern in options:
            barred.add(pattern)
            yield from self._completions((*chosen, pattern), raised ^ pattern, room - 1, barred)
        barred.difference_update(options)

    def _options(self, raised: int, room: int, barred: set[int]) -> list[int]:
        reach = (room - 1) * self._widest
        return [
            pattern
            for pattern in (self._raising[raised.bit_length()] if raised else self._starts)
            if 0 < (raised ^ pattern).bit_count() <= reach and pattern not in barred
        ]

    def _last_pairs(self, raised: int, barred: set[int]) -> list[tuple[int, int]]:
        known = self._damages
        return [
            (pattern, raised ^ pattern)
            for pattern in self._raising[raised.bit_length()]
            if raised ^ pattern in known
            and pattern not in barred
            and raised ^ pattern not in barred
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
            faults *= len(self._damages[options[index]])
            cost += paths * len(self._raising[raised.bit_length()])
        pairs = self._last_pairs(raised, barred)
        return cost + paths * faults * sum(
            math.prod(len(self._damages[pattern]) for pattern in pair) for pair in pairs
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
