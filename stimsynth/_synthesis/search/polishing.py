"""Sheds gates by solving one window of the circuits again while the rest stays put."""

import itertools
import random
from collections import defaultdict
from collections.abc import Callable

from stimsynth._problem.device import Edge
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.encoding.sizes import has_restriction
from stimsynth._synthesis.sat.formula import Literal
from stimsynth._synthesis.search.design import Design
from stimsynth._synthesis.search.instance import Found, Instance, Refuted
from stimsynth._synthesis.search.racing import Runner, Search, race, within

_WINDOW_WORK = 0.6
_PATIENCE = 10
_STALE_ROUNDS = 150


def polish(design: Design) -> Search[None]:
    """Runs for as long as it is given work. It proves nothing."""
    chooser = random.Random(design.options.seed)
    encodings = (True, False) if any(map(has_restriction, design.tasks)) else (False,)
    for attempt, restricted in enumerate(itertools.cycle(encodings)):
        while not design.circuits:
            yield _WINDOW_WORK
        question = design.question(design.depth_limits())
        if not question.fits(restricted=restricted):
            if restricted == encodings[0]:
                return
            continue
        instance = question.instance(restricted=restricted, attempt=attempt, canonical=False)
        instance.state_single_faults()
        yield from _Polisher(design, instance, chooser).run()


class _Polisher:
    def __init__(self, design: Design, instance: Instance, chooser: random.Random) -> None:
        self._design, self._instance, self._random = design, instance, chooser
        self._neighbors = defaultdict(list)
        for a, b in design.device.edges:
            self._neighbors[a].append(b)
            self._neighbors[b].append(a)
        # Each kind of window, and the part of the whole that it frees.
        self._sizes: dict[Callable[[ResolvedTask, float], list[Literal]], float] = {
            self._patch: 0.2,
            self._patch_and_timing: 0.1,
            self._span_of_layers: 0.3,
        }

    def run(self) -> Search[None]:
        """Returns when the depths change, or when this encoding has long gained nothing."""
        design, instance = self._design, self._instance
        depths, stale = design.depth_limits(), 0
        if not isinstance(
            (yield from within(20 * _WINDOW_WORK, instance.solve(self._pinned()))), Found
        ):
            return  # The circuits lie outside the restricted encoding.
        while stale < _STALE_ROUNDS and design.depth_limits() == depths:
            minimized = [task for task in design.tasks if task.minimize_gates]
            task = self._random.choice(minimized)
            window = self._random.choice(list(self._sizes))
            bounds = [
                instance.at_most_gates(t.name, design.gates(t) - (t is task)) for t in minimized
            ]
            assumptions = [*window(task, self._sizes[window]), *bounds]
            solving = Runner(within(_WINDOW_WORK, instance.solve(assumptions)))
            outcome = yield from race(solving)
            # The longer nothing is gained, the more of the work is left to the proofs.
            yield solving.spent * stale / _PATIENCE
            stale += 1
            if isinstance(outcome, Found):
                stale = 0
                yield from design.offer(outcome)
            else:
                growth = 1.1 if isinstance(outcome, Refuted) else 0.8
                self._sizes[window] = min(1, growth * self._sizes[window])

    def _pinned(
        self, is_free: Callable[[int, Edge], bool] = lambda layer, edge: False
    ) -> list[Literal]:
        """Allows no new gate outside the window. Old ones may go."""
        pins = []
        for name, form in self._instance.forms.items():
            layers = itertools.chain(self._design.layers[name], itertools.repeat([]))
            for index, (slot, used) in enumerate(zip(form.timeline.layers, layers, strict=False)):
                pins += [
                    -literal
                    for place, literal in slot.places.items()
                    if len(place) == 2
                    and place not in used
                    and not is_free(index, (place[0], place[1]))
                ]
        return pins

    def _ball(self, task: ResolvedTask, size: float) -> set[int]:
        """Qubits around one of the task's gates."""
        edges = [edge for layer in self._design.layers[task.name] for edge in layer]
        ball = list(self._random.choice(edges or self._design.device.edges))
        for qubit in ball:
            if len(ball) >= size * len(self._neighbors):
                break
            near = [other for other in self._neighbors[qubit] if other not in ball]
            ball += self._random.sample(near, len(near))
        return set(ball)

    def _patch(self, task: ResolvedTask, size: float) -> list[Literal]:
        ball = self._ball(task, size)
        return self._pinned(lambda layer, edge: not ball.isdisjoint(edge))

    def _patch_and_timing(self, task: ResolvedTask, size: float) -> list[Literal]:
        """A patch, while the couplers in use elsewhere may carry gates at any time."""
        ball = self._ball(task, size)
        used = {edge for layer in self._design.layers[task.name] for edge in layer}
        return self._pinned(lambda layer, edge: edge in used or not ball.isdisjoint(edge))

    def _span_of_layers(self, task: ResolvedTask, size: float) -> list[Literal]:
        depth = len(self._instance.forms[task.name].timeline.layers)
        length = min(depth, 1 + int(size * depth))
        first = self._random.randint(0, depth - length)
        return self._pinned(lambda layer, edge: first <= layer < first + length)
