"""The code that lattice surgery makes of a surface code and a color code."""

from dataclasses import dataclass, field

from stimsynth._codes.assemble import assemble
from stimsynth._codes.code import Check, Code, other_basis, parse_basis, parse_distance
from stimsynth._codes.color import ROW_HEIGHT, color_patch
from stimsynth._codes.surface import surface_patch
from stimsynth._core.coordinates import Point, center_of, point


@dataclass(frozen=True, kw_only=True)
class MergedCode(Code):
    """A `Code` that also knows the two codes it was merged from.

    Both parts use the merged code's qubit numbers and coordinates. The product of the zeta checks
    is that of the parts' logicals in the zeta checks' basis, and the `doubled` logical is the
    product of the parts' other logicals.

    Attributes:
        doubled: The basis whose logical has weight 2L.
        color_part: The color code before the merge. Its qubits come first.
        surface_part: The surface code before the merge.

    >>> import stimsynth
    >>> code = stimsynth.merged_code(3)
    >>> code.color_part.logical_x, code.surface_part.logical_x
    ((0, 3, 6), (9, 12, 15))
    >>> [check.support for check in code.checks if check.kind == "zeta"]
    [(0, 9), (3, 6, 12, 15)]
    """

    doubled: str
    color_part: Code = field(repr=False)
    surface_part: Code = field(repr=False)


def merged_code(distance: int, *, doubled: str = "Z") -> MergedCode:
    """A surface code (left) merged with a color code (right), both of the odd distance L.

    Args:
        distance: The paper's L: an odd number, at least 3.
        doubled: The basis whose distance becomes 2L. "Z" is the paper's code, merged by measuring
            XX. "X" swaps X and Z everywhere.

    Returns:
        The code, with the color code's qubits first.

    Raises:
        InputError: The distance is not such a number, or is past the limit on qubits. Or `doubled`
            is neither letter.

    >>> import stimsynth
    >>> code = stimsynth.merged_code(5)
    >>> len(code.qubits), len(code.logical_x), len(code.logical_z)
    (44, 5, 10)
    """
    distance = parse_distance(distance)
    doubled = parse_basis(doubled, "doubled")
    joined = other_basis(doubled)
    color = color_patch(distance, _red_side_left, red_side=joined)
    surface = surface_patch(distance, red=joined, first_qubit=len(color.qubits), left=-distance)
    coords = dict(zip(color.qubits + surface.qubits, color.coords + surface.coords, strict=True))

    def seam_check(kind: str, basis: str, check_color: str, qubits: list[int]) -> Check:
        middle = center_of(qubits, coords)
        return Check(basis=basis, color=check_color, support=(*qubits,), coords=middle, kind=kind)

    c = color.logical(joined).pauli_indices()
    s = surface.logical(joined).pauli_indices()
    rows = [slice(max(i - 1, 0), i + 1) for i in range(0, distance, 2)]
    zetas = [seam_check("zeta", joined, "red", c[row] + s[row]) for row in rows]
    alphas = _blue_checks_along(s, surface, doubled)
    betas = _blue_checks_along(c, color, doubled)
    etas = [
        seam_check("eta", doubled, "blue", [*beta.support, *alpha.support])
        for alpha, beta in zip(alphas, betas, strict=True)
    ]
    replaced = {*alphas, *betas}
    kept = [check for check in color.checks + surface.checks if check not in replaced]
    across = color.logical(doubled) * surface.logical(doubled)
    merged = assemble(
        coords=coords,
        checks=kept + zetas + etas,
        logicals={joined: s, doubled: across.pauli_indices()},
        color_qubits=color.qubits,
    )
    return MergedCode(**vars(merged), doubled=doubled, color_part=color, surface_part=surface)


def _red_side_left(row: int, column: int) -> Point:
    """Turned and shrunk, so that the red side faces the surface code and is as long as it."""
    return point((row - column) * ROW_HEIGHT * 2 / 3, (row + column) / 3)


def _blue_checks_along(side: list[int], code: Code, basis: str) -> list[Check]:
    """The checks on qubits 2i and 2i + 1 of a side: those that anticommute with a zeta check."""
    blue = [check for check in code.checks_of(basis) if check.color == "blue"]
    return [
        next(check for check in blue if first in check.support and second in check.support)
        for first, second in zip(side[:-1:2], side[1::2], strict=True)
    ]
