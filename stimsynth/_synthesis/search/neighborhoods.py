"""Large-neighborhood search: sheds gates by solving one window again while the rest stays put."""

import itertools
import random
from collections.abc import Callable, Iterator

from stimsynth._problem.device import Edge
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.constructive.trees import neighbors_of
from stimsynth._synthesis.encoding.sizes import has_restriction
from stimsynth._synthesis.sat.formula import Literal
from stimsynth._synthesis.search.codesign import Codesign
from stimsynth._synthesis.search.improvement import improve
from stimsynth._synthesis.search.instance import Found, Instance, Refuted
from stimsynth._synthesis.search.interleaving import Runner, Search, race, within
from stimsynth._synthesis.search.objective import Circuits

_WINDOW_WORK = 0.6
_PATIENCE = 10
_STALE_ROUNDS = 150


def shed_gates(codesign: Codesign) -> Search[None]:
    """Runs for as long as it is given work. It proves nothing."""
    chooser = random.Random(codesign.options.seed)
    encodings = (True, False) if any(map(has_restriction, codesign.tasks)) else (False,)
    for attempt, restricted in enumerate(itertools.cycle(encodings)):
        while not codesign.circuits:
            yield _WINDOW_WORK
        question = codesign.question(codesign.depth_limits())
        if not question.fits(restricted=restricted):
            if restricted == encodings[0]:
                return
            continue
        instance = question.instance(restricted=restricted, attempt=attempt, canonical=False)
        instance.state_single_faults()
        windows = _Windows(codesign, instance, chooser)
        if (yield from windows.hold_the_circuits()):
            yield from improve(windows, codesign.objective, windows.descent(), chooser)


class _Windows:
    """The neighborhood of a co-design's circuits, at their present depths and in one formula."""

    def __init__(self, codesign: Codesign, instance: Instance, chooser: random.Random) -> None:
        self._codesign, self._instance, self._random = codesign, instance, chooser
        self._depths, self._stale = codesign.depth_limits(), 0
        self._neighbors = neighbors_of(codesign.device.edges)
        # Each kind of window, and the part of the whole that it frees.
        self._sizes: dict[Callable[[ResolvedTask, float], list[Literal]], float] = {
            self._patch: 0.2,
            self._patch_and_timing: 0.1,
            self._span_of_layers: 0.3,
        }

    def hold_the_circuits(self) -> Search[bool]:
        """False where the circuits lie outside a restricted encoding."""
        solving = self._instance.solve(self._pinned())
        return isinstance((yield from within(20 * _WINDOW_WORK, solving)), Found)

    def descent(self) -> Iterator[float]:
        """Temperatures of zero, until the depths change or this formula has long gained nothing."""
        while self._stale < _STALE_ROUNDS and self._codesign.depth_limits() == self._depths:
            yield 0

    @property
    def current(self) -> Circuits:
        return self._codesign.circuits

    def propose(self) -> Search[Circuits | None]:
        """Asks for one gate fewer in one circuit, and no more in the others."""
        codesign, instance = self._codesign, self._instance
        minimized = [task for task in codesign.tasks if task.minimize_gates]
        task = self._random.choice(minimized)
        window = self._random.choice(list(self._sizes))
        bounds = [
            instance.at_most_gates(t.name, codesign.gates(t) - (t is task)) for t in minimized
        ]
        assumptions = [*window(task, self._sizes[window]), *bounds]
        solving = Runner(within(_WINDOW_WORK, instance.solve(assumptions)))
        outcome = yield from race(solving)
        # The longer nothing is gained, the more of the work is left to the proofs.
        yield solving.spent * self._stale / _PATIENCE
        if isinstance(outcome, Found):
            self._stale = 0
            return (yield from codesign.verified(outcome))
        self._stale += 1
        growth = 1.1 if isinstance(outcome, Refuted) else 0.8
        self._sizes[window] = min(1, growth * self._sizes[window])
        return None

    def move_to(self, circuits: Circuits) -> None:
        self._codesign.adopt(circuits)

    def _pinned(
        self, is_free: Callable[[int, Edge], bool] = lambda layer, edge: False
    ) -> list[Literal]:
        """Allows no new gate outside the window. Old ones may go."""
        pins = []
        for name, encoding in self._instance.encodings.items():
            layers = itertools.chain(self._codesign.layers[name], itertools.repeat([]))
            for index, (slot, used) in enumerate(
                zip(encoding.timeline.layers, layers, strict=False)
            ):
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
        edges = [edge for layer in self._codesign.layers[task.name] for edge in layer]
        ball = list(self._random.choice(edges or self._codesign.device.edges))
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
        used = {edge for layer in self._codesign.layers[task.name] for edge in layer}
        return self._pinned(lambda layer, edge: edge in used or not ball.isdisjoint(edge))

    def _span_of_layers(self, task: ResolvedTask, size: float) -> list[Literal]:
        depth = len(self._instance.encodings[task.name].timeline.layers)
        length = min(depth, 1 + int(size * depth))
        first = self._random.randint(0, depth - length)
        return self._pinned(lambda layer, edge: first <= layer < first + length)
