"""A failure rate under a decoder: by plain shots if they suffice, else by splitting."""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from stimsynth._analysis.circuit_faults import CircuitFaults
from stimsynth._analysis.rates.accepted import AcceptedSets
from stimsynth._analysis.rates.evidence import Evidence, Run, pooled_runs
from stimsynth._analysis.rates.influence import Budget
from stimsynth._analysis.rates.judge import Bits, Decode, Judge
from stimsynth._analysis.rates.ladder import Ladder
from stimsynth._analysis.rates.levels import Level
from stimsynth._analysis.rates.light import find_known
from stimsynth._analysis.rates.seeds import logical_errors
from stimsynth._analysis.rates.splitting import Failures, excursions
from stimsynth._analysis.rates.strikes import Shots, StrikeModel
from stimsynth._analysis.rates.top import find_top

# Shares of the whole effort.
_FIRST_SHOTS, _LIGHT, _AGREEMENT, _TOP, _BUDGET = 0.04, 0.1, 0.04, 0.3, 0.07
_MOST_FIRST_SHOTS = 1 << 19
_ERRORS_TO_GO_ON, _ENOUGH_ERRORS = 200, 2000
_RARE = 1e-4  # Above this share of the shots with a strike, plain shots are cheaper.
_TIGHT_SPAN = 1.2
_STRIKES_A_BATCH = 1 << 17
_FIRST_SIZE, _LARGEST_SIZE = 8, 2048  # The failures that a run starts with.
_FLOOR_CHAINS, _FLOOR_STEPS = 64, 64
_LARGEST_HINT = 7  # At the faults that a failure takes.
_KNOWN_MATTER = 0.03  # From this share of the other failures on.
_LEAST_EXPLAINED = 256


