"""Completes a code from its real checks: their order, and the virtual checks of its boundaries."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from stimsynth._codes.code import BASES, COLORS, Check, Code, checks_by_qubit
from stimsynth._core.coordinates import Point, center_of


def assemble(
    coords: Mapping[int, Point],
    checks: Iterable[Check],
    logicals: Mapping[str, Iterable[int]],
    color_qubits: Iterable[int],
) -> Code:
    ordered = tuple(sorted(checks, key=lambda check: check.basis))
    face_qubits = frozenset(color_qubits)
    virtual_checks = (
        Check(
            basis=basis, color=color, support=side, coords=center_of(side, coords), kind="virtual"
        )
        for basis in BASES
        for color, side in _boundaries([c for c in ordered if c.basis == basis], face_qubits)
    )
    qubits = tuple(sorted(coords))
    return Code(
        qubits=qubits,
        coords=tuple(coords[qubit] for qubit in qubits),
        checks=ordered,
        virtual_checks=tuple(virtual_checks),
        logical_x=tuple(sorted(logicals["X"])),
        logical_z=tuple(sorted(logicals["Z"])),
    )


def _boundaries(
    checks: Iterable[Check], face_qubits: frozenset[int]
) -> list[tuple[str, tuple[int, ...]]]:
    """A color-code qubit needs a check of each color, a surface-code qubit two of one color."""
    sides = defaultdict(list)
    for qubit, holders in checks_by_qubit(checks).items():
        if qubit in face_qubits:
            for color in set(COLORS) - {check.color for check in holders}:
                sides[color].append(qubit)
        elif len(holders) == 1:
            sides[holders[0].color].append(qubit)
    return [(color, tuple(sides[color])) for color in COLORS if color in sides]
