"""A device: its couplers, its data qubits, and the limits that all circuits on it share."""

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from stimsynth._errors import InputError
from stimsynth._problem import values

Edge = tuple[int, int]


@dataclass(frozen=True, init=False)
class Device:
    """A coupling graph, the paper's qubit interaction graph.

    Args:
        edges: Undirected couplers. Qubits keep their numbers in every circuit.
        data: The data qubits; the rest are ancillas. Where missing, every qubit is data.
        coords: `(x, y)` of qubit 0, 1, ...
        max_degree: Most distinct neighbors that a qubit may use, over all circuits together.
        max_degree_of: `(qubit, cap)` pairs that replace `max_degree` on those qubits.
        long_range: The couplers that `max_long_range` counts. They need not be in `edges` too.
        max_long_range: Most long-range couplers in use, over all circuits together.
        max_ancillas: Most ancillas in use, over all circuits together.

    >>> Device(edges=[(0, 2), (2, 1)], data=[0, 1]).ancillas
    (2,)
    """

    edges: tuple[Edge, ...]
    data: tuple[int, ...]
    coords: tuple[tuple[float, float], ...]
    max_degree: int | None
    max_degree_of: tuple[tuple[int, int], ...]
    long_range: tuple[Edge, ...]
    max_long_range: int | None
    max_ancillas: int | None

    def __init__(
        self,
        edges: Iterable[Sequence[int]],
        *,
        data: Iterable[int] | None = None,
        coords: Iterable[Sequence[float]] = (),
        max_degree: int | None = None,
        max_degree_of: Mapping[int, int] | Iterable[Sequence[int]] = (),
        long_range: Iterable[Sequence[int]] = (),
        max_long_range: int | None = None,
        max_ancillas: int | None = None,
    ) -> None:
        far = set(values.each("long_range", long_range, _edge))
        couplers = far.union(values.each("edges", edges, _edge))
        coupled = {qubit for edge in couplers for qubit in edge}
        caps = max_degree_of.items() if isinstance(max_degree_of, Mapping) else max_degree_of
        vars(self).update(
            edges=tuple(sorted(couplers)),
            data=tuple(
                sorted(coupled if data is None else set(values.each("data", data, values.qubit)))
            ),
            coords=values.each("coords", coords, _point),
            max_degree=values.optional_count("max_degree", max_degree),
            max_degree_of=tuple(sorted(dict(values.each("max_degree_of", caps, _cap)).items())),
            long_range=tuple(sorted(far)),
            max_long_range=values.optional_count("max_long_range", max_long_range),
            max_ancillas=values.optional_count("max_ancillas", max_ancillas),
        )
        self._check()

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        return tuple(sorted({qubit for edge in self.edges for qubit in edge}.union(self.data)))

    @cached_property
    def ancillas(self) -> tuple[int, ...]:
        return tuple(sorted(set(self.qubits).difference(self.data)))

    def degree_cap(self, qubit: int) -> int | None:
        """Most distinct neighbors that this qubit may use, or None where there is no cap."""
        return dict(self.max_degree_of).get(qubit, self.max_degree)

    def _check(self) -> None:
        if not self.qubits:
            raise InputError("edges: the device has no qubits")
        if self.coords and len(self.coords) <= self.qubits[-1]:
            raise InputError(
                f"coords: has {len(self.coords)} points, but the qubits go up to {self.qubits[-1]}"
            )
        for qubit, _ in self.max_degree_of:
            if qubit not in self.qubits:
                raise InputError(f"max_degree_of: qubit {qubit} is not on the device")
        if self.max_long_range is not None and not self.long_range:
            raise InputError("max_long_range: list the couplers that it counts in long_range")


def _edge(value: Any) -> Edge:
    first, second = sorted(map(values.qubit, values.pair(value, "two qubits")))
    if first == second:
        raise InputError(f"couples qubit {first} to itself")
    return first, second


def _point(value: Any) -> tuple[float, float]:
    x, y = values.pair(value, "[x, y]")
    if not all(isinstance(part, numbers.Real) and abs(part) < math.inf for part in (x, y)):
        raise InputError(f"expected two finite numbers, got {value!r}")
    return float(x), float(y)


def _cap(value: Any) -> tuple[int, int]:
    qubit, cap = values.pair(value, "[qubit, cap]")
    return values.qubit(qubit), values.count(cap)
