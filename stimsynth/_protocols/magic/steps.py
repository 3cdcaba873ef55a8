"""A circuit as single operations in program order, free to move in time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import stim

from stimsynth._core.instructions import split_at_ticks
from stimsynth._core.operators import Results

RESETS = ("R", "RX")
MEASUREMENTS = ("M", "MX")


@dataclass(frozen=True)
class Step:
    """One gate, reset or measurement.

    Attributes:
        gate: Its stim name, with any tag.
        qubits: What it acts on.
        feedback: Paulis that come just before it: each is a letter, and the index of the measuring
            step whose result controls it.
    """

    gate: str
    qubits: tuple[int, ...]
    feedback: tuple[tuple[str, int], ...] = ()


class Program:
    """Steps under construction. A result is named by the index of the step that measures it.

    Attributes:
        steps: In an order in which they may run.
        plain_layers: The layer of each step, if every circuit keeps its own and runs alone.
    """

    def __init__(self) -> None:
        self.steps: list[Step] = []
        self.plain_layers: list[int] = []

    def add_layer(self, steps: Iterable[Step]) -> None:
        layer = self.plain_layers[-1] + 1 if self.steps else 0
        self.steps += steps
        self.plain_layers += [layer] * (len(self.steps) - len(self.plain_layers))

    def add_circuit(self, circuit: stim.Circuit) -> list[int]:
        """Adds a circuit's operations, and returns the names of its results."""
        start = len(self.steps)
        for layer in split_at_ticks(circuit):
            self.add_layer(
                Step(item.name, tuple(target.value for target in group))
                for item in layer
                if stim.gate_data(item.name).is_unitary or item.name in RESETS + MEASUREMENTS
                for group in item.target_groups()
            )
        return [i for i in range(start, len(self.steps)) if self.steps[i].gate in MEASUREMENTS]


class Transcript:
    """Steps as lines of stim text. `numbers` renumbers some of their qubits."""

    def __init__(self, steps: Sequence[Step], numbers: Mapping[int, int]) -> None:
        self.lines: list[str] = []
        self._steps, self._numbers = steps, numbers
        self._positions: dict[int, int] = {}

    def add_layer(self, indices: Iterable[int]) -> None:
        """Writes these steps with like gates together, after all their feedback."""
        indices = sorted(indices, key=lambda index: self._steps[index].gate)
        for step in (self._steps[index] for index in indices):
            for letter, result in step.feedback:
                (offset,) = self.look_back([result])
                self.lines.append(f"C{letter} rec[{offset}] {self._targets(step)}")
        for index in indices:
            step = self._steps[index]
            self.lines.append(f"{step.gate} {self._targets(step)}")
            if step.gate in MEASUREMENTS:
                self._positions[index] = len(self._positions)

    def look_back(self, results: Iterable[int]) -> Results:
        """The results as negative offsets from this point of the text."""
        return frozenset(self._positions[result] - len(self._positions) for result in results)

    def _targets(self, step: Step) -> str:
        return " ".join(str(self._numbers.get(qubit, qubit)) for qubit in step.qubits)


def timetable(
    layers: Sequence[int], detectors: Sequence[Results]
) -> Iterator[tuple[int, list[int], list[int]]]:
    """Each layer in use, its steps, and the detectors whose last result it has, all by index."""
    steps, due = defaultdict(list), defaultdict(list)
    for index, layer in enumerate(layers):
        steps[layer].append(index)
    for index, results in enumerate(detectors):
        due[max(layers[result] for result in results)].append(index)
    return ((layer, steps[layer], due[layer]) for layer in sorted(steps))


def renamed(results: Results, names: Sequence[int]) -> Results:
    return frozenset(names[result] for result in results)
