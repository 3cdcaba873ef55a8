"""Where qubits and detectors lie."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

import stim

Point = tuple[float, float]
Coordinates = Mapping[int, Sequence[float]]  # By qubit.


def point(x: float, y: float) -> Point:
    """Rounded, so that circuit files stay readable. Adding zero turns -0.0 into 0.0."""
    return round(x, 2) + 0.0, round(y, 2) + 0.0


def center(points: Sequence[Point]) -> Point:
    return point(fmean(x for x, _ in points), fmean(y for _, y in points))


def center_of(qubits: Iterable[int], coords: Coordinates) -> Point:
    return center([place_of(qubit, coords) for qubit in qubits])


def place_of(qubit: int, coords: Coordinates) -> Point:
    """A qubit without coordinates lies on the x axis, at its number."""
    place = [*(coords.get(qubit) or (qubit,)), 0]
    return place[0], place[1]


def coordinates_of(circuit: stim.Circuit) -> dict[int, Point]:
    """Of the qubits that have at least two."""
    places = circuit.get_final_qubit_coordinates().items()
    return {qubit: (place[0], place[1]) for qubit, place in places if len(place) >= 2}


def coordinate_lines(coords: Coordinates) -> list[str]:
    places = sorted(coords.items())
    return [f"QUBIT_COORDS({', '.join(map(str, place))}) {qubit}" for qubit, place in places]


def rejects(detector: Sequence[float]) -> bool:
    """Whether a detector with these coordinates discards the shot."""
    return len(detector) > 4 and detector[4] == 1
