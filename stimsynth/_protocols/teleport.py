"""Teleportation from the color code to the surface code, by lattice surgery (the paper's IV.A)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import stim

from stimsynth._codes.code import BASES, Code, from_check, parse_basis
from stimsynth._codes.coloring import known_colors
from stimsynth._codes.layout import merged_layout
from stimsynth._codes.merged import MergedCode, merged_code
from stimsynth._core.chunk import Chunk, into, out_of, preparation, readout
from stimsynth._core.coordinates import Point
from stimsynth._core.experiment import Experiment
from stimsynth._core.operators import Operator, from_pauli, product
from stimsynth._core.tags import ROUND_TAG
from stimsynth._noise import CODE_CAPACITY, parse_probability
from stimsynth._problem import values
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
    rounds = values.rounds(distance if rounds is None else rounds)
    color, surface = protocol.code.color_part, protocol.code.surface_part
    experiment, logical = protocol.experiment(), from_pauli(surface.logical(basis))
    checks = into(map(from_check, color.checks))
    experiment.append(preparation(dict.fromkeys(color.qubits, basis), checks))
    protocol.run(experiment, rounds)
    ends = out_of(map(from_check, surface.checks), [logical])
    experiment.append(readout(dict.fromkeys(surface.qubits, basis), ends))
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

    Attributes:
        code: Its color part has the qubits and logicals of `color_code`.
        coords: Of the layout's qubits.
        apart: A round of both codes before the merge.
        merged: A round of the merged code.
        after: A round of the surface code after the split.
    """

    code: MergedCode
    coords: dict[int, Point]
    apart: Sequence[Chunk]
    merged: Sequence[Chunk]
    after: Sequence[Chunk]

    @classmethod
    def synthesized(cls, distance: int) -> "Teleportation":
        """The merged code's zeta checks multiply to X X, and its rounds keep X and Z Z."""
        layout = merged_layout(distance, style="pair")
        code = layout.code
        assert isinstance(code, MergedCode)
        color, surface = code.color_part, code.surface_part
        (color_x, color_z), (x, z) = logicals_of(color), logicals_of(surface)
        return cls(
            code=code,
            coords=dict(enumerate(layout.device.coords)),
            apart=synthesize_round(layout, color.checks + surface.checks, [color_x, color_z, z]),
            merged=synthesize_round(layout, code.checks, [color_x, product([color_z, z])]),
            after=synthesize_round(layout, surface.checks, [x, z]),
        )

    def experiment(self, more: Mapping[int, Point] | None = None) -> Experiment:
        """An empty one, with the coordinates of these further qubits too."""
        colors = known_colors(self.code, self.code.color_part, self.code.surface_part)
        return Experiment({**self.coords, **(more or {})}, colors)

    def run(self, experiment: Experiment, rounds: int) -> None:
        """Then the results that the surface code's logicals are `known` by are their correction."""
        color, surface = self.code.color_part, self.code.surface_part
        experiment.flows += into(logicals_of(color))
        x, z = logicals_of(surface)
        zero = into([*map(from_check, surface.checks), z])
        experiment.append(preparation(dict.fromkeys(surface.qubits, "Z"), zero), tick="")
        experiment.run_rounds(self.apart, 1)
        experiment.run_rounds(self.merged, rounds)
        split = out_of(dict.fromkeys([*experiment.known, x]))
        experiment.append(readout(dict.fromkeys(color.qubits, "Z"), split))
        experiment.run_rounds(self.after, 1)


def logicals_of(code: Code) -> list[Operator]:
    return [from_pauli(code.logical(basis)) for basis in BASES]


def correct(experiment: Experiment, logicals: Sequence[Operator]) -> None:
    """Flips logical X and Z back by feedback. A magic state cannot leave that to its readout."""
    for flipped, flip in zip(logicals, logicals[::-1], strict=True):
        for result in experiment.targets(experiment.known[flipped]).split():
            for qubit, letter in flip:
                experiment.write(f"C{letter} {result} {qubit}")
