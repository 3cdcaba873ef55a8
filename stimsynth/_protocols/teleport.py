"""Teleportation from the color code to the surface code, by lattice surgery (the paper's IV.A)."""

from collections.abc import Sequence
from dataclasses import dataclass

import stim

from stimsynth._codes.code import from_check, parse_basis
from stimsynth._codes.coloring import known_colors
from stimsynth._codes.layout import merged_layout
from stimsynth._codes.layout_wiring import split_at_seam
from stimsynth._codes.merged import MergedCode, merged_code
from stimsynth._core.operators import Results, on_qubits
from stimsynth._core.tags import ROUND_TAG
from stimsynth._noise import CODE_CAPACITY, parse_probability
from stimsynth._protocols.check_circuit import CheckCircuit
from stimsynth._protocols.experiment import Experiment, parse_rounds
from stimsynth._protocols.flag_rounds import synthesize_round


def teleportation_experiment(
    distance: int, *, basis: str, rounds: int | None = None
) -> stim.Circuit:
    """A noiseless experiment that teleports a logical state into the surface code and reads it.

    The color code starts in the logical state of `basis` and the surface code in |0>. They run one
    round apart, and `rounds` merged. Then the color code is measured in Z, and the surface code
    runs one more round.

    Args:
        distance: Of both codes: an odd number, at least 3.
        basis: "X" teleports logical |+>, and "Z" logical |0>.
        rounds: How many rounds the merged code runs. By default `distance`.

    Returns:
        The circuit, ready for `add_noise`. Its one observable includes the Pauli correction.

    Raises:
        InputError: The distance is not such a number, or is past the limit on qubits. Or the basis
            is neither letter, or `rounds` is not a whole number from 1 to 10^9.

    >>> teleportation_experiment(3, basis="X").num_observables
    1
    """
    basis = parse_basis(basis)
    protocol = Teleportation.synthesized(distance)
    rounds = parse_rounds(distance if rounds is None else rounds)
    color, surface = protocol.code.color_part, protocol.code.surface_part
    experiment = protocol.experiment
    experiment.prepare(basis, color.qubits, map(from_check, color.checks))
    correction = protocol.run(rounds)[basis]
    result_of = experiment.read_out(basis, surface.qubits)
    logical = surface.logical(basis).pauli_indices()
    experiment.include(0, correction ^ {result_of[qubit] for qubit in logical})
    return experiment.to_circuit()


def with_code_capacity_noise(teleportation: stim.Circuit, distance: int, p: float) -> stim.Circuit:
    """The experiment with one `DEPOLARIZE1(p)` on the data of both codes, as they merge."""
    rate = parse_probability(p, CODE_CAPACITY)
    start_of_round = stim.CircuitInstruction("TICK", tag=ROUND_TAG)
    merge = [index for index, item in enumerate(teleportation) if item == start_of_round][1]
    noisy = teleportation.copy()
    noisy.insert(
        merge, stim.CircuitInstruction("DEPOLARIZE1", merged_code(distance).qubits, [rate])
    )
    return noisy


@dataclass(frozen=True)
class Teleportation:
    """The protocol, for a color-code state that the caller prepares.

    Before `run`, put the color code's known checks in `experiment.known`.

    Attributes:
        code: Its color part has the qubits and logicals of `color_code`.
        experiment: Where the protocol is written.
        apart: A round of both codes before the merge. It may be empty.
        merged: A round of the merged code.
        after: A round of the surface code after the split. It may be empty.
    """

    code: MergedCode
    experiment: Experiment
    apart: Sequence[CheckCircuit]
    merged: Sequence[CheckCircuit]
    after: Sequence[CheckCircuit]

    @classmethod
    def synthesized(cls, distance: int) -> "Teleportation":
        layout = merged_layout(distance, style="pair")
        code = layout.code
        assert isinstance(code, MergedCode)
        colors = known_colors(code, code.color_part, code.surface_part)
        return cls(
            code=code,
            experiment=Experiment(dict(enumerate(layout.device.coords)), colors),
            apart=synthesize_round(layout, code.color_part.checks + code.surface_part.checks),
            merged=synthesize_round(layout, code.checks),
            after=synthesize_round(layout, code.surface_part.checks),
        )

    def run(self, rounds: int) -> dict[str, Results]:
        """Writes the protocol. Returns the results that flip the surface code's logical X and Z."""
        surface = self.code.surface_part
        self.experiment.prepare("Z", surface.qubits, map(from_check, surface.checks))
        self.experiment.run_rounds(self.apart, 1 if self.apart else 0)
        corrections = {"X": self._measure_xx(rounds), "Z": self._measure_color_code()}
        self.experiment.run_rounds(self.after, 1 if self.after else 0)
        return corrections

    def _measure_xx(self, rounds: int) -> Results:
        """Gauge fixing: the zeta checks disturb alpha and beta, and keep their product eta."""
        known = self.experiment.known
        for eta in (check for check in self.code.checks if check.kind == "eta"):
            beta, alpha = (
                known.pop(on_qubits("Z", p), None) for p in split_at_seam(self.code, eta)
            )
            if alpha is not None and beta is not None:
                known[from_check(eta)] = alpha ^ beta
        self.experiment.run_rounds(self.merged, rounds)
        product: Results = frozenset()
        for zeta in (check for check in self.code.checks if check.kind == "zeta"):
            product ^= known[from_check(zeta)]
        return product

    def _measure_color_code(self) -> Results:
        """The split. It gives each beta, and so with eta the new value of alpha."""
        color = self.code.color_part
        result_of = self.experiment.read_out("Z", color.qubits)
        return frozenset(result_of[qubit] for qubit in color.logical_z)
