"""Gives checks the colors that decoders read from a detector's fourth coordinate."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable

from stimsynth._codes.code import BASES, COLORS, Code, detector_color, from_check
from stimsynth._core.operators import Operator, basis_of, support_of


def known_colors(*codes: Code) -> dict[Operator, int]:
    return {from_check(check): check.detector_color for code in codes for check in code.checks}


def find_colors(checks: Iterable[Operator]) -> dict[Operator, int]:
    """Colors for a CSS code made of color-code and matchable parts, and none for any other code."""
    by_basis = defaultdict(list)
    for check in checks:
        by_basis[basis_of(check)].append(check)
    if not set(by_basis) <= set(BASES):
        return {}
    return {
        check: detector_color(basis, color)
        for basis in BASES
        for check, color in _color_one_basis(by_basis[basis]).items()
    }


def _color_one_basis(checks: list[Operator]) -> dict[Operator, int]:
    """Three checks on one qubit get three colors. The other checks, a matchable part, share one."""
    import networkx as nx

    holders = defaultdict(list)
    for check in checks:
        for qubit in support_of(check):
            holders[qubit].append(check)
    conflicts = nx.Graph(
        [
            pair
            for sharing in holders.values()
            if len(sharing) >= len(COLORS)
            for pair in itertools.combinations(sharing, 2)
        ]
    )
    # Within a color code two colors force the third, so coloring the most constrained check first
    # finds the coloring.
    colors: dict[Operator, int] = nx.greedy_color(conflicts, strategy="DSATUR")
    if len(set(colors.values())) > len(COLORS):
        return {}
    on_border = Counter(
        colors[check]
        for sharing in holders.values()
        if not all(check in colors for check in sharing)
        for check in sharing
        if check in colors
    )
    shared = max(on_border, key=on_border.__getitem__, default=0)
    return {check: colors.get(check, shared) for check in checks}
