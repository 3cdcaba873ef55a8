"""The whole experiment: preparation, perhaps teleportation, a perfect round and the readout."""

import numpy as np
import stim

from stimsynth._codes.assemble import point
from stimsynth._codes.code import BASES, Code, Point, other_basis, parse_basis, parse_distance
from stimsynth._codes.color import color_code
from stimsynth._errors import InputError, located
from stimsynth._problem import values
from stimsynth._problem.device import Device
from stimsynth._protocols.coloring import known_colors
from stimsynth._protocols.experiment import Experiment
from stimsynth._protocols.magic.preparation import Preparation
from stimsynth._protocols.magic.rotations import readout
from stimsynth._protocols.magic.schedule import least_idle_layers
from stimsynth._protocols.operators import from_check
from stimsynth._protocols.teleport import Teleportation
from stimsynth._synthesis.catalogue import catalogue
from stimsynth._synthesis.result import Result

_ENTRY_PREFIX = "magic_d"
_MOST_ROUNDS = 100


def magic_experiment(
    distance: int,
    *,
    basis: str = "Z",
    rounds: int | None = None,
    teleport: bool = False,
    overlap: bool = True,
) -> stim.Circuit:
    """The noiseless |H> protocol as a Clifford stand-in, whose tags name the real rotations.

    It grows one qubit into the color code, then repeats H_m and ED. Every flag and result of these
    is a detector whose fifth coordinate, reject, is 1. A perfect round and the readout follow.

    Args:
        distance: 3, 5 or 7. The circuits are those of `catalogue["magic_d3"]` and so on.
        basis: The stand-in prepares logical |+> for "X", and |0> for "Z".
        rounds: How often H_m and ED run. By default (distance - 1) / 2.
        teleport: Move the state into the surface code before the perfect round.
        overlap: Give each operation the layer that leaves the fewest idles. Otherwise the circuits
            run in turn, which suits noise that makes every layer with a measurement slow.

    >>> import stimsynth
    >>> circuit = stimsynth.magic_experiment(3, basis="X")
    >>> sum(coords[4] == 0 for coords in circuit.get_detector_coordinates().values())
    6
    """
    entry = catalogue_entry(distance)
    return experiment_of(
        entry,
        color_code(distance),
        basis=parse_basis(basis),
        rounds=_parse_rounds(distance // 2 if rounds is None else rounds),
        teleport=values.switch("teleport", teleport),
        overlap=values.switch("overlap", overlap),
    )


def catalogue_entry(distance: int) -> Result:
    name = f"{_ENTRY_PREFIX}{parse_distance(distance)}"
    if name not in catalogue:
        offered = [n.removeprefix(_ENTRY_PREFIX) for n in catalogue if n.startswith(_ENTRY_PREFIX)]
        raise InputError(f"distance: the catalogue has {', '.join(offered)}, not {distance}")
    return catalogue[name]


def flag_order_of(distance: int) -> int:
    """The v that both H_m and ED have at this distance."""
    circuits = catalogue_entry(distance).report["circuits"]
    return min(circuits[name]["flag_order"] for name in ("h_m", "ed"))


def _parse_rounds(value: object) -> int:
    with located("rounds"):
        rounds = values.count(value, least=1)
        if rounds > _MOST_ROUNDS:
            raise InputError(f"expected at most {_MOST_ROUNDS}, got {rounds:,}")
    return rounds


def experiment_of(
    entry: Result, color: Code, *, basis: str, rounds: int, teleport: bool, overlap: bool
) -> stim.Circuit:
    preparation = Preparation(entry.circuits, color, basis=basis, rounds=rounds)
    program, device = preparation.program, entry.problem.device
    layers = least_idle_layers(program.steps, color.qubits) if overlap else program.plain_layers
    numbers = {qubit: qubit for step in program.steps for qubit in step.qubits}
    coords = dict(enumerate(device.coords))
    if teleport:
        teleportation = Teleportation.synthesized(len(color.logical_x))
        ending, code = teleportation.experiment, teleportation.code.surface_part
        free = ending.to_circuit().num_qubits
        numbers.update((a, free + k) for k, a in enumerate(sorted(numbers.keys() - color.qubits)))
        coords = _moved_onto(teleportation.code.color_part, device)
    else:
        ending, code = Experiment({q: coords[q] for q in color.qubits}, known_colors(color)), color
    text, known = preparation.write(layers, numbers, coords)
    ending.known.update((check, known[check]) for check in map(from_check, color.checks))
    if teleport:
        _teleport(teleportation)
    ending.measure_perfectly([from_check(check) for check in code.checks])

    ancillas = sorted(numbers.keys() - color.qubits)
    placed = [f"QUBIT_COORDS({coords[a][0]}, {coords[a][1]}) {numbers[a]}" for a in ancillas]
    rest = ending.to_circuit()
    start = len(rest.get_final_qubit_coordinates())
    last = readout({b: code.logical(b) for b in BASES}, basis)
    return stim.Circuit("\n".join([str(rest[:start]), *placed, text, str(rest[start:]), last]))


def _teleport(teleportation: Teleportation) -> None:
    """|H> is read along no Pauli axis, so the corrections are applied, not left to the readout."""
    surface, experiment = teleportation.code.surface_part, teleportation.experiment
    experiment.append("TICK")
    for basis, results in teleportation.run(len(surface.logical_x)).items():
        letter = other_basis(basis)
        for qubit in surface.logical(letter).pauli_indices():
            for target in experiment.targets(results).split():
                experiment.append(f"C{letter} {target} {qubit}")


def _moved_onto(color: Code, device: Device) -> dict[int, Point]:
    """The device's positions, under the affine map that takes its data qubits to the code's."""
    points = np.column_stack([device.coords, np.ones(len(device.coords))])
    affine = np.linalg.lstsq(points[list(color.qubits)], np.array(color.coords), rcond=None)[0]
    return {qubit: point(x, y) for qubit, (x, y) in enumerate((points @ affine).tolist())}
