"""A state preparation as the subject of a run, with its report."""

import contextlib
import time
from collections.abc import Callable
from functools import partial

from stimsynth._design.checking.experiment import distance_of
from stimsynth._design.checking.sampling import Counts
from stimsynth._design.preparation import sampling
from stimsynth._design.preparation.circuits import circuit_of, objections
from stimsynth._design.preparation.goal import Goal
from stimsynth._design.preparation.search import PreparationSearch
from stimsynth._design.preparation.stored import read_start
from stimsynth._design.reporting.picture import svg_of
from stimsynth._design.reporting.reading import Start
from stimsynth._design.reporting.report import stamped
from stimsynth._design.reporting.result import PREPARATION, Design
from stimsynth._design.search.worker import Found, search
from stimsynth._noise import Rates
from stimsynth._periods.memory import round_circuit
from stimsynth._racing.processes import Job
from stimsynth._synthesis.reporting.result import REPORT_FORMAT

# An idle's faults are among those of the operation before it.
_EVERY_FAULT = Rates(one_qubit_gate=0.001, two_qubit_gate=0.001, reset=0.001, result=0.001)
_DISTANCE_SHARE = 0.2  # Of the time for sampling.
# A constructive circuit can have thousands of layers. To draw many would hold up the run.
_MOST_LAYERS_SHOWN, _FIRST_LAYERS = 100, 12


class Preparation:
    def __init__(self, goal: Goal, start: Start | None) -> None:
        self._goal, self.problem = goal, goal.summary()
        # A start of a lower flag order is no answer, but the search can go on from it.
        self._start = None if start is None else read_start(start, goal, 0)
        self._last: tuple[Found, Design, float] | None = None  # And the seconds that it took.

    def read(self, earlier: Start) -> object:
        return read_start(earlier, self._goal, self._goal.flag_order)

    def search(self, seed: int, steps: int | None) -> Job[Found]:
        return partial(search, partial(PreparationSearch, self._goal, self._start), seed, steps)

    def warming_up(self) -> contextlib.AbstractContextManager[None]:
        return contextlib.nullcontext()

    def progress_line(self, found: Found) -> str:
        return f"step {found.steps}: {self._size(found)}"

    def unsampled(self, found: Found, distance_seconds: float = 0) -> Design:
        """The worker has verified the flag order of this very circuit, which can take long."""
        goal, period, began = self._goal, found.period, time.monotonic()
        if failures := objections(goal, period, 0):
            raise RuntimeError(f"the search gave a preparation that {'; '.join(failures)}")
        circuit = circuit_of(goal, period)
        with_every_fault = sampling.experiment(goal, period, _EVERY_FAULT)
        distance = distance_of([with_every_fault], time.monotonic() + distance_seconds)
        report = {
            "format": REPORT_FORMAT,
            "placement": list(period.placement),
            **goal.request.chip.size_of(period),
            "flag_order": goal.flag_order,
            "code_distance": goal.request.code_distance,
            "circuit_distance": {"at_least": distance.at_least, "at_most": distance.faults},
            **sampling.entries(0, Counts()),
            "score": found.cost,
            "seed": found.seed,
            "steps": found.steps,
            "seconds": 0.0,
            "stopped": "running",
            **({"plain": str(round_circuit(period, {}))} if goal.request.chip.gates else {}),
            "problem": self.problem,
        }
        shown = _MOST_LAYERS_SHOWN if circuit.num_ticks < _MOST_LAYERS_SHOWN else _FIRST_LAYERS
        svg = svg_of(goal.request, period, circuit, [self._size(found)], shown)
        design = Design(circuits={PREPARATION: circuit}, report=report, svg=svg)
        self._last = found, design, time.monotonic() - began
        return design

    def sampled(
        self, found: Found, deadline: float, latest: float, must_stop: Callable[[], bool]
    ) -> Design:
        seconds = _DISTANCE_SHARE * (deadline - time.monotonic())
        if self._last and self._last[0].period == found.period and self._last[2] > seconds:
            design = stamped(self._last[1], seed=found.seed, steps=found.steps)
        else:
            design = self.unsampled(found, seconds)
        rates = sampling.sample(self._goal, found.period, lambda end: end > deadline or must_stop())
        return stamped(design, **rates)

    def why_none(self, cause: str) -> str:
        return (
            f"found no {self._goal.flag_order}-flag preparation ({cause}); "
            "allow more time or more qubits, or lower flag_order"
        )

    def _size(self, found: Found) -> str:
        text = "{qubits} qubits, {layers} layers and {two_qubit_gates} two-qubit gates"
        return text.format_map(self._goal.request.chip.size_of(found.period))
