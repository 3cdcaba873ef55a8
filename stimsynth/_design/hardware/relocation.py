"""Moves a whole period to wherever its pattern of couplers fits on better parts of the chip."""

import heapq
import math
import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import networkx as nx

from stimsynth._core.operations import Operation, as_layers
from stimsynth._periods.period import Period
from stimsynth._problem.calibration import Calibration

_TRIES_A_QUBIT = 12  # From each site of the first qubit.
_MOST_ROOTS = 300
_SHORTLIST = 12

Sites = dict[int, int]


def relocations(
    period: Period, device: nx.Graph, calibration: Calibration, rng: random.Random
) -> Iterator[Period]:
    """A few places with a low sum of error rates. The score has to choose among them."""
    search = _Search(period, device, calibration, rng)
    roots = sorted(device)
    found = map(search.cheapest_from, rng.sample(roots, min(len(roots), _MOST_ROOTS)))
    for _, sites in heapq.nsmallest(_SHORTLIST, filter(None, found), key=lambda pair: pair[0]):
        yield _moved(period, sites)


def _moved(period: Period, sites: Sites) -> Period:
    return replace(
        period,
        code=period.code.moved(sites),
        placement=tuple(None if site is None else sites[site] for site in period.placement),
        layers=as_layers(
            (Operation(op.word, tuple(sites[qubit] for qubit in op.qubits)) for op in layer)
            for layer in period.layers
        ),
    )


class _Search:
    """Branch and bound over the embeddings of the couplers in use, the cheapest site first."""

    def __init__(
        self, period: Period, device: nx.Graph, calibration: Calibration, rng: random.Random
    ) -> None:
        self._neighbors = {site: sorted(device[site]) for site in device}
        self._calibration = calibration
        self._uses = Counter(op.place for layer in period.layers for op in layer if op.is_two_qubit)
        self._pattern = nx.Graph(list(self._uses))
        self._pattern.add_nodes_from(period.qubits)
        self._order = self._connected_order(rng.choice(period.qubits))
        self._position = {qubit: index for index, qubit in enumerate(self._order)}
        self._site_costs = self._find_site_costs(period, rng)

    def _connected_order(self, first: int) -> list[int]:
        """Each next qubit has the most neighbors placed, so that a bad branch ends early."""
        order, placed_neighbors = [first], Counter(dict.fromkeys(self._pattern, 0))
        while len(order) < len(self._pattern):
            del placed_neighbors[order[-1]]
            placed_neighbors.update(q for q in self._pattern[order[-1]] if q in placed_neighbors)
            order.append(placed_neighbors.most_common(1)[0][0])
        return order

    def _find_site_costs(self, period: Period, rng: random.Random) -> dict[int, dict[int, float]]:
        """How much a wrong result harms, beside a fault on data, varies: so its weight is drawn."""
        calibration, weight = self._calibration, rng.choice((0.1, 0.3, 1))
        waited, collapses = dict.fromkeys(period.qubits, 0.0), Counter[int]()
        for live, layer in zip(period.live_qubits(), period.layers, strict=False):
            seconds = max(
                (calibration.cost(op.word[0], op.qubits).seconds for op in layer), default=0
            )
            own = [op.qubits[0] for op in layer if op.word[0][0] in "MR"]
            collapses.update(own)
            for qubit in live.difference(own):
                waited[qubit] += seconds
        return {
            qubit: {
                site: sum(own.decay(waited[qubit]))
                + own.idle * len(period.layers)
                + own.gate.probability
                + weight * collapses[qubit] * own.readout.probability
                for site, own in calibration.qubits.items()
            }
            for qubit in period.qubits
        }

    def cheapest_from(self, root: int) -> tuple[float, Sites] | None:
        first, best, tries = self._order[0], None, _TRIES_A_QUBIT * len(self._order)
        path: list[int] = []
        stack = [(0, self._site_costs[first][root], root)]
        while stack and (tries := tries - 1):
            depth, cost, site = stack.pop()
            path[depth:] = [site]
            if cost >= (best[0] if best else math.inf):
                continue
            if len(path) == len(self._order):
                best = cost, dict(zip(self._order, path, strict=True))
            else:
                options = sorted(self._next_sites(path), reverse=True)
                stack += [(depth + 1, cost + more, site) for more, site in options]
        return best

    def _next_sites(self, path: list[int]) -> Iterator[tuple[float, int]]:
        qubit = self._order[len(path)]
        placed = {
            path[self._position[other]]: self._uses[min(qubit, other), max(qubit, other)]
            for other in self._pattern[qubit]
            if self._position[other] < len(path)
        }
        sites = set(self._neighbors[next(iter(placed))] if placed else self._neighbors)
        for site in sites.intersection(*(self._neighbors[near] for near in placed)).difference(
            path
        ):
            if len(self._neighbors[site]) >= len(self._pattern[qubit]):
                gates = (
                    uses * self._calibration.cost("CX", (near, site)).probability
                    for near, uses in placed.items()
                )
                yield self._site_costs[qubit][site] + sum(gates), site
