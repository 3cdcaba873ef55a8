"""A CSS code with one logical qubit and colored checks."""

import itertools
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import stim

from stimsynth import _limits
from stimsynth._core.coordinates import Point
from stimsynth._core.operators import Operator, on_qubits
from stimsynth._errors import InputError, located
from stimsynth._problem import values

if TYPE_CHECKING:
    import networkx as nx

BASES = ("X", "Z")
COLORS = ("red", "green", "blue")


def parse_basis(value: object, key: str = "basis") -> str:
    if isinstance(value, str) and value.strip().upper() in BASES:
        return value.strip().upper()
    raise InputError(f"{key}: expected 'X' or 'Z', got {value!r}")


def parse_distance(value: object) -> int:
    with located("distance"):
        distance = values.count(value, least=3)
        if distance % 2 == 0:
            raise InputError(f"expected an odd number, got {distance}")
    _limits.QUBITS.require(distance**2, f"distance {distance}", advice="lower the distance")
    return distance


def other_basis(basis: str) -> str:
    return "Z" if basis == "X" else "X"


def detector_color(basis: str, color: int) -> int:
    """The fourth coordinate of a check's detector. `color` is an index of `COLORS`."""
    return len(COLORS) * BASES.index(basis) + color


def pauli_on(basis: str, qubits: Iterable[int]) -> stim.PauliString:
    return stim.PauliString("*".join(f"{basis}{qubit}" for qubit in qubits))


@dataclass(frozen=True, kw_only=True)
class Check:
    """A stabilizer generator, or a virtual check that stands for a boundary.

    Attributes:
        basis: "X" or "Z".
        color: "red", "green" or "blue".
        support: Its qubits, in ascending order.
        coords: The middle of its face, or of its qubits where it has no face.
        kind: "color", "surface", "zeta", "eta" or "virtual".

    >>> import stimsynth
    >>> check = stimsynth.color_code(3).checks[0]
    >>> check.color, check.support, check.pauli
    ('blue', (0, 1, 2, 3), stim.PauliString("+XXXX"))
    """

    basis: str
    color: str
    support: tuple[int, ...]
    coords: Point
    kind: str

    @property
    def pauli(self) -> stim.PauliString:
        """The check as a Pauli, which ends at its last qubit."""
        return pauli_on(self.basis, self.support)

    @property
    def detector_color(self) -> int:
        """The fourth detector coordinate: 0, 1, 2 for red, green, blue X; 3, 4, 5 for Z."""
        return detector_color(self.basis, COLORS.index(self.color))


@dataclass(frozen=True, kw_only=True)
class Code:
    """A CSS code with one logical qubit and colored checks.

    Attributes:
        qubits: The data qubits, in ascending order.
        coords: The position of each entry of `qubits`.
        checks: The stabilizer generators, X checks first.
        virtual_checks: One for each basis and each color that has a boundary.
        logical_x: The support of a lightest logical X.
        logical_z: The support of a lightest logical Z.

    >>> import stimsynth
    >>> code = stimsynth.color_code(3)
    >>> len(code.qubits), len(code.checks_of("Z")), code.logical("X")
    (7, 3, stim.PauliString("+X__X__X"))
    """

    qubits: tuple[int, ...]
    coords: tuple[Point, ...] = field(repr=False)
    checks: tuple[Check, ...] = field(repr=False)
    virtual_checks: tuple[Check, ...] = field(repr=False)
    logical_x: tuple[int, ...]
    logical_z: tuple[int, ...]

    def checks_of(self, basis: str) -> tuple[Check, ...]:
        """The checks of one basis.

        Args:
            basis: "X" or "Z".

        Returns:
            Those entries of `checks`, in their order.

        Raises:
            InputError: The basis is neither.
        """
        basis = parse_basis(basis)
        return tuple(check for check in self.checks if check.basis == basis)

    def logical(self, basis: str) -> stim.PauliString:
        """A lightest logical operator.

        Args:
            basis: "X" or "Z".

        Returns:
            X on `logical_x`, or Z on `logical_z`.

        Raises:
            InputError: The basis is neither.
        """
        basis = parse_basis(basis)
        return pauli_on(basis, self.logical_x if basis == "X" else self.logical_z)

    def syndrome_graph(self, basis: str) -> "nx.Graph":
        """The real and virtual checks of one basis, joined wherever two share a qubit.

        Args:
            basis: "X" or "Z".

        Returns:
            A new graph whose nodes are `Check` objects. An edge lists the shared `qubits`, and
            `face` says whether one of them lies in three checks: the paper weighs such an edge w2,
            and any other w1.

        Raises:
            InputError: The basis is neither.

        >>> import stimsynth
        >>> print(stimsynth.color_code(3).syndrome_graph("X"))
        Graph with 6 nodes and 12 edges
        """
        import networkx as nx

        basis = parse_basis(basis)
        graph = nx.Graph()
        graph.add_nodes_from(c for c in self.checks + self.virtual_checks if c.basis == basis)
        for qubit, checks in checks_by_qubit(graph).items():
            for pair in itertools.combinations(checks, 2):
                edge = graph.get_edge_data(*pair, default={"qubits": (), "face": False})
                face = edge["face"] or len(checks) == 3
                graph.add_edge(*pair, qubits=(*edge["qubits"], qubit), face=face)
        return graph

    def restricted_graph(self, basis: str, *, without: str) -> "nx.Graph":
        """The syndrome graph less the checks of one color.

        Args:
            basis: "X" or "Z".
            without: "red", "green" or "blue".

        Returns:
            A new graph, with nodes and edges as in `syndrome_graph`.

        Raises:
            InputError: The basis or the color is unknown.

        >>> import stimsynth
        >>> print(stimsynth.color_code(3).restricted_graph("X", without="red"))
        Graph with 4 nodes and 4 edges
        """
        color = values.choice("without", without, COLORS)
        graph = self.syndrome_graph(basis)
        graph.remove_nodes_from([check for check in graph if check.color == color])
        return graph


def require_code(value: object) -> None:
    if not isinstance(value, Code):
        raise InputError(f"expected a code such as merged_code(5), got {type(value).__name__}")


def checks_by_qubit(checks: Iterable[Check]) -> dict[int, list[Check]]:
    holders = defaultdict(list)
    for check in checks:
        for qubit in check.support:
            holders[qubit].append(check)
    return dict(sorted(holders.items()))


def from_check(check: Check) -> Operator:
    return on_qubits(check.basis, check.support)
