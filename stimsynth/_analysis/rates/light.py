"""Failures of few faults. Strong noise can hide them, so they are sought and weighed apart."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.sparse import csr_array

from stimsynth._analysis.circuit_faults import Floats
from stimsynth._analysis.rates.judge import Bits, Judge
from stimsynth._analysis.rates.levels import Level
from stimsynth._analysis.rates.splitting import SHIFT, Failures
from stimsynth._analysis.rates.strikes import Shots, StrikeModel

_MOST_SETS_OF_A_SIZE = 200_000  # All are tried where they are no more.
_LARGEST_CLUSTER, _CLUSTER_ROUNDS = 5, 100
_CLUSTER_BETA = 0.5  # So that rare faults come up too.
_PARTS_OF_A_LOGICAL = 32
_CHAINS, _STEPS_A_ROUND, _MOST_ROUNDS = 256, 20, 12
_MOST_KNOWN, _SETS_A_FAULT, _MOST_WEIGHT = 30_000, 200, 0.999
_MOST_GAIN, _RARE_ENOUGH_TO_FAVOR = 0.9, 8
_PRESENT = 64.0  # Above the log of any product of strike counts.


class KnownFailures:
    """Sets of faults that fail by themselves."""

    def __init__(self, model: StrikeModel, sets: Shots) -> None:
        sets = np.unique(model.joined(_without_repeats(sets, model.none)), axis=0)
        sets = sets[sets[:, 0] < model.none]
        means = np.append(model.means, 1)[sets].prod(axis=1)
        order = np.argsort(-means)[:_MOST_KNOWN]
        # More sets would add little, and slow down the search for them in each shot.
        adds = np.cumsum(means[order]) - means[order] < _MOST_WEIGHT * means.sum()
        fits = np.cumsum((sets[order] < model.none).sum(axis=1)) <= _SETS_A_FAULT * model.none
        likeliest = order[adds & fits]
        self.sets, self._means, self._model = sets[likeliest], means[likeliest], model
        self.total = float(self._means.sum())
        is_fault = self.sets < model.none
        self._sizes = is_fault.sum(axis=1)
        self._by_fault = model.as_matrix(self.sets, is_fault.astype(float)).T.tocsr()
        self._by_fault.eliminate_zeros()

    def __len__(self) -> int:
        return len(self.sets)

    def pick(self, count: int, rng: np.random.Generator) -> Shots:
        return self.sets[rng.choice(len(self), count, p=self._means / self.total)]

    def favoring(self, level: Level, chance: float) -> Floats | None:
        """Slopes that bring the sets to that chance at the level, and with them all their kin.

        They are steeper for the faults that share a detector with those of the likelier sets. None
        where the sets are about that frequent anyway.
        """
        model, gains = self._model, (level.beta - 1) * level.slopes[self.sets].sum(axis=1)
        steepest = _MOST_GAIN / max(1 - level.beta, 0.01)
        factors = np.linspace(1, max(1, steepest), 100)
        chances = np.array([self._means @ np.exp(factor * gains) for factor in factors])
        if _RARE_ENOUGH_TO_FAVOR * chances[0] > min(chance, chances[-1]):
            return None
        is_used = np.zeros(model.none + 1)
        is_used[self.sets[self._means > 1e-3 * self._means[0]]] = 1
        is_near = model.detectors @ (is_used[:-1] @ model.detectors) + is_used[:-1] > 0
        return level.slopes * np.where(np.append(is_near, False), factors[chances <= chance][-1], 1)

    def are_in(self, shots: Shots) -> Bits:
        return self._ways(shots) > 0

    def failures(self, judge: Judge, count: int, rng: np.random.Generator) -> Failures:
        """The failing shots that hold a known set, by Karp and Luby's sampling of a union."""
        level = Level(self._model, 1)
        shots = self.sets
        if len(self):
            shots = self._model.joined(self.pick(count, rng), level.draw(count, rng))
        shots = shots[judge.fails(shots)]
        return Failures(shots, self.total / count / self._ways(shots), np.arange(len(shots)))

    def _ways(self, shots: Shots) -> Floats:
        """In how many ways some of each shot's strikes are a known set."""
        ways = np.zeros(len(shots))
        for start in range(0, len(shots), _CHAINS):
            batch = shots[start : start + _CHAINS]
            strikes = self._model.as_matrix(batch.copy(), np.ones(batch.shape))
            strikes.sum_duplicates()
            strikes.data = _PRESENT + np.log(strikes.data)
            shared = csr_array(strikes @ self._by_fault)
            logs = shared.data - _PRESENT * self._sizes[shared.indices]
            shared.data = np.exp(logs) * (logs > -1)
            ways[start : start + _CHAINS] = shared.sum(axis=1)
        return ways


