"""Panels of plain shapes, set in a grid above a legend.

Lengths are in units of the distance between neighboring qubits, and y runs down, as in stim.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.text import Text

from stimsynth._core.coordinates import Point
from stimsynth._drawing.picture import Picture

INK = "#1f2933"
_MARGIN = 0.75
_WIDEST_INCHES = 15.0
_TITLE_INCHES = 0.3
_LEAST_POINTS = 3.5  # Smaller text is unreadable, and slow to set.


class Disc(NamedTuple):
    center: Point
    radius: float
    fill: str
    rim: str = "none"
    level: int = 3


class Stroke(NamedTuple):
    points: Sequence[Point]
    color: str
    width: float
    level: int = 2


class Face(NamedTuple):
    corners: Sequence[Point]
    fill: str


class Label(NamedTuple):
    center: Point
    text: str
    height: float = 0.3
    color: str = INK
    background: str = "none"


@dataclass
class Panel:
    title: str
    discs: list[Disc] = field(default_factory=list)
    strokes: list[Stroke] = field(default_factory=list)
    faces: list[Face] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)


class Key(NamedTuple):
    """An entry of the legend."""

    text: str
    fill: str
    rim: str = "none"


def compose(panels: Sequence[Panel], legend: Sequence[Key], caption: Sequence[str] = ()) -> Picture:
    """The panels, all at one scale, then the legend and the caption's lines."""
    points = np.array([point for panel in panels for point in _extent(panel)])
    corner = points.min(axis=0) - _MARGIN
    size = points.max(axis=0) + _MARGIN - corner
    columns = _columns(len(panels), size[0] / size[1])
    scale = _inches_per_unit(len(panels), max(size), max(columns * size[0], size[1]))
    titles = max(len(panel.title) for panel in panels)
    cell = np.array([max(size[0] * scale, 0.09 * titles), size[1] * scale + _TITLE_INCHES])
    key_widths = [0.45 + 0.08 * len(key.text) for key in legend]
    width = max(columns * cell[0], sum(key_widths) + 0.3, *(0.08 * len(line) for line in caption))
    bottom = math.ceil(len(panels) / columns) * cell[1] + 0.1
    axes = _blank_page(width, bottom + 0.45 + 0.22 * len(caption))
    for index, panel in enumerate(panels):
        row, column = divmod(index, columns)
        middle, top = width / 2 + (column + 0.5 - columns / 2) * cell[0], row * cell[1] + 0.1
        _text(axes, (middle, top + _TITLE_INCHES / 2), panel.title, 10, weight="bold")
        origin = np.array([middle - size[0] * scale / 2, top + _TITLE_INCHES]) - corner * scale
        _paint(axes, panel, origin, scale)
    left = (width - sum(key_widths)) / 2
    for key, key_width in zip(legend, key_widths, strict=True):
        swatch = Disc((left + 0.15, bottom + 0.2), 0.08, key.fill, key.rim)
        _paint_discs(axes, [swatch], np.zeros(2), 1, 1.2)
        _text(axes, (left + 0.3, bottom + 0.2), key.text, 9, align="left")
        left += key_width
    for index, line in enumerate(caption):
        _text(axes, (width / 2, bottom + 0.5 + 0.22 * index), line, 9)
    assert isinstance(axes.figure, Figure)
    return Picture(axes.figure)


def _inches_per_unit(count: int, panel_span: float, page_span: float) -> float:
    """The page may grow to twice its width before labels become too small to read."""
    wanted = 0.55 if count == 1 else max(0.36, 1.8 / panel_span)
    fitting = _WIDEST_INCHES / page_span
    return min(wanted, max(fitting, min(0.22, 2 * fitting)))


def _extent(panel: Panel) -> Iterable[Point]:
    yield from (disc.center for disc in panel.discs)
    yield from (corner for face in panel.faces for corner in face.corners)


def _columns(count: int, aspect: float) -> int:
    """Near a landscape page, with few cells left empty."""

    def misfit(columns: int) -> float:
        rows = math.ceil(count / columns)
        return abs(math.log(columns * aspect / rows / 2)) + rows * columns / count

    return min(range(1, count + 1), key=misfit)


def _blank_page(width: float, height: float) -> Axes:
    """Axes that fill the figure, in inches from its top left."""
    axes = Figure(figsize=(width, height), facecolor="white").add_axes((0, 0, 1, 1))
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()
    return axes


def _paint(axes: Axes, panel: Panel, origin: np.ndarray, scale: float) -> None:
    points_per_unit = 72 * scale
    faces = PolyCollection(
        [origin + scale * np.array(face.corners) for face in panel.faces],
        facecolors=[face.fill for face in panel.faces],
        edgecolors="white",
        linewidths=0.05 * points_per_unit,
        zorder=0,
    )
    axes.add_collection(faces, autolim=False)
    for level in sorted({stroke.level for stroke in panel.strokes}):
        strokes = [stroke for stroke in panel.strokes if stroke.level == level]
        lines = LineCollection(
            [origin + scale * np.array(stroke.points) for stroke in strokes],
            colors=[stroke.color for stroke in strokes],
            linewidths=[stroke.width * points_per_unit for stroke in strokes],
            capstyle="round",
            zorder=level,
        )
        axes.add_collection(lines, autolim=False)
    for level in sorted({disc.level for disc in panel.discs}):
        discs = [disc for disc in panel.discs if disc.level == level]
        _paint_discs(axes, discs, origin, scale, 0.05 * points_per_unit)
    for label in panel.labels:
        if (points := label.height * points_per_unit) >= _LEAST_POINTS:
            text = _text(
                axes, origin + scale * np.array(label.center), label.text, points, label.color
            )
            if label.background != "none":
                text.set_bbox({"facecolor": label.background, "linewidth": 0, "pad": 0.5})


def _paint_discs(
    axes: Axes, discs: Sequence[Disc], origin: np.ndarray, scale: float, rim_points: float
) -> None:
    diameters = [2 * disc.radius * scale for disc in discs]
    collection = EllipseCollection(
        diameters,
        diameters,
        0,
        units="xy",
        offsets=origin + scale * np.array([disc.center for disc in discs]),
        offset_transform=axes.transData,
        facecolors=[disc.fill for disc in discs],
        edgecolors=[disc.rim for disc in discs],
        linewidths=rim_points,
        zorder=discs[0].level,
    )
    axes.add_collection(collection, autolim=False)


def _text(
    axes: Axes,
    center: Iterable[float],
    text: str,
    points: float,
    color: str = INK,
    *,
    align: str = "center",
    weight: str = "normal",
) -> Text:
    x, y = center
    return axes.text(
        x,
        y,
        "".join(character if character.isprintable() else "?" for character in text),
        fontsize=points,
        color=color,
        fontweight=weight,
        horizontalalignment=align,
        verticalalignment="center_baseline",
        parse_math=False,  # A user's name for a qubit or a circuit is never TeX.
        usetex=False,
        zorder=9,
    )
