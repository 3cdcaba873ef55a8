"""Panels of a device: its qubits by role, and the couplers in use."""

from collections.abc import Collection, Iterable, Mapping

import networkx as nx

from stimsynth._core.coordinates import Point
from stimsynth._drawing.canvas import INK, Disc, Key, Label, Panel, Stroke
from stimsynth._drawing.positions import positions
from stimsynth._problem.device import Device, Edge

RADIUS = 0.31
ERROR = "#d62839"
_FAINT = "#d9dee4"
# Okabe and Ito's colors stay distinct to color-blind readers.
ROLE_COLORS = {
    "data": "#33404d",
    "root": "#009e73",
    "ancilla": "#56b4e9",
    "flag": "#f0b429",
    "unused": "#edf0f3",
}


class Board:
    """The qubits and couplers of a device and of the circuits on it, placed on the page."""

    def __init__(
        self,
        device: Device | None,
        qubits: Iterable[int] = (),
        couplers: Iterable[Edge] = (),
        coords: Mapping[int, Point] | None = None,
    ) -> None:
        graph = nx.Graph()
        graph.add_nodes_from(sorted({*qubits, *(device.qubits if device else ())}))
        graph.add_edges_from(sorted({*couplers, *(device.edges if device else ())}))
        known = {**(coords or {}), **dict(enumerate(device.coords if device else ()))}
        self.at: dict[int, Point] = positions(graph, known)
        self.couplers: list[Edge] = list(device.edges if device else graph.edges)
        self.names = dict(enumerate(device.labels if device else ()))

    def backdrop(self, title: str) -> Panel:
        return Panel(title, strokes=[self.line(edge, _FAINT, 0.06, 1) for edge in self.couplers])

    def line(self, qubits: Iterable[int], color: str, width: float, level: int = 2) -> Stroke:
        return Stroke([self.at[qubit] for qubit in qubits], color, width, level)

    def overview(self, title: str, roles: Mapping[int, str], used: Collection[Edge]) -> Panel:
        panel = self.backdrop(title)
        panel.strokes += [self.line(edge, INK, 0.08) for edge in sorted(used)]
        for qubit, center in self.at.items():
            role = roles.get(qubit, "unused")
            panel.discs.append(Disc(center, RADIUS, ROLE_COLORS[role]))
            panel.labels.append(inscribed(center, str(qubit), role))
            if name := self.names.get(qubit):
                short = name if len(name) <= 12 else name[:11] + "\u2026"
                panel.labels.append(Label((center[0], center[1] - 0.47), short, 0.2, INK, "white"))
        return panel


def inscribed(center: Point, text: str, role: str) -> Label:
    """Text that fits a qubit's disc, and reads against its color."""
    color = "white" if role in ("data", "root") else "#7b8794" if role == "unused" else INK
    return Label(center, text, min(0.32, 0.8 / len(text)), color)


def role_keys(roles: Iterable[str]) -> list[Key]:
    present = set(roles)
    return [Key(role, color) for role, color in ROLE_COLORS.items() if role in present]
