"""Writes an experiment step by step, and derives its detectors."""

from collections.abc import Iterable, Mapping, Sequence

import stim

from stimsynth._codes.assemble import center
from stimsynth._codes.code import Point
from stimsynth._core.detectors import NO_COLOR, detector_text, record_text
from stimsynth._core.operators import Operator, Results, basis_of, support_of, to_text
from stimsynth._core.tags import NOISELESS_TAG, ROUND_TAG
from stimsynth._errors import InputError, located
from stimsynth._problem import values
from stimsynth._protocols.check_circuit import CheckCircuit

_MOST_ROUNDS = 10**9


def parse_rounds(value: object) -> int:
    with located("rounds"):
        rounds = values.count(value, least=1)
        if rounds > _MOST_ROUNDS:
            raise InputError(f"expected at most {_MOST_ROUNDS:,}, got {rounds:,}")
    return rounds


class Experiment:
    """A noiseless circuit under construction.

    It keeps the results that give each check's value. Whenever a check is learned again, the old
    and the new results make a detector.

    Attributes:
        known: The checks whose values are known. An index below 0 counts back into a circuit that
            this one will follow.
        observables: The logical operator that each observable stands for at present.
    """

    def __init__(self, coords: Mapping[int, Point], colors: Mapping[Operator, int]) -> None:
        self.known: dict[Operator, Results] = {}
        self.observables: dict[int, Operator] = {}
        self._coords = coords
        self._colors = colors
        self._measurements = 0
        # Stim reads text many times faster than it appends instructions.
        self._lines = [f"QUBIT_COORDS({x}, {y}) {q}" for q, (x, y) in sorted(coords.items())]

    def to_circuit(self) -> stim.Circuit:
        return stim.Circuit("\n".join(self._lines))

    def append(self, text: str) -> None:
        """Adds instructions that measure nothing."""
        self._lines.append(text)

    def prepare(self, basis: str, qubits: Iterable[int], checks: Iterable[Operator]) -> None:
        """Resets data qubits, which fixes their checks of that basis."""
        self.append(f"R{basis} {' '.join(map(str, qubits))}")
        self.known.update((check, frozenset()) for check in checks if basis_of(check) == basis)

    def run_rounds(self, circuits: Sequence[CheckCircuit], rounds: int) -> None:
        """Runs the circuits in turn, `rounds` times. Rounds after the first are one loop."""
        if rounds >= 1:
            self._run_round(circuits)
        if rounds >= 2:
            start = self._measurements
            self.append(f"REPEAT {rounds - 1} {{")
            self._run_round(circuits)
            self.append("}")
            skipped = (rounds - 2) * (self._measurements - start)
            self._measurements += skipped
            for check, results in self.known.items():
                self.known[check] = frozenset(r + skipped if r >= start else r for r in results)

    def read_out(self, basis: str, qubits: Iterable[int]) -> dict[int, int]:
        """Measures data qubits in a layer of their own, and returns the result of each.

        A known check on these qubits alone ends in a detector. One that reaches beyond them lives
        on as its remainder. One that they disturb is forgotten.
        """
        qubits = list(qubits)
        self.append("TICK")
        results = self._measure(f"M{basis} {' '.join(map(str, qubits))}", len(qubits))
        result_of = dict(zip(qubits, results, strict=True))
        before, self.known = self.known, {}
        for check, value in before.items():
            inside = [(qubit, letter) for qubit, letter in check if qubit in result_of]
            if any(letter != basis for _, letter in inside):
                continue
            value ^= {result_of[qubit] for qubit, _ in inside}
            if remainder := tuple(term for term in check if term[0] not in result_of):
                self.known[remainder] = value
            else:
                self._detect_check(check, value)
        return result_of

    def measure_perfectly(
        self, checks: Sequence[Operator], logicals: Sequence[Operator] = ()
    ) -> None:
        """Measures the checks without noise, and logical k into observable k."""
        operators = [*checks, *logicals]
        self.append("TICK")
        text = f"MPP[{NOISELESS_TAG}] {' '.join(map(to_text, operators))}"
        results = self._measure(text, len(operators))
        for check, result in zip(checks, results, strict=False):
            self._learn(check, frozenset([result]))
        for index, result in enumerate(results[len(checks) :]):
            self.include(index, [result])

    def include(self, observable: int, results: Iterable[int]) -> None:
        self.append(f"OBSERVABLE_INCLUDE({observable}) {self.targets(results)}")

    def targets(self, results: Iterable[int]) -> str:
        """The results as stim names them at this point of the circuit."""
        return record_text(self._offsets(results))

    def _offsets(self, results: Iterable[int]) -> list[int]:
        return [result - self._measurements for result in results]

    def _run_round(self, circuits: Sequence[CheckCircuit]) -> None:
        for index, circuit in enumerate(circuits):
            self.append("TICK" if index else f"TICK[{ROUND_TAG}]")
            self._run(circuit)
        self.append("SHIFT_COORDS(0, 0, 1)")

    def _run(self, circuit: CheckCircuit) -> None:
        indices = self._measure(str(circuit.operations), circuit.operations.num_measurements)

        def placed(results: Results) -> Results:
            return frozenset(indices[result] for result in results)

        for check, results in circuit.checks:
            self._learn(check, placed(results))
        for qubit, results in circuit.flags:
            self._detect([qubit], NO_COLOR, placed(results))
        flips = circuit.byproducts([*self.known, *self.observables.values()])
        for check, flip in zip(list(self.known), flips, strict=False):
            self.known[check] ^= placed(flip)
        for observable, flip in zip(self.observables, flips[len(self.known) :], strict=True):
            if flip:
                self.include(observable, placed(flip))

    def _measure(self, text: str, count: int) -> range:
        self._lines.append(text)
        self._measurements += count
        return range(self._measurements - count, self._measurements)

    def _learn(self, check: Operator, results: Results) -> None:
        if check in self.known:
            self._detect_check(check, self.known[check] ^ results)
        self.known[check] = results

    def _detect_check(self, check: Operator, results: Results) -> None:
        self._detect(support_of(check), self._colors.get(check, NO_COLOR), results)

    def _detect(self, qubits: list[int], color: int, results: Results) -> None:
        place = center([self._coords.get(qubit, (qubit, 0)) for qubit in qubits])
        self.append(detector_text(place, 0, color, self._offsets(results)))
