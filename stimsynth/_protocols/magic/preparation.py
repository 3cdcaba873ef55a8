"""The noisy part of the protocol: growth, then rounds of H_m and ED (the paper's section III)."""

import bisect
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import stim

from stimsynth._codes.assemble import center
from stimsynth._codes.code import Code, Point
from stimsynth._protocols.check_circuit import CheckCircuit, dual, read_check_circuit
from stimsynth._protocols.experiment import NO_COLOR
from stimsynth._protocols.magic.growth import APEX, Feedback, feedback_after, growth_circuit
from stimsynth._protocols.magic.rotations import BACK, FORWARD, rotation_gate
from stimsynth._protocols.magic.steps import MEASUREMENTS, Program, Step, renamed
from stimsynth._protocols.noise import ROUND_TAG
from stimsynth._protocols.operators import Operator, Results, support_of


@dataclass(frozen=True)
class _Alarm:
    """A parity of results that rejects the attempt, and where and in which round it stands."""

    results: Results
    qubits: Sequence[int]
    round: int


class Preparation:
    """The steps and rejecting detectors of one attempt, from a catalogue entry's circuits."""

    def __init__(
        self, circuits: Mapping[str, stim.Circuit], code: Code, *, basis: str, rounds: int
    ) -> None:
        self.program = Program()
        self._code, self._basis = code, basis
        self._alarms: list[_Alarm] = []
        self._latest: dict[Operator, Results] = {}
        self._round_starts: list[range] = []

        h_m, ed = circuits["h_m"], circuits["ed"]
        hadamard, *halves = map(read_check_circuit, (h_m, ed, dual(ed)))
        feedback = self._grow(circuits)
        for _ in range(rounds):
            self._round_starts.append(self._rotate(FORWARD, feedback))
            self._measure(hadamard)
            self._rotate(BACK, {})
            for half in halves:
                self._measure(half)
            feedback = {}

    def _grow(self, circuits: Mapping[str, stim.Circuit]) -> Feedback:
        """Returns the feedback that each data qubit still needs."""
        growth = growth_circuit(circuits, self._code)
        for gate in ("RX", rotation_gate(BACK, self._basis)):
            self.program.add_layer([Step(gate, (APEX,))])
        names = self.program.add_circuit(growth)
        return {
            qubit: [(letter, names[result]) for letter, result in paulis]
            for qubit, paulis in feedback_after(growth, self._code).items()
        }

    def _rotate(self, rotation: str, feedback: Feedback) -> range:
        start, gate = len(self.program.steps), rotation_gate(rotation, self._basis)
        self.program.add_layer(
            Step(gate, (qubit,), tuple(feedback.get(qubit, ()))) for qubit in self._code.qubits
        )
        return range(start, len(self.program.steps))

    def _measure(self, circuit: CheckCircuit) -> None:
        names = self.program.add_circuit(circuit.operations)
        now = len(self._round_starts) - 1
        for qubit, results in circuit.flags:
            self._alarms.append(_Alarm(renamed(results, names), [qubit], now))
        for operator, results in circuit.checks:
            results = renamed(results, names)
            change = results ^ self._latest.get(operator, frozenset())
            self._alarms.append(_Alarm(change, support_of(operator), now))
            self._latest[operator] = results

    def write(
        self, layers: Sequence[int], numbers: Mapping[int, int], coords: Mapping[int, Point]
    ) -> tuple[str, dict[Operator, Results]]:
        """The stim text, and the results that last gave each check, counted back from its end.

        Args:
            layers: The layer of each step.
            numbers: Each qubit's number in the text.
            coords: The position of each qubit.
        """
        steps = self.program.steps
        members = defaultdict(list)
        for index in sorted(range(len(steps)), key=lambda i: (layers[i], steps[i].gate)):
            members[layers[index]].append(index)
        alarms = sorted(self._alarms, key=lambda alarm: max(layers[r] for r in alarm.results))
        due = [max(layers[result] for result in alarm.results) for alarm in alarms]
        starts = {min(layers[index] for index in steps) for steps in self._round_starts}

        lines: list[str] = []
        position: dict[int, int] = {}

        def back(result: int) -> int:
            return position[result] - len(position)

        for layer, indices in members.items():
            if layer:
                lines.append(f"TICK[{ROUND_TAG}]" if layer in starts else "TICK")
            for step in (steps[index] for index in indices):
                target = numbers[step.qubits[0]]
                lines += [f"C{letter} rec[{back(r)}] {target}" for letter, r in step.feedback]
            for index in indices:
                step = steps[index]
                lines.append(" ".join([step.gate, *(str(numbers[q]) for q in step.qubits)]))
                if step.gate in MEASUREMENTS:
                    position[index] = len(position)
            for alarm in alarms[bisect.bisect_left(due, layer) : bisect.bisect_right(due, layer)]:
                x, y = center([coords[qubit] for qubit in alarm.qubits])
                targets = " ".join(f"rec[{r}]" for r in sorted(map(back, alarm.results)))
                lines.append(f"DETECTOR({x}, {y}, {alarm.round}, {NO_COLOR}, 1) {targets}")
        lines.append(f"SHIFT_COORDS(0, 0, {len(self._round_starts)})")
        known = {check: frozenset(map(back, results)) for check, results in self._latest.items()}
        return "\n".join(lines), known
