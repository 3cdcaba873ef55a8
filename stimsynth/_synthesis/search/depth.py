"""The search for circuits, and for their least depths in the problem's order."""

from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.preflight.obstacles import obstacle
from stimsynth._synthesis.search.codesign import Codesign
from stimsynth._synthesis.search.deciding import Question
from stimsynth._synthesis.search.instance import Found, Refuted
from stimsynth._synthesis.search.interleaving import Runner, Search, race, within
from stimsynth._synthesis.task_gates import gate_set_of

# Small problems end before the search from above starts, and so pay nothing for it.
_HEAD_START = 1.5
_LAST_CHANCE = 3.0
_UNDECIDED_PER_SWEEP = 4
_CX_SHARE, _CX_BUDGET = 10, 3.0


def _may_keep_to_cx(task: ResolvedTask) -> bool:
    """Whether these are CSS flows, which CX alone may serve though more gates are listed."""
    gates = gate_set_of(task)
    return (
        bool(task.flows)
        and task.is_css
        and not gates.keeps_x_and_z_apart
        and gates.signs_free
        and not task.max_gates
        and gates.spelling(("CX",)) is not None
    )


class DepthSearch:
    def __init__(self, codesign: Codesign) -> None:
        self._codesign = codesign
        self._stated = {task.name: task.depth for task in codesign.tasks if task.depth is not None}
        self._open = [task for task in codesign.tasks if task.depth is None]
        self._climbing = 0
        self._refutations: dict[str, Refuted] = {}
        weight = sum(operator.weight for task in self._open for operator in task.measure)
        # Past this depth a search gives up, rather than run forever.
        self._deepest = 8 + 5 * len(codesign.device.qubits) + 2 * weight
        if any(task.depth_counts == "all" for task in self._open):
            self._deepest *= 4

    def run(self) -> Search[None]:
        codesign = self._codesign
        if not codesign.circuits:
            yield from self._check_feasible()
        if codesign.reason or codesign.impossible:
            return
        if len(self._open) > 1 and not codesign.circuits:
            yield from self._scout()
        for task in self._open:
            if codesign.circuits or len(self._open) == 1:
                yield from self._lower(task)
        if not codesign.circuits:
            codesign.reason = self._reason_to_give_up()

    def _reason_to_give_up(self) -> str:
        if len(self._open) == 1:
            name = self._open[0].name
            searched = f"{name} has no circuit below depth {self._codesign.least_depth[name]}"
        else:
            searched = f"no circuits were found up to depth {self._deepest}"
        return f"{searched}, and the search stops there; its limits may allow no depth at all"

    def _check_feasible(self) -> Search[None]:
        """Settles the tasks that state a depth, and looks for obstacles to the others."""
        codesign = self._codesign
        for task in self._open:
            if reason := obstacle(task):
                codesign.impossible, codesign.reason = True, reason
                return
        if not self._stated:
            return
        question = codesign.question(self._stated)
        asked = ", ".join(f"{name} within depth {depth}" for name, depth in self._stated.items())
        codesign.say(f"looking for {asked}")
        deciding = Runner(question.decide())
        outcome = yield from race(deciding)
        if isinstance(outcome, Refuted):
            reason = f"there is no {asked}"
            yield from codesign.record_proof("impossible", reason, outcome)
            codesign.impossible, codesign.reason = True, reason
            codesign.revision += 1
            codesign.say(f"{reason}; looking for the limits that clash")
            yield 0
            codesign.unsat_core = yield from question.unsat_core(budget=5 + 3 * deciding.spent)
        elif outcome is None:
            codesign.reason = "no circuit was found, and the exact formula is past the size limit"
        elif not self._open:
            yield from codesign.offer(outcome)

    def _lower(self, task: ResolvedTask) -> Search[None]:
        codesign = self._codesign

        def is_least() -> bool:
            return codesign.depth(task) <= codesign.least_depth[task.name]

        self._climbing = 0
        climber: Runner[bool] = Runner(self._climb(task), share=2)
        runners = [climber, Runner(self._descend(task), spent=_HEAD_START)]
        if len(codesign.tasks) == 1 and _may_keep_to_cx(task):
            runners.append(Runner(self._climb_with_cx(task), share=_CX_SHARE))
        yield from race(*runners, until=is_least)
        if is_least():
            claim = f"{task.name} needs depth {codesign.depth(task)}"
            if task.name in self._refutations:
                yield from codesign.record_proof(
                    f"{task.name}.depth", claim, self._refutations.pop(task.name)
                )
            codesign.revision += 1
            codesign.say(f"{task.name}: depth {codesign.depth(task)} is proved least")
            yield 0

    def _try(self, task: ResolvedTask, depth: int) -> Search[bool | None]:
        """Whether a circuit of this depth was found. None where the formula is too large."""
        codesign = self._codesign
        codesign.say(f"{task.name}: trying depth {depth}")
        index = self._open.index(task)
        earlier = {other.name: int(codesign.depth(other)) for other in self._open[:index]}
        depths = self._stated | earlier | {task.name: depth}
        # Only a refutation without the later circuits holds for any depth of theirs.
        outcome = yield from codesign.question(depths).decide()
        if isinstance(outcome, Refuted) and depth >= codesign.least_depth[task.name]:
            codesign.least_depth[task.name] = depth + 1
            self._refutations[task.name] = outcome
        elif isinstance(outcome, Found) and (later := self._open[index + 1 :]):
            outcome = yield from self._complete(depths, later)
        if isinstance(outcome, Found):
            yield from codesign.offer(outcome)
        return None if outcome is None else isinstance(outcome, Found)

    def _complete(
        self, depths: dict[str, int], later: list[ResolvedTask]
    ) -> Search[Found | Refuted | None]:
        """Fits the later circuits beside these, with ample room and then, briefly, with more."""
        codesign = self._codesign

        def with_room(room: int) -> Search[Found | Refuted | None]:
            return codesign.question(depths | {task.name: room for task in later}).decide()

        ample = 2 + 3 * max(map(len, codesign.layers.values())) // 2
        outcome = yield from with_room(ample)
        if isinstance(outcome, Refuted):
            return (yield from within(_LAST_CHANCE, with_room(2 * ample))) or outcome
        return outcome

    def _climb(self, task: ResolvedTask) -> Search[bool]:
        """Refutes one depth after another. Proofs grow so fast that the last costs the most."""
        codesign = self._codesign
        while self._climbing < min(codesign.depth(task), self._deepest):
            if (yield from self._try(task, self._climbing)) is None:
                break
            self._climbing = max(self._climbing + 1, codesign.least_depth[task.name])
        return True

    def _climb_with_cx(self, task: ResolvedTask) -> Search[None]:
        """That formula is smaller and has far fewer faults, but its refutations prove nothing."""
        codesign, narrow = self._codesign, task.restated(gates=("CX", "X", "Z"))
        lowest, budget = 0, _CX_BUDGET
        while lowest < min(codesign.depth(task), self._deepest):
            for depth in range(lowest, int(min(codesign.depth(task), self._deepest))):
                question = Question([narrow], {task.name: depth}, codesign.options)
                if not question.fits(restricted=False):
                    return
                outcome = yield from within(budget, question.decide())
                if isinstance(outcome, Found):
                    yield from codesign.offer(outcome)
                    break
                if isinstance(outcome, Refuted):
                    lowest = depth + 1
                elif depth >= lowest + _UNDECIDED_PER_SWEEP:
                    break
            budget *= 3

    def _descend(self, task: ResolvedTask) -> Search[None]:
        """Finds any circuit and then shallower ones, so that a run cut short has an answer."""
        codesign = self._codesign
        if not codesign.circuits:
            yield from self._scout()
        while codesign.circuits and (depth := int(codesign.depth(task)) - 1) > self._climbing:
            trying: Runner[bool] = Runner(self._try(task, depth))
            if not (yield from race(trying, until=lambda: self._climbing >= depth)):
                return

    def _scout(self) -> Search[None]:
        """Sweeps upward for any circuits, with more patience in each sweep."""
        codesign, budget, undecided = self._codesign, 0.5, 1
        while undecided:
            depth, undecided = self._climbing + 2, 0
            while depth <= self._deepest and undecided < _UNDECIDED_PER_SWEEP:
                question = codesign.question(self._stated | {t.name: depth for t in self._open})
                if not question.fits(restricted=True):
                    break
                outcome = yield from within(budget, question.decide())
                if isinstance(outcome, Found):
                    return (yield from codesign.offer(outcome))
                undecided += outcome is None
                depth = max(depth + 1 + depth // 4, self._climbing + 2)
            budget *= 3
