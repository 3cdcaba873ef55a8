"""The noisy part of the protocol (the paper's section III).

After growth, each round runs the Hadamard measurement and then error detection: the paper's H_m and
ED, and the catalogue's circuits "h_m" and "ed". `Experiment` cannot write them, since it gives each
step its layer as it goes, and here the layers come last.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import stim

from stimsynth._codes.assemble import center
from stimsynth._codes.code import Code, Point, from_check
from stimsynth._core.detectors import NO_COLOR, detector_text
from stimsynth._core.operators import Operator, Results, support_of
from stimsynth._core.tags import ROUND_TAG
from stimsynth._protocols.check_circuit import CheckCircuit, dual, read_check_circuit
from stimsynth._protocols.magic.growth import APEX, Feedback, feedback_after, growth_circuit
from stimsynth._protocols.magic.rotations import BACK, FORWARD, rotation_gate
from stimsynth._protocols.magic.steps import Program, Step, Transcript, renamed, timetable


@dataclass(frozen=True)
class _RejectingDetector:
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
        self.code, self._basis = code, basis
        self._detectors: list[_RejectingDetector] = []
        self._latest: dict[Operator, Results] = {}
        self._round_starts: list[range] = []

        hadamard = read_check_circuit(circuits["h_m"])
        error_detection = [read_check_circuit(c) for c in (circuits["ed"], dual(circuits["ed"]))]
        feedback = self._grow(circuits)
        for _ in range(rounds):
            self._round_starts.append(self._rotate(FORWARD, feedback))
            self._measure(hadamard)
            self._rotate(BACK, {})
            for checks in error_detection:
                self._measure(checks)
            feedback = {}

    def _grow(self, circuits: Mapping[str, stim.Circuit]) -> Feedback:
        """Returns the feedback that each data qubit still needs."""
        growth = growth_circuit(circuits, self.code)
        for gate in ("RX", rotation_gate(BACK, self._basis)):
            self.program.add_layer([Step(gate, (APEX,))])
        names = self.program.add_circuit(growth)
        return {
            qubit: [(letter, names[result]) for letter, result in paulis]
            for qubit, paulis in feedback_after(growth, self.code).items()
        }

    def _rotate(self, rotation: str, feedback: Feedback) -> range:
        start, gate = len(self.program.steps), rotation_gate(rotation, self._basis)
        self.program.add_layer(
            Step(gate, (qubit,), tuple(feedback.get(qubit, ()))) for qubit in self.code.qubits
        )
        return range(start, len(self.program.steps))

    def _measure(self, circuit: CheckCircuit) -> None:
        names = self.program.add_circuit(circuit.operations)
        now = len(self._round_starts) - 1
        for qubit, results in circuit.flags:
            self._detectors.append(_RejectingDetector(renamed(results, names), [qubit], now))
        for operator, results in circuit.checks:
            results = renamed(results, names)
            change = results ^ self._latest.get(operator, frozenset())
            self._detectors.append(_RejectingDetector(change, support_of(operator), now))
            self._latest[operator] = results

    @property
    def ancillas(self) -> list[int]:
        return sorted({q for step in self.program.steps for q in step.qubits} - {*self.code.qubits})

    def write(
        self, layers: Sequence[int], coords: Mapping[int, Point], numbers: Mapping[int, int]
    ) -> tuple[str, dict[Operator, Results]]:
        """The stim text, and the results that last gave each check, counted back from its end.

        Args:
            layers: The layer of each step.
            coords: The position of each qubit.
            numbers: Each ancilla's number in the text.
        """
        starts = {min(layers[index] for index in steps) for steps in self._round_starts}

        text = Transcript(self.program.steps, numbers)
        text.lines += [f"QUBIT_COORDS{coords[a]} {number}" for a, number in numbers.items()]
        for layer, steps, due in timetable(layers, [d.results for d in self._detectors]):
            if layer:
                text.lines.append(f"TICK[{ROUND_TAG}]" if layer in starts else "TICK")
            text.add_layer(steps)
            for detector in (self._detectors[index] for index in due):
                place = center([coords[qubit] for qubit in detector.qubits])
                offsets = text.look_back(detector.results)
                text.lines.append(
                    detector_text(place, detector.round, NO_COLOR, offsets, rejects=True)
                )
        text.lines.append(f"SHIFT_COORDS(0, 0, {len(self._round_starts)})")
        checks = map(from_check, self.code.checks)
        return "\n".join(text.lines), {c: text.look_back(self._latest[c]) for c in checks}
