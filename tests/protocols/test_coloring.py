import pytest

from stimsynth._codes.color import color_code
from stimsynth._codes.coloring import find_colors, known_colors
from stimsynth._codes.merged import merged_code
from stimsynth._codes.surface import surface_code
from stimsynth._core.operators import basis_of, on_qubits


def classes(colors):
    return {frozenset(c for c in colors if colors[c] == color) for color in colors.values()}


@pytest.mark.parametrize("distance", [3, 5, 9])
@pytest.mark.parametrize("build", [color_code, surface_code, merged_code])
def test_found_colors_are_the_codes_own_up_to_their_names(build, distance):
    known = known_colors(build(distance))
    found = find_colors(sorted(known, key=str))
    assert classes(found) == classes(known)
    assert all("XZ"[color // 3] == basis_of(check) for check, color in found.items())


def test_other_codes_get_no_colors():
    assert find_colors([((0, "X"), (1, "Z"))]) == {}
    assert find_colors([on_qubits("X", [0, other]) for other in range(1, 5)]) == {}
