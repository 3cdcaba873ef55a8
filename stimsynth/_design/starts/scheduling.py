"""Puts gates into layers, by SAT."""

import itertools
import random
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

from stimsynth._core.operations import Operation
from stimsynth._synthesis.sat.formula import FALSE, TRUE, Formula, Literal
from stimsynth._synthesis.sat.solvers import Cadical, Minisat, as_model

Pair = tuple[int, int]  # Two gates, by their indices.

_MOVE_CONFLICTS = 300
_MOST_DISPLACED = 40


class Schedules:
    """All ways to give each gate a layer, in which its qubits do nothing else.

    Args:
        gates: What to schedule.
        ordered: In each pair, the first gate must come first.
        evenly_ordered: In each list, an even number of pairs must come in their given order.
        depth: The number of layers.
        rng: Varies the answers.
    """

    def __init__(
        self,
        gates: Sequence[Operation],
        ordered: Iterable[Pair],
        evenly_ordered: Iterable[Sequence[Pair]],
        depth: int,
        rng: random.Random,
    ) -> None:
        self.gates, self.depth, self._rng = gates, depth, rng
        self._formula = formula = Formula(recorded=True)
        self._held: list[Literal] = []
        # Item t says that the gate comes before layer t.
        self._done = {
            gate: [FALSE, *(formula.variable() for _ in range(depth - 1)), TRUE]
            for gate in rng.sample(range(len(gates)), len(gates))
        }
        by_place = defaultdict(list)
        for gate, marks in self._done.items():
            for step, (earlier, later) in enumerate(itertools.pairwise(marks)):
                formula.add(-earlier, later)
                for qubit in gates[gate].qubits:
                    by_place[qubit, step].append(formula.all_of([-earlier, later]))
        for rivals in by_place.values():
            formula.at_most(rivals, 1)
        for first, second in ordered:
            self._require_order(first, second, TRUE)
        for pairs in evenly_ordered:
            orders = [formula.variable() for _ in pairs[1:]]
            for (first, second), order in zip(
                pairs, [formula.parity(orders), *orders], strict=True
            ):
                self._require_order(first, second, order)
                self._require_order(second, first, -order)

    def first(self, conflicts: int) -> list[int] | None:
        """The layer of each gate, or None if the solver finds none within its budget."""
        solver = Cadical(self._formula, self._rng.randrange(1 << 30), expect_model=True)
        return self._read(solver.model()) if solver.solve([], conflicts) else None

    def with_gate_moved(self, steps: list[int], gate: int, step: int) -> list[int] | None:
        """A schedule near `steps`, in which `gate` is in layer `step`."""
        wish = self._held + self._in_layer(gate, step)
        others = (other for other in self._done if other != gate)
        stay = {lit: other for other in others for lit in self._in_layer(other, steps[other])}
        # The others stay where they are, until an unsat core shows that one is in the way.
        for _ in range(_MOST_DISPLACED):
            if model := self._mover.nearest(wish + list(stay), [], _MOVE_CONFLICTS):
                return self._read(as_model(model))
            if not (in_the_way := [stay[lit] for lit in self._mover.core() if lit in stay]):
                return None
            for other in self._rng.sample(in_the_way, 1 + len(in_the_way) // 3):
                for literal in self._in_layer(other, steps[other]):
                    stay.pop(literal, None)
        return None

    def _in_layer(self, gate: int, step: int) -> list[Literal]:
        marks = -self._done[gate][step], self._done[gate][step + 1]
        return [mark for mark in marks if mark != TRUE]

    def tie(self, gates: Sequence[int]) -> None:
        """From now on these gates share a layer."""
        for first, second in itertools.pairwise(gates):
            for a, b in zip(self._done[first], self._done[second], strict=True):
                self._formula.equate(a, b)

    def delayed(self, steps: list[int], gates: list[int]) -> list[int]:
        """Holds each gate in turn to the last layer, or else to the second half, if it can."""
        for gate in self._rng.sample(gates, len(gates)):
            for step in (self.depth - 1, (self.depth + 1) // 2):
                if later := self._near(steps, [-self._done[gate][step]]):
                    steps = later
                    self._held.append(-self._done[gate][step])
                    break
        return steps

    def following(self, steps: list[int], wanted: dict[int, int]) -> list[int]:
        """Gives each gate in turn its wanted layer, if it can."""
        granted: list[Literal] = []
        for gate, step in wanted.items():
            wish = self._in_layer(gate, step)
            if closer := steps if steps[gate] == step else self._near(steps, granted + wish):
                steps, granted = closer, granted + wish
        return steps

    def _near(self, steps: list[int], assumptions: list[Literal]) -> list[int] | None:
        guesses = [
            mark if index >= steps[other] else -mark
            for other, marks in self._done.items()
            for index, mark in enumerate(marks[1:-1])
        ]
        model = self._mover.nearest(self._held + assumptions, guesses, _MOVE_CONFLICTS)
        return None if model is None else self._read(as_model(model))

    @cached_property
    def _mover(self) -> Minisat:
        return Minisat(self._formula.record)

    def _read(self, model: Callable[[Literal], bool]) -> list[int]:
        return [self.depth - sum(map(model, self._done[gate])) for gate in range(len(self.gates))]

    def _require_order(self, first: int, second: int, when: Literal) -> None:
        for step in range(self.depth):
            self._formula.add(-when, -self._done[second][step + 1], self._done[first][step])