def find_known(
    judge: Judge,
    logicals: Iterable[list[int]],
    rng: np.random.Generator,
    spent: Callable[[], float],
) -> KnownFailures:
    """Tries small sets, parts of logical errors and clusters, and then their failing neighbors.

    `spent` is the share of the effort for all this that has gone.
    """
    model = judge.model
    found = [np.zeros((0, 1), np.int32)]
    sources = _small_sets(model), _parts_of(logicals, model, rng), _clusters(model, rng)
    for source, share in zip(sources, (0.25, 0.45, 0.75), strict=True):
        for batch in _in_batches(source):
            found.append(batch[judge.fails(batch)])
            if spent() > share:
                break
    known = KnownFailures(model, model.stacked(*found))
    for _ in range(_MOST_ROUNDS if len(known) else 0):
        earlier, known = known.total, _with_neighbors(known, judge, rng, spent)
        if known.total < 1.02 * earlier or spent() > 1:
            break
    return known


def _with_neighbors(
    known: KnownFailures, judge: Judge, rng: np.random.Generator, spent: Callable[[], float]
) -> KnownFailures:
    """Chains move and drop faults. Half start from any set, as a rare one may lead to likelier."""
    model, level, seen = judge.model, Level(judge.model, 1), [known.sets]
    shots = np.vstack([known.pick(_CHAINS // 2, rng), rng.choice(known.sets, _CHAINS // 2)])
    for _ in range(_STEPS_A_ROUND):
        moved = level.moved(shots, 0, 2 * SHIFT, rng)
        moved = model.joined(np.where(rng.random(moved.shape) < 0.1, model.none, moved))
        seen.append(shots := model.either(judge.fails(moved), moved, shots))
        if spent() > 1:
            break
    return KnownFailures(model, model.stacked(*seen))


def _small_sets(model: StrikeModel) -> Iterator[Shots]:
    """Every single fault, those without a detector first. Then all pairs and so on, while few."""
    yield np.lexsort((-model.means, model.degrees[:-1] > 0)).astype(np.int32)[:, None]
    for size in range(2, min(model.none, 8) + 1):
        if math.comb(model.none, size) > _MOST_SETS_OF_A_SIZE:
            return
        sets = itertools.combinations(range(model.none), size)
        yield np.fromiter(itertools.chain.from_iterable(sets), np.int32).reshape(-1, size)


def _parts_of(
    logicals: Iterable[list[int]], model: StrikeModel, rng: np.random.Generator
) -> Iterator[Shots]:
    """Of an undetected logical error's two parts, a decoder gets at least one wrong.

    An empty error is a chance to stop.
    """
    waiting: list[Shots] = []
    for index, error in enumerate(logicals):
        if error:
            whole = np.array([sorted(error)], np.int32)
            waiting.append(whole)
            if index < _CHAINS:
                ranks = rng.random((_PARTS_OF_A_LOGICAL, len(error))).argsort(axis=1)
                for is_in in (ranks < len(error) // 2, ranks >= len(error) // 2):
                    waiting.append(model.joined(np.where(is_in, whole, model.none)))
        if not error or len(waiting) > 32:
            yield model.stacked(np.zeros((0, 1), np.int32), *waiting)
            waiting = []
    yield model.stacked(np.zeros((0, 1), np.int32), *waiting)


def _clusters(model: StrikeModel, rng: np.random.Generator) -> Iterator[Shots]:
    """Of all sizes in turn. Each further fault lies one to three steps from the last."""
    level = Level(model, _CLUSTER_BETA)
    for _ in range(_CLUSTER_ROUNDS if model.none else 0):
        last = level.faults(_CHAINS, rng).astype(np.int32)
        last = last[model.degrees[last] > 0]
        sizes = [last[:, None]]
        for _ in range(_LARGEST_CLUSTER - 1):
            for chance in (1, 0.6, 0.3):
                last = np.where(rng.random(len(last)) < chance, level.neighbors(last, rng), last)
            sizes.append(model.joined(sizes[-1], last[:, None].astype(np.int32)))
        yield rng.permutation(model.stacked(*sizes[1:]))


def _in_batches(source: Iterator[Shots]) -> Iterator[Shots]:
    """They start small, since the decoder may be slow."""
    size = 16
    for sets in source:
        start = 0
        while start == 0 or start < len(sets):
            yield sets[start : start + size]
            start, size = start + size, min(size + size // 4, 1 << 14)


def _without_repeats(sets: Shots, none: int) -> Shots:
    sets = sets.copy()
    sets[:, 1:][sets[:, 1:] == sets[:, :-1]] = none
    return sets
