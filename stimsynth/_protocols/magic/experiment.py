"""The whole experiment: preparation, perhaps teleportation, a perfect round and the readout."""

from itertools import count

import numpy as np
import stim

from stimsynth._codes.code import BASES, Code, from_check, parse_basis, parse_distance
from stimsynth._codes.color import color_code
from stimsynth._codes.coloring import known_colors
from stimsynth._core.chunk import out_of, perfect_round
from stimsynth._core.coordinates import Point, point
from stimsynth._core.experiment import Experiment
from stimsynth._errors import InputError
from stimsynth._problem import values
from stimsynth._problem.device import Device
from stimsynth._protocols.magic.cultivation.experiment import cultivation_experiment
from stimsynth._protocols.magic.preparation import attempt, round_starts
from stimsynth._protocols.magic.rotations import readout
from stimsynth._protocols.magic.schedule import with_fewest_idles
from stimsynth._protocols.teleport import Teleportation, correct, logicals_of
from stimsynth._synthesis.catalogue import catalogue
from stimsynth._synthesis.reporting.result import Result

FLAGGED = "flagged"
CULTIVATION = "cultivation"
PROTOCOLS = (FLAGGED, CULTIVATION)

_ENTRY_PREFIX = "magic_d"
_MOST_ROUNDS = 100


def magic_experiment(
    distance: int,
    *,
    basis: str = "Z",
    rounds: int | None = None,
    teleport: bool = False,
    overlap: bool = True,
    protocol: str = FLAGGED,
    surface_distance: int | None = None,
) -> stim.Circuit:
    """The noiseless |H> protocol as a Clifford proxy, whose tags name the real rotations.

    It grows one qubit into the color code, then checks logical H and the code. Every flag and
    result of these is a detector whose fifth coordinate, reject, is 1. A perfect round and the
    readout follow.

    Args:
        distance: 3, 5 or 7. The circuits are those of `catalogue["magic_d3"]` and so on.
            Cultivation has distance 3 only.
        basis: The proxy prepares logical |+> for "X", and |0> for "Z".
        rounds: How often logical H and the code are checked, up to 100. By default
            (distance - 1) / 2. In cultivation with `teleport`, how many rounds the surface code
            runs at its full size, by default 3.
        teleport: Move the state into the surface code before the perfect round.
        overlap: Give each operation the layer that leaves the fewest idles. Otherwise the circuits
            run in turn, which suits noise that makes every layer with a measurement slow.
        protocol: "flagged", the paper's, or "cultivation", which runs on a square grid.
        surface_distance: To which cultivation with `teleport` grows the surface code: an odd
            number from 3 to 25. By default 7.

    Returns:
        The circuit, with one observable. It is ready for `add_noise`, and then `magic_rates`.

    Raises:
        InputError: An argument is outside its range, or does not apply to the protocol.

    >>> import stimsynth
    >>> circuit = stimsynth.magic_experiment(3, basis="X")
    >>> sum(coords[4] == 0 for coords in circuit.get_detector_coordinates().values())
    6
    """
    teleport, overlap = values.boolean("teleport", teleport), values.boolean("overlap", overlap)
    if rounds is not None and values.rounds(rounds) > _MOST_ROUNDS:
        raise InputError(f"rounds: expected at most {_MOST_ROUNDS}, got {rounds:,}")
    if values.choice("protocol", protocol, PROTOCOLS) == CULTIVATION:
        return cultivation_experiment(distance, basis, rounds, teleport, overlap, surface_distance)
    if surface_distance is not None:
        raise InputError("surface_distance: only the protocol cultivation grows its surface code")
    entry, code, basis = _catalogue_entry(distance), color_code(distance), parse_basis(basis)
    rounds = values.rounds(distance // 2 if rounds is None else rounds)
    device = entry.problem.device
    teleportation = Teleportation.synthesized(distance) if teleport else None
    coords = dict(enumerate(device.coords))
    if teleportation:
        coords = _moved_onto(teleportation.code.color_part, device)
    chunk = attempt(entry.circuits, code, coords, basis, rounds)
    if overlap:
        chunk = with_fewest_idles(chunk, code.qubits)
    if teleportation:
        # The ancillas get numbers past those of the merged code's layout.
        sites = dict(zip(sorted(chunk.qubits - {*code.qubits}), count(len(teleportation.coords))))
        chunk = chunk.moved({qubit: sites.get(qubit, qubit) for qubit in chunk.qubits})
        experiment = teleportation.experiment({site: coords[q] for q, site in sites.items()})
    else:
        experiment = Experiment({q: coords[q] for q in chunk.qubits}, known_colors(code))
    experiment.append(chunk, round_starts=round_starts(chunk))
    experiment.write(f"SHIFT_COORDS(0, 0, {rounds})")
    if teleportation:
        experiment.write("TICK")
        teleportation.run(experiment, distance)
        code = teleportation.code.surface_part
        correct(experiment, logicals_of(code))
    experiment.append(perfect_round(out_of(map(from_check, code.checks))))
    experiment.write(readout({b: code.logical(b) for b in BASES}, basis))
    return experiment.to_circuit()


def _catalogue_entry(distance: int) -> Result:
    name = f"{_ENTRY_PREFIX}{parse_distance(distance)}"
    if name not in catalogue:
        offered = [n.removeprefix(_ENTRY_PREFIX) for n in catalogue if n.startswith(_ENTRY_PREFIX)]
        raise InputError(f"distance: the catalogue has {', '.join(offered)}, not {distance}")
    return catalogue[name]


def flag_order_of(distance: int) -> int:
    """The v that both the Hadamard measurement and error detection have at this distance."""
    circuits = _catalogue_entry(distance).report["circuits"]
    return min(circuits[name]["flag_order"] for name in ("h_m", "ed"))


def _moved_onto(color: Code, device: Device) -> dict[int, Point]:
    """The device's positions, under the affine map that takes its data qubits to the code's."""
    points = np.column_stack([device.coords, np.ones(len(device.coords))])
    affine = np.linalg.lstsq(points[list(color.qubits)], np.array(color.coords), rcond=None)[0]
    return {qubit: point(x, y) for qubit, (x, y) in enumerate((points @ affine).tolist())}
