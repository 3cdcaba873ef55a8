"""The triangular 6.6.6 color code.

Qubits and faces are the sites (row, column) of a triangle with 0 <= column <= row. Every third
site is a face, and holds the qubits next to it.
"""

import math
from collections.abc import Callable

from stimsynth._codes.assemble import assemble
from stimsynth._codes.code import BASES, Check, Code, parse_distance
from stimsynth._core.coordinates import Point, point

ROW_HEIGHT = math.sqrt(3) / 2

_NEIGHBORS = ((-1, -1), (-1, 0), (0, -1), (0, 1), (1, 0), (1, 1))
_ROW_COLORS = ("green", "blue", "red")


def color_code(distance: int) -> Code:
    """The triangular color code of an odd distance.

    Qubit 0 is the apex, and qubits and faces are numbered row by row. Logical X lies on the red
    side, which no red face touches, and logical Z on the other side through the apex.

    Args:
        distance: An odd number, at least 3.

    Returns:
        The code, on (3 d^2 + 1) / 4 qubits for the distance d.

    Raises:
        InputError: The distance is not such a number, or is past the limit on qubits.

    >>> import stimsynth
    >>> [check.support for check in stimsynth.color_code(3).checks_of("X")]
    [(0, 1, 2, 3), (1, 2, 4, 5), (2, 3, 5, 6)]
    """
    return color_patch(parse_distance(distance), _apex_up)


def color_patch(distance: int, place: Callable[[int, int], Point], red_side: str = "X") -> Code:
    """The code with each site at `place(row, column)`, and logical `red_side` on the red side."""
    sites = [(row, column) for row in range(3 * distance // 2) for column in range(row + 1)]
    faces = [site for site in sites if sum(site) % 3 == 2]
    qubits = {site: qubit for qubit, site in enumerate(s for s in sites if sum(s) % 3 != 2)}

    def face_check(basis: str, row: int, column: int) -> Check:
        around = ((row + down, column + right) for down, right in _NEIGHBORS)
        return Check(
            basis=basis,
            color=_ROW_COLORS[row % 3],
            support=tuple(qubits[site] for site in around if site in qubits),
            coords=place(row, column),
            kind="color",
        )

    red = [qubit for (row, column), qubit in qubits.items() if column == row]
    green = [qubit for (_, column), qubit in qubits.items() if column == 0]
    return assemble(
        coords={qubit: place(*site) for site, qubit in qubits.items()},
        checks=[face_check(basis, *face) for basis in BASES for face in faces],
        logicals={basis: red if basis == red_side else green for basis in BASES},
        color_qubits=qubits.values(),
    )


def _apex_up(row: int, column: int) -> Point:
    return point(column - row / 2, row * ROW_HEIGHT)
