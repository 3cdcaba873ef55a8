"""A state preparation as the subject of a run, with its report."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from stimsynth._analysis.rates.evidence import Evidence
from stimsynth._design.checking.bare_qubit import reset_failures
from stimsynth._design.checking.experiment import distances_of
from stimsynth._design.compiling import FOR_PREPARATION
from stimsynth._design.preparation import sampling
from stimsynth._design.preparation.circuits import circuit_of, objections
from stimsynth._design.preparation.goal import Goal
from stimsynth._design.preparation.search import PreparationSearch
from stimsynth._design.preparation.stored import read_start
from stimsynth._design.reporting.picture import svg_of
from stimsynth._design.reporting.reading import Start
from stimsynth._design.reporting.report import stamped, with_distances
from stimsynth._design.reporting.result import PREPARATION, Design
from stimsynth._design.search.worker import Found, search
from stimsynth._noise import Rates
from stimsynth._periods.memory import round_circuit
from stimsynth._racing.processes import Job
from stimsynth._synthesis.reporting.result import REPORT_FORMAT

# An idle's faults are among those of the operation before it.
_EVERY_FAULT = Rates(one_qubit_gate=0.001, two_qubit_gate=0.001, reset=0.001, result=0.001)
# A constructive circuit can have thousands of layers. To draw many would hold up the run.
_MOST_LAYERS_SHOWN, _FIRST_LAYERS = 100, 12


class Preparation:
    def __init__(self, goal: Goal, start: Start | None) -> None:
        self._goal, self.problem = goal, goal.summary()
        self.loops: Sequence[str] = FOR_PREPARATION if goal.is_css else FOR_PREPARATION[:1]
        # A start of a lower flag order is no answer, but the search can go on from it.
        self._start = None if start is None else read_start(start, goal, 0)

    def read(self, earlier: Start) -> object:
        return read_start(earlier, self._goal, self._goal.flag_order)

    def search(self, seed: int, steps: int | None) -> Job[Found]:
        return partial(search, partial(PreparationSearch, self._goal, self._start), seed, steps)

    def progress_line(self, found: Found) -> str:
        return f"step {found.steps}: {self._size(found)}"

    def fails_rarely(self, found: Found) -> bool:
        return False  # Its shots are quick.

    def entrants(self, found: Found) -> list[Found]:
        return [found]

    def unsampled(self, found: Found) -> Design:
        """The worker has verified the flag order of this very circuit, which can take long."""
        goal, period = self._goal, found.period
        if failures := objections(goal, period, 0):
            raise RuntimeError(f"the search gave a preparation that {'; '.join(failures)}")
        circuit = circuit_of(goal, period)
        report = {
            "format": REPORT_FORMAT,
            "placement": list(period.placement),
            **goal.request.chip.size_of(period),
            "flag_order": goal.flag_order,
            "code_distance": goal.request.code_distance,
            "circuit_distance": next(self._distances(found)),
            **sampling.entries(Evidence()),
            "bare_qubit": reset_failures(goal.request),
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
        return Design(circuits={PREPARATION: circuit}, report=report, svg=svg)

    def refinements(self, found: Found, design: Design) -> Iterator[Design | None]:
        return with_distances(design, self._distances(found))

    def _distances(self, found: Found) -> Iterator[dict[str, int]]:
        return distances_of([sampling.experiment(self._goal, found.period, _EVERY_FAULT)])

    def warm_up(self) -> Iterator[None]:
        yield None

    def samples(
        self, entrants: list[Found], designs: list[Design], seconds: float
    ) -> Iterator[dict[str, Any]]:
        return sampling.sample(self._goal, entrants[0].period, seconds)

    def result(self, designs: list[Design], batches: list[dict[str, Any]]) -> Design:
        return stamped(designs[0], **batches[-1]) if batches else designs[0]

    def why_none(self, cause: str) -> str:
        return (
            f"found no {self._goal.flag_order}-flag preparation ({cause}); "
            "allow more time or more qubits, or lower flag_order"
        )

    def _size(self, found: Found) -> str:
        text = "{qubits} qubits, {layers} layers and {two_qubit_gates} two-qubit gates"
        return text.format_map(self._goal.request.chip.size_of(found.period))
