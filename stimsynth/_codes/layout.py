"""Planar devices for color and merged codes, and the problems to solve on them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from stimsynth import _limits
from stimsynth._codes import layout_wiring
from stimsynth._codes.code import Check, Code, parse_distance, pauli_on
from stimsynth._codes.color import color_code
from stimsynth._codes.layout_wiring import FaceBuilder, Wiring
from stimsynth._codes.merged import MergedCode, merged_code
from stimsynth._problem import values
from stimsynth._problem.device import Device
from stimsynth._problem.problem import Problem
from stimsynth._problem.task import Task

_SURFACE_DEGREE = 4


@dataclass(frozen=True)
class _Style:
    """A kind of face, with the degree and the depths at which its 1-flag circuits are found."""

    build_face: FaceBuilder
    max_degree: int
    color_depth: int
    merged_depth: int


_STYLES = {
    "star": _Style(layout_wiring.star_face, max_degree=3, color_depth=6, merged_depth=9),
    "ring": _Style(layout_wiring.ring_face, max_degree=4, color_depth=6, merged_depth=9),
    "pair": _Style(layout_wiring.pair_face, max_degree=6, color_depth=5, merged_depth=5),
}


@dataclass(frozen=True, kw_only=True)
class Layout:
    """A code on a planar graph of candidate couplers. See `color_layout` and `merged_layout`.

    Attributes:
        code: The code. Its qubits are the device's data qubits.
        device: The couplers, coordinates and degree caps.
        style: "star", "ring" or "pair".
        regions: The ancillas that may serve a check, by the check's support. A merged layout also
            has those of the two codes before the merge.

    >>> import stimsynth
    >>> layout = stimsynth.color_layout(3, style="pair")
    >>> layout.regions[layout.code.checks[0].support]
    (7, 8)
    """

    code: Code
    device: Device = field(repr=False)
    style: str
    regions: Mapping[tuple[int, ...], tuple[int, ...]] = field(repr=False)

    def problem(
        self,
        circuits: Iterable[str] | None = None,
        *,
        flag_order: int = 1,
        depths: Mapping[str, int | None] | None = None,
        minimize_gates: bool = False,
    ) -> Problem:
        """The problem of designing these circuits together.

        Args:
            circuits: Any of "h_m" (the paper's Hadamard measurement: X on all of the color code),
                "ed" (its error detection: the color code's X checks), "x_round" and "z_round"
                (all X or all Z checks of `code`). By default the first two for a color code, and
                all four for a merged code.
            flag_order: The paper's v, for every circuit.
            depths: Most layers, by circuit; None asks for the least. The defaults suit v = 1.
            minimize_gates: Lower each circuit's gate count.

        Returns:
            A problem on `device`, with one task of each name.

        Raises:
            InputError: A circuit's name is unknown or comes twice, there is none, or another
                argument is not what a `Task` takes.

        >>> import stimsynth
        >>> problem = stimsynth.merged_layout(5).problem()
        >>> [(task.name, task.depth) for task in problem.tasks]
        [('h_m', 14), ('ed', 6), ('x_round', 9), ('z_round', 9)]
        """
        limits: dict[str, int | None] = {**self._default_depths()}
        known = tuple(limits)
        for name, depth in values.table("depths", depths).items():
            limits[values.choice("depths", name, known)] = depth
        if circuits is None:
            circuits = known if isinstance(self.code, MergedCode) else known[:2]
        listed = [circuits] if isinstance(circuits, str) else circuits
        names = values.each("circuits", listed, lambda name: name)
        tasks = []
        for name in (values.choice("circuits", name, known) for name in names):
            operators = self._operators(name)
            tasks.append(
                Task(
                    name,
                    measure=[pauli_on(basis, support) for basis, support, _ in operators],
                    regions=[region for _, _, region in operators],
                    depth=limits[name],
                    flag_order=flag_order,
                    minimize_gates=minimize_gates,
                )
            )
        return Problem(self.device, tasks)

    @property
    def _color_part(self) -> Code:
        return self.code.color_part if isinstance(self.code, MergedCode) else self.code

    def _default_depths(self) -> dict[str, int]:
        style = _STYLES[self.style]
        rounds = style.merged_depth if isinstance(self.code, MergedCode) else style.color_depth
        distance = len(self._color_part.logical_x)
        return {
            "h_m": 3 * distance - 1,
            "ed": style.color_depth,
            "x_round": rounds,
            "z_round": rounds,
        }

    def _operators(self, name: str) -> list[tuple[str, tuple[int, ...], Iterable[int]]]:
        """The basis, support and region of each operator that a circuit measures."""
        faces = self._color_part.checks_of("X")
        if name == "h_m":
            ancillas = [ancilla for face in faces for ancilla in self.regions[face.support]]
            return [("X", self._color_part.qubits, ancillas)]
        checks: Iterable[Check] = faces if name == "ed" else self.code.checks_of(name[0])
        return [(check.basis, check.support, self.regions[check.support]) for check in checks]


def color_layout(distance: int, *, style: str = "star", max_degree: int | None = None) -> Layout:
    """The triangular color code of an odd distance on a planar device.

    Args:
        distance: An odd number, at least 3.
        style: The ancillas of a face. "star" has one on each side and a hub, for degree 3. "ring"
            has one in each corner, for degree 4. "pair" has two: its checks are the shallowest,
            at degree 4, but the circuit "h_m" needs more.
        max_degree: Replaces the style's cap.

    Returns:
        The code, its device, and the ancillas of each check.

    Raises:
        InputError: The distance is not such a number, or is past the limit on qubits. Or the style
            is unknown, or `max_degree` is not a whole number of at least 1.

    >>> import stimsynth
    >>> device = stimsynth.color_layout(5).device
    >>> len(device.data), len(device.ancillas), device.max_degree
    (19, 45, 3)
    """
    _require_small(distance)
    style = values.choice("style", style, tuple(_STYLES))
    code = color_code(distance)
    wiring = Wiring(code)
    layout_wiring.wire_color(wiring, code, _STYLES[style].build_face)
    return _finish(code, wiring, style, max_degree)


def merged_layout(
    distance: int, *, style: str = "star", doubled: str = "Z", max_degree: int | None = None
) -> Layout:
    """The merged code of an odd distance on a planar device.

    The color code's part is that of `color_layout`. In the surface code an ancilla stands between
    each two data qubits of a column, so that its checks have flags too, at degree 4.

    Args:
        distance: The paper's L: an odd number, at least 3.
        style: As for `color_layout`.
        doubled: As for `merged_code`.
        max_degree: Replaces the style's cap. The surface code's bulk may always use 4.

    Returns:
        The `MergedCode`, its device, and the ancillas of each check.

    Raises:
        InputError: An argument is one that `color_layout` or `merged_code` refuses.

    >>> import stimsynth
    >>> device = stimsynth.merged_layout(5, style="pair").device
    >>> len(device.data), len(device.ancillas)
    (44, 45)
    """
    _require_small(distance)
    style = values.choice("style", style, tuple(_STYLES))
    code = merged_code(distance, doubled=doubled)
    wiring = Wiring(code)
    layout_wiring.wire_color(wiring, code.color_part, _STYLES[style].build_face)
    rungs = layout_wiring.wire_surface(wiring, code.surface_part, split_seam=style == "star")
    layout_wiring.wire_seam(wiring, code, rungs, share_pairs=style == "pair")
    return _finish(code, wiring, style, max_degree)


def _require_small(distance: int) -> None:
    data = parse_distance(distance) ** 2
    _limits.QUBITS.require(2 * data, f"distance {distance}", advice="lower the distance")


def _finish(code: Code, wiring: Wiring, style: str, max_degree: int | None) -> Layout:
    cap = values.optional_count("max_degree", max_degree, least=1) or _STYLES[style].max_degree
    bulk = wiring.surface_bulk if cap < _SURFACE_DEGREE else []
    device = Device(
        wiring.edges,
        data=code.qubits,
        coords=wiring.coords,
        max_degree=cap,
        max_degree_of=dict.fromkeys(bulk, _SURFACE_DEGREE),
    )
    regions = {support: tuple(sorted(region)) for support, region in wiring.regions.items()}
    return Layout(code=code, device=device, style=style, regions=regions)
