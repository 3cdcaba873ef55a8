"""A device: its couplers, its data qubits, and the limits that all circuits on it share."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from stimsynth._errors import InputError, brief
from stimsynth._problem import values
from stimsynth._problem.graphs import Nodes, is_graph

if TYPE_CHECKING:
    import networkx as nx

Edge = tuple[int, int]


@dataclass(frozen=True, init=False)
class Device:
    """A coupling graph, the paper's qubit interaction graph.

    Where a graph's nodes are not all whole numbers, qubit k is `list(graph)[k]`, the nodes become
    the `labels`, and the other arguments name qubits by their nodes. Coordinates come from a `pos`
    attribute on every node, or from nodes that are `(x, y)` pairs.

    Args:
        edges: Undirected couplers. Qubits keep their numbers in every circuit. A networkx graph
            serves too.
        data: The data qubits; the rest are ancillas. Where missing, every qubit is data.
        coords: `(x, y)` of qubit 0, 1, ...
        max_degree: Most distinct neighbors that a qubit may use, over all circuits together.
        max_degree_of: `(qubit, cap)` pairs that replace `max_degree` on those qubits.
        long_range: The couplers that `max_long_range` counts. They need not be in `edges` too.
        max_long_range: Most long-range couplers in use, over all circuits together.
        max_ancillas: Most ancillas in use, over all circuits together.
        labels: Names of qubit 0, 1, ..., which pictures show.

    Raises:
        InputError: There is no qubit, a coupler joins a qubit to itself, an argument has the wrong
            type or names a qubit that it cannot, `coords` or `labels` is too short,
            `max_long_range` comes without `long_range`, or a qubit's number is past the limit.

    >>> Device(edges=[(0, 2), (2, 1)], data=[0, 1]).ancillas
    (2,)
    >>> import networkx as nx
    >>> device = Device(nx.path_graph(["left", "middle", "right"]), data=["left", "right"])
    >>> device.edges, device.data, device.labels
    (((0, 1), (1, 2)), (0, 2), ('left', 'middle', 'right'))
    """

    edges: tuple[Edge, ...]
    data: tuple[int, ...]
    coords: tuple[tuple[float, float], ...]
    max_degree: int | None
    max_degree_of: tuple[tuple[int, int], ...]
    long_range: tuple[Edge, ...]
    max_long_range: int | None
    max_ancillas: int | None
    labels: tuple[str, ...]

    def __init__(
        self,
        edges: "Iterable[Sequence[int]] | nx.Graph",
        *,
        data: Iterable[Hashable] | None = None,
        coords: Iterable[Sequence[float]] = (),
        max_degree: int | None = None,
        max_degree_of: Mapping[Any, int] | Iterable[Sequence[Any]] = (),
        long_range: Iterable[Sequence[Hashable]] = (),
        max_long_range: int | None = None,
        max_ancillas: int | None = None,
        labels: Iterable[str] = (),
    ) -> None:
        nodes = Nodes(edges if is_graph(edges) else None)
        edge = partial(_edge, nodes.qubit)
        far = set(values.each("long_range", long_range, edge))
        couplers = far.union(
            values.each("edges", edges.edges() if is_graph(edges) else edges, edge)
        )
        everything = {qubit for coupler in couplers for qubit in coupler}.union(nodes.qubits)
        listed = everything if data is None else set(values.each("data", data, nodes.qubit))
        pairs = max_degree_of.items() if isinstance(max_degree_of, Mapping) else max_degree_of
        caps = dict(values.each("max_degree_of", pairs, partial(_cap, nodes.qubit)))
        vars(self).update(
            edges=tuple(sorted(couplers)),
            data=tuple(sorted(listed)),
            coords=values.each("coords", coords, values.point) or nodes.coords(),
            max_degree=values.optional_count("max_degree", max_degree),
            max_degree_of=tuple(sorted(caps.items())),
            long_range=tuple(sorted(far)),
            max_long_range=values.optional_count("max_long_range", max_long_range),
            max_ancillas=values.optional_count("max_ancillas", max_ancillas),
            labels=values.each("labels", labels, _label) or tuple(map(_label, nodes.labels)),
        )
        self._check()

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        """Every qubit that has a coupler or is data, in ascending order."""
        return tuple(sorted({qubit for edge in self.edges for qubit in edge}.union(self.data)))

    @cached_property
    def ancillas(self) -> tuple[int, ...]:
        """The qubits that are not data, in ascending order."""
        return tuple(sorted(set(self.qubits).difference(self.data)))

    def degree_cap(self, qubit: int) -> int | None:
        """Most distinct neighbors that a qubit may use.

        Args:
            qubit: Its number.

        Returns:
            Its entry in `max_degree_of`, or else `max_degree`. None means that there is no cap.
        """
        return dict(self.max_degree_of).get(qubit, self.max_degree)

    def to_graph(self) -> "nx.Graph":
        """The couplers as a networkx graph.

        Returns:
            A new graph on `qubits`. Each node has a bool `data`, and `pos` where coordinates are
            known.
        """
        import networkx as nx

        graph = nx.Graph()
        data = set(self.data)
        for qubit in self.qubits:
            graph.add_node(qubit, data=qubit in data)
            if self.coords:
                graph.nodes[qubit]["pos"] = self.coords[qubit]
        graph.add_edges_from(self.edges)
        return graph

    def _check(self) -> None:
        if not self.qubits:
            raise InputError("edges: the device has no qubits")
        for key, entries in (("coords", self.coords), ("labels", self.labels)):
            if entries and len(entries) <= self.qubits[-1]:
                raise InputError(
                    f"{key}: has {len(entries)} entries, but the qubits go up to {self.qubits[-1]}"
                )
        for qubit, _ in self.max_degree_of:
            if qubit not in self.qubits:
                raise InputError(f"max_degree_of: qubit {qubit} is not on the device")
        if self.max_long_range is not None and not self.long_range:
            raise InputError("max_long_range: list the couplers that it counts in long_range")


def _edge(qubit: Callable[[Any], int], value: Any) -> Edge:
    first, second = sorted(map(qubit, values.pair(value, "two qubits")))
    if first == second:
        raise InputError(f"couples qubit {first} to itself")
    return first, second


def _label(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected a name in quotes, got {brief(value)}")
    return "".join(character if character.isprintable() else "?" for character in value)


def _cap(qubit: Callable[[Any], int], value: Any) -> tuple[int, int]:
    name, cap = values.pair(value, "[qubit, cap]")
    return qubit(name), values.count(cap)