class Estimator:
    """Attributes:
    evidence: All so far.
    budget: Of the failures so far, if it `has_budget`.
    """

    def __init__(
        self,
        faults: CircuitFaults,
        decode: Decode,
        rejecting: Bits,
        rng: np.random.Generator,
        *,
        guides: Iterable[Decode] = (),
        has_budget: bool = False,
        workers: int = 1,
    ) -> None:
        """`guides` are faster decoders, which may lead the way. `workers` share the work."""
        self._faults, self._model, self._rng = faults, StrikeModel(faults, rejecting), rng
        self.judge, self._guides = Judge(self._model, decode), guides
        self._workers, self.evidence = workers, Evidence()
        # The clock limits the budget, and so must not shift the other random numbers.
        self.budget = Budget(self.judge, rng.spawn(1)[0], _BUDGET * has_budget)

    def work(self, spent: Callable[[], float]) -> Iterator[Evidence]:
        """Yields after each piece of work, until the interval is tight or `spent` reaches 1."""
        self._spent = spent
        yield from self._sample(until_rare=True)
        if self._lacks_errors() and spent() < 1 and self._model.none:
            self.budget.influence[:] = 0
            yield from self._estimate()

    def _lacks_errors(self) -> bool:
        return self.evidence.errors * self._workers < _ENOUGH_ERRORS

    def _record(self, **changes: Any) -> Evidence:
        self.evidence = replace(self.evidence, **changes, decoded=self.judge.work.decoded)
        return self.evidence

    def _sample(self, *, until_rare: bool) -> Iterator[Evidence]:
        """Shots without a strike are all alike, and so are only counted."""
        level, rng, began, struck = Level(self._model, 1), self._rng, self._spent(), 0
        quiet_is_kept, quiet_mistake = self.judge.outcomes(level.draw(1, rng, share=0))
        while self._lacks_errors():
            wanted = min(4 + struck // 4, 1 + _STRIKES_A_BATCH / (1 + level.mean))
            shots = int(min(wanted / max(level.struck_share, 1e-300), 1e15))
            drawn = level.draw_struck(rng.binomial(shots, level.struck_share), rng)
            kept, mistakes = self.judge.outcomes(drawn)
            failed, quiet = mistakes.any(axis=1), shots - len(drawn)
            counts = Counter(map(bytes, mistakes[failed]))
            counts[bytes(quiet_mistake[0])] += quiet * bool(quiet_mistake.any())
            self._explain(drawn[failed], int(failed.sum()))
            yield self._record(
                shots=self.evidence.shots + shots,
                kept=self.evidence.kept + int(kept.sum()) + quiet * bool(quiet_is_kept[0]),
                mistakes=self.evidence.mistakes + counts,
            )
            struck, spent = struck + int(wanted), self._spent()
            is_judged = spent - began > _FIRST_SHOTS or struck > _MOST_FIRST_SHOTS
            expected = self._workers * self.evidence.errors * (1 - began) / max(spent - began, 1e-9)
            is_rare = expected < _ERRORS_TO_GO_ON and self.evidence.errors < _RARE * struck
            if spent >= 1 or not level.mean or (until_rare and is_judged and is_rare):
                return

    def _estimate(self) -> Iterator[Evidence]:
        rng, model = self._rng, self._model
        logicals = logical_errors(self._faults, model.rejecting)
        known = find_known(self.judge, logicals, rng, self._share_of(_LIGHT))
        light = known.failures(self.judge, _FLOOR_CHAINS, rng)
        is_late = self._late_after(_LIGHT / 4)
        reached, _ = excursions(light, known.are_in, self.judge, _FLOOR_STEPS, rng, is_late)
        yield self._record(runs=(Run(1, light.sums),), floor=reached.sums.interval()[0])
        distance = int((known.sets < model.none).sum(axis=1).min(initial=_LARGEST_HINT))
        accepted = AcceptedSets(model, distance) if model.is_apart.any() else None
        for leader in (Judge(model, guide) for guide in self._guides):
            top = find_top(leader, accepted, rng, self._share_of(_TOP))
            ladder = top and Ladder(known, self.judge, leader, top)
            if ladder and ladder.is_led_well(rng, self._late_after(_AGREEMENT)):
                if (yield from self._runs(ladder)):
                    return
                self._record(runs=(Run(1, light.sums),))
        if top := find_top(self.judge, accepted, rng, self._share_of(_TOP)):
            yield from self._runs(Ladder(known, self.judge, self.judge, top))
        else:
            self._explain_weighted(light, _FLOOR_CHAINS)
            yield from self._sample(until_rare=False)

    def _share_of(self, effort: float) -> Callable[[], float]:
        """How much has gone of that part of the whole effort, from now on."""
        began = self._spent()
        return lambda: (self._spent() - began) / max(min(effort, 1 - began), 1e-9)

    def _late_after(self, effort: float) -> Callable[[], bool]:
        spent = self._share_of(effort)
        return lambda: spent() > 1

    def _runs(self, ladder: Ladder) -> Generator[Evidence, None, bool]:
        """Ever larger ones. Returns False if its guide has led astray."""
        size, runs, may_change = _FIRST_SIZE, list[Run](), True
        while size >= _FIRST_SIZE:
            began = self._spent()
            if (outcome := ladder.run(size, self._rng, self._late_after(1))) is None:
                return False
            runs.append(outcome[0])
            self._explain_weighted(outcome[1], size)
            yield self._record(runs=tuple(runs))
            failure = self.evidence.failure
            if failure.has_converged and failure.span < _TIGHT_SPAN ** (self._workers**0.5):
                break
            room = (1 - self._spent()) / max(self._spent() - began, 1e-9)
            size = int(min(2 * size, _LARGEST_SIZE, size * room * (0.45 if room > 1.5 else 0.8)))
            # A run that lost all its families says nothing about the other failures.
            whole = pooled_runs(runs)
            matters = (
                whole.families.total and self.evidence.floor > _KNOWN_MATTER * whole.rest.total
            )
            if may_change and room > 4 and matters and whole.known.total:
                earlier, may_change = ladder, False
                ladder = ladder.around_the_known(whole, self._rng, self._share_of(_TOP))
                size, runs = (size, runs) if ladder is earlier else (_FIRST_SIZE, [])
        return True

    def _explain_weighted(self, failures: Failures, count: int) -> None:
        """Each run counts by its size and its estimate."""
        shots = failures.resampled(max(count, _LEAST_EXPLAINED), self._rng).shots
        self._explain(shots, count * float(failures.weights.sum()))

    def _explain(self, failing: Shots, weight: float) -> None:
        self.budget.add(failing, weight, self.evidence.kept < self.evidence.shots, self._spent)
