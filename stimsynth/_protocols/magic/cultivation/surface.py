"""The rotated surface code on the square grid, where its rows run along a diagonal."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from stimsynth._codes.surface import surface_code
from stimsynth._core.coordinates import Point
from stimsynth._core.operations import in_basis

Site = tuple[int, int]
Layers = list[list[tuple[str, tuple[Site, ...]]]]

# The order of each check's corners leaves its hook across the logical of its basis.
_CORNERS = {
    "X": ((-0.5, -0.5), (0.5, -0.5), (-0.5, 0.5), (0.5, 0.5)),
    "Z": ((-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)),
}


@dataclass(frozen=True)
class Plaquette:
    """A check. Its `corners` are in the order of its gates, with None beyond the boundary."""

    basis: str
    color: int
    ancilla: Site
    corners: tuple[Site | None, ...]

    @property
    def support(self) -> list[Site]:
        return [corner for corner in self.corners if corner]


class SurfacePatch:
    """Its logicals meet in the corner that patches of all distances share.

    Args:
        distance: Odd.
        edge: The sites with which the first row starts, from that corner.
        outside: A site beyond that row.
    """

    def __init__(self, distance: int, edge: Sequence[Site], outside: Site) -> None:
        self._origin = complex(*edge[0])
        self._along = complex(*edge[1]) - self._origin
        side = ((complex(*outside) - self._origin) / self._along).imag
        self._away = self._along * (-1j if side > 0 else 1j)
        code = surface_code(distance)
        self._points = {self._site(point): point for point in code.coords}
        self.data = list(self._points)
        self.logicals = {
            "X": [self._site((0, y)) for y in range(distance)],
            "Z": [self._site((x, 0)) for x in range(distance)],
        }
        self.plaquettes = []
        for check in code.checks:
            x, y = check.coords
            sites = (self._site((x + dx, y + dy)) for dx, dy in _CORNERS[check.basis])
            corners = tuple(site if site in self._points else None for site in sites)
            self.plaquettes.append(
                Plaquette(check.basis, check.detector_color, self._site((x, y)), corners)
            )

    def growth_basis(self, site: Site) -> str:
        """A new qubit starts in the basis of the logical that it lies nearer to."""
        x, y = self._points[site]
        return "X" if y >= x else "Z"

    def round(self, skipped: Collection[Site] = ()) -> Layers:
        active = [p for p in self.plaquettes if p.ancilla not in skipped]
        layers: Layers = [[(in_basis("R", p.basis), (p.ancilla,)) for p in active]]
        for turn in range(4):
            pairs = [(p.basis, p.ancilla, site) for p in active if (site := p.corners[turn])]
            layers.append([("CX", (a, b) if basis == "X" else (b, a)) for basis, a, b in pairs])
        return [*layers, [(in_basis("M", p.basis), (p.ancilla,)) for p in active]]

    def _site(self, point: Point) -> Site:
        site = self._origin + point[0] * self._along + point[1] * self._away
        return round(site.real), round(site.imag)
