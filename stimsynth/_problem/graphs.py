"""Qubit numbers and coordinates for the nodes of a networkx graph."""

import numbers
import sys
from typing import TYPE_CHECKING, Any, TypeGuard

from stimsynth._errors import InputError, brief
from stimsynth._problem import values

if TYPE_CHECKING:
    import networkx as nx


def is_graph(value: object) -> "TypeGuard[nx.Graph]":
    # Whoever holds a graph has imported networkx already; everyone else is spared its start-up.
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


class Nodes:
    """Nodes that are all whole numbers keep them; any others are numbered in the graph's order."""

    def __init__(self, graph: "nx.Graph | None") -> None:
        self._attributes = {} if graph is None else dict(graph.nodes(data=True))
        nodes = list(self._attributes)
        numbered = all(isinstance(node, numbers.Integral) and int(node) >= 0 for node in nodes)
        self._numbers = {} if numbered else {node: index for index, node in enumerate(nodes)}
        self.labels = [str(node) for node in self._numbers]
        self.qubits = [self.qubit(node) for node in nodes]

    def qubit(self, node: Any) -> int:
        if not self._numbers:
            return values.qubit(node)
        try:
            return values.qubit(self._numbers[node])
        except (KeyError, TypeError):
            raise InputError(f"{brief(node)} is not a node of the graph") from None

    def coords(self) -> tuple[tuple[float, float], ...]:
        """The position of qubit 0, 1, ..., or nothing unless every node has one."""
        try:
            points = {
                self.qubit(node): values.point(attributes.get("pos", node))
                for node, attributes in self._attributes.items()
            }
        except InputError:
            return ()
        return tuple(points.get(qubit, (0.0, 0.0)) for qubit in range(max(points, default=-1) + 1))
