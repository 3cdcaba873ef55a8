"""The rotated surface code."""

import itertools

from stimsynth._codes.assemble import assemble
from stimsynth._codes.code import Check, Code, other_basis, parse_distance
from stimsynth._core.coordinates import point


def surface_code(distance: int) -> Code:
    """The rotated surface code of an odd distance, with red X checks and blue Z checks.

    Qubits are numbered row by row. Logical X lies on the right column and logical Z on the top row.

    Args:
        distance: An odd number, at least 3.

    Returns:
        The code, on d^2 qubits for the distance d.

    Raises:
        InputError: The distance is not such a number, or is past the limit on qubits.

    >>> import stimsynth
    >>> [check.support for check in stimsynth.surface_code(3).checks_of("X")]
    [(0, 1), (1, 2, 4, 5), (3, 4, 6, 7), (7, 8)]
    """
    return surface_patch(parse_distance(distance))


def surface_patch(distance: int, *, red: str = "X", first_qubit: int = 0, left: int = 0) -> Code:
    """The code whose red checks have basis `red`, numbered from `first_qubit`, at x >= `left`."""
    blue = other_basis(red)
    inside = range(distance)
    qubits = {(x, y): first_qubit + y * distance + x for y in inside for x in inside}
    checks = []
    for y, x in itertools.product(range(-1, distance), repeat=2):
        is_red = (x + y) % 2 == 1
        # Red checks reach over the top and bottom, blue ones over the left and right.
        if (x if is_red else y) in range(distance - 1):
            corners = ((x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1))
            checks.append(
                Check(
                    basis=red if is_red else blue,
                    color="red" if is_red else "blue",
                    support=tuple(qubits[corner] for corner in corners if corner in qubits),
                    coords=point(left + x + 0.5, y + 0.5),
                    kind="surface",
                )
            )
    return assemble(
        coords={qubit: point(left + x, y) for (x, y), qubit in qubits.items()},
        checks=checks,
        logicals={
            red: [qubits[distance - 1, y] for y in inside],
            blue: [qubits[x, 0] for x in inside],
        },
        color_qubits=(),
    )
