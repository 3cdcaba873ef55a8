"""What every encoding of a task has in common."""

import itertools
import random
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from stimsynth._core.operations import Operation, Word
from stimsynth._problem.device import Edge
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.circuits.candidate import Candidate
from stimsynth._synthesis.encoding.timeline import Pauli, Slot, Timeline
from stimsynth._synthesis.sat.formula import Formula, Literal
from stimsynth._synthesis.sat.solvers import Model


@dataclass(frozen=True)
class Request:
    """One task at one depth."""

    task: ResolvedTask
    depth: int
    seed: int = 0
    # Whether to keep just one of the circuits that differ only in timing or in gates that cancel.
    canonical: bool = True
    # Whether no other circuit shares the formula, and so its couplers.
    alone: bool = False
    # Whether a restricted encoding may insist on a root near the middle of a large region.
    central: bool = False
    # Where given, no other coupler, or no other (slot, operation), is offered.
    couplers: Collection[Edge] | None = None
    only: Collection[tuple[int, Operation]] | None = None


class Encoding(ABC):
    """One circuit's variables, and the clauses that give it the desired effect."""

    timeline: Timeline
    is_narrowed = False  # Whether `central` made a difference.

    def __init__(self, formula: Formula, request: Request) -> None:
        self.formula = formula
        self.request = request
        self.device = request.task.device
        self.task = request.task
        self.edges = [
            e for e in self.task.edges if request.couplers is None or e in request.couplers
        ]

    @abstractmethod
    def flag_ends(self) -> list[Pauli]:
        """For each ancilla, the Pauli that it measures if it is a flag, and else the identity."""

    @abstractmethod
    def read(self, model: Model) -> Candidate: ...

    @property
    @abstractmethod
    def simple_faults(self) -> bool:
        """Whether, for X and Z errors apart, one-qubit X and Z faults stand for all others."""

    def require_single_faults_safe(self, when: Literal) -> bool:
        """States the 1-flag property directly. False where the encoding has no way of its own."""
        return False

    def written_word(self, operation: Operation) -> Word:
        """The gates that the circuit file will have for an operation."""
        return operation.word

    def gate_tally(self) -> list[Literal]:
        """Literals of which as many hold as there are two-qubit gates."""
        onto = defaultdict(list)
        for index, slot in enumerate(self.timeline.slots):
            for operation, gate in slot.choices.items():
                if operation.is_two_qubit:
                    onto[operation.qubits[1], index].append(gate)
        # Sorted by qubit, a totalizer's inner nodes count the gates onto one qubit.
        return [self.formula.any_of(onto[key]) for key in sorted(onto)]

    def _lay_out(self, offers: Iterable[tuple[list[Operation], bool]]) -> Timeline:
        """A timeline from each slot's operations, and whether it counts toward the depth."""
        only, slots = self.request.only, []
        shuffler = random.Random(self.request.seed)
        for index, (operations, counted) in enumerate(offers):
            offered = [op for op in operations if only is None or (index, op) in only]
            # A solver's own seed barely changes its path; the order of the variables does.
            shuffler.shuffle(offered)
            slots.append(Slot(self.formula, offered, counted=counted))
        return Timeline(self.formula, slots)

    @property
    def _breaks_symmetry(self) -> bool:
        # Moving or cancelling gates can add idles.
        return self.request.canonical and self.task.max_idles is None

    def _require_earliest_gates(self) -> None:
        """A gate whose qubits both rest in the layer before could stand there instead."""
        layers = self.timeline.layers
        for before, layer in itertools.pairwise(layers):
            for place, literal in layer.places.items():
                self.formula.add(-literal, *map(before.busy, place))

    def _forbid_repeats(self, self_inverse: Collection[Word]) -> None:
        """Two such gates in a row cancel."""
        slots = self.timeline.slots
        step = 1 if len(self.timeline.layers) == len(slots) else 2
        for index in range(step - 1, len(slots) - step, step):
            first, *between, second = slots[index : index + step + 1]
            for operation, gate in first.choices.items():
                if operation.word in self_inverse and operation in second.choices:
                    parted = [slot.busy(qubit) for slot in between for qubit in operation.qubits]
                    self.formula.add(-gate, -second.choices[operation], *parted)
