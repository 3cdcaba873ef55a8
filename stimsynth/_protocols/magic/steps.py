"""A circuit as single operations in program order, free to move in time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import stim

from stimsynth._protocols.operators import Results

RESETS = ("R", "RX")
MEASUREMENTS = ("M", "MX")


@dataclass(frozen=True)
class Step:
    """One gate, reset or measurement.

    Attributes:
        gate: Its stim name, with any tag.
        qubits: What it acts on.
        feedback: Paulis that come just before it: each is a letter, and the index of the measuring
            step whose result switches it on.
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
        layer: list[Step] = []
        for instruction in [*circuit, stim.CircuitInstruction("TICK")]:
            gate = stim.gate_data(instruction.name)
            if gate.name == "TICK":
                self.add_layer(layer)
                layer = []
            elif gate.is_unitary or gate.name in RESETS + MEASUREMENTS:
                groups = instruction.target_groups()
                layer += [Step(gate.name, tuple(t.value for t in group)) for group in groups]
        return [i for i in range(start, len(self.steps)) if self.steps[i].gate in MEASUREMENTS]


def renamed(results: Results, names: Sequence[int]) -> Results:
    return frozenset(names[result] for result in results)
