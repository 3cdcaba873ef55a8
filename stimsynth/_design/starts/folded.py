"""Periods of two rounds that fold checks onto single qubits. The second runs the first backward.

Halfway through a round all qubits hold one code. A round unfolds one share of that code's checks,
and folds the other. See McEwen, Bacon and Gidney (arXiv:2302.02192), and LUCI (arXiv:2410.14891).
"""

import itertools
import random
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce

import networkx as nx

from stimsynth._core.operations import Layer, as_layers, in_basis, operation
from stimsynth._core.operators import Operator, on_qubits, support_of
from stimsynth._design.request import Request
from stimsynth._design.starts.contraction import Contractions, Folding, fold_through
from stimsynth._periods.code import StabilizerCode
from stimsynth._periods.period import Period, time_reversed

_CONFLICTS = 10_000
_EXTRA_LAYERS, _LOOSE_LAYERS = 6, 3
_MOST_DEGREE = 6  # Past this a device has ancillas enough, and the formula grows too large.


@dataclass(frozen=True)
class FoldedRound:
    device: nx.Graph
    contractions: Contractions
    folding: Folding
    period_of: Callable[[Folding], Period]

    @cached_property
    def period(self) -> Period:
        return self.period_of(self.folding)

    def moved(self, near: int, rng: random.Random) -> "FoldedRound | None":
        around = nx.single_source_shortest_path_length(self.device, near, rng.randint(1, 2))
        folding = self.contractions.changed(self.folding, around)
        return replace(self, folding=folding) if folding else None


def middle_out_round(
    request: Request, sites: dict[int, int], rng: random.Random, effort: int
) -> FoldedRound | None:
    """The user's code is the one halfway, as in Gidney and Jones's middle-out color code."""
    code = request.code.moved(sites)

    def period_of(folding: Folding) -> Period:
        extras = folding.extras
        qubits = (*code.qubits, *sorted({q for check in extras for q in support_of(check)}))
        grown = StabilizerCode(qubits, (*code.checks, *extras), code.logicals)
        layers = tuple(itertools.chain(*map(_there_and_back, folding.circuits)))
        starts = len(layers) // 4, 3 * len(layers) // 4
        return Period(grown, request.placement(sites), layers, starts, mirrored=True)

    return _shallowest(request, code.checks, [], code.qubits, 2, period_of, rng, effort)


def refolded_round(
    request: Request, whole: Period, rng: random.Random, effort: int
) -> FoldedRound | None:
    """Keeps what the device has of a round's first half, and finds another second half.

    The user's code is the one between two rounds.
    """
    device = request.graph
    resets, *opening = (
        tuple(op for op in layer if _is_there(device, op.qubits))
        for layer in whole.layers[: (len(whole.layers) + 1) // 2]
    )
    bases = {op.qubits[0]: "X" if op.word[0] == "RX" else "Z" for op in resets}
    known = [_after(((qubit, basis),), opening) for qubit, basis in bases.items()]
    checks = [_lightest(_after(check, opening), known) for check in whole.code.checks]

    def period_of(folding: Folding) -> Period:
        extras = [operation(in_basis("R", basis), q) for ((q, basis),) in folding.extras]
        first = as_layers([(*resets, *extras), *opening, *folding.circuits[0]])
        layers = _there_and_back(first)
        return replace(whole, layers=layers, starts=(0, len(first)), mirrored=True)

    qubits = (*whole.code.qubits, *bases)
    return _shallowest(request, checks, known, qubits, 1, period_of, rng, effort)


def suits_folding(request: Request) -> bool:
    return request.code.is_css and max(dict(request.graph.degree).values()) <= _MOST_DEGREE


def _shallowest(
    request: Request,
    checks: Sequence[Operator],
    known: Sequence[Operator],
    qubits: Collection[int],
    count: int,
    period_of: Callable[[Folding], Period],
    rng: random.Random,
    effort: int,
) -> FoldedRound | None:
    """Checks first keep to their own qubits, and then may spread a step past them."""
    device, spare = request.graph, request.max_qubits - len(qubits)
    usable = device if spare else device.subgraph(qubits)
    tight = [_joined(usable, support_of(check), qubits, rng) for check in checks]
    if spare < 0 or not all(tight):
        return None
    loose = [{*region, *nx.node_boundary(usable, region)} for region in tight]
    least = (max(map(len, checks)) - 1).bit_length() or 1
    least = max(least, *(nx.radius(device.subgraph(region)) for region in tight))
    for depth in range(least, least + _EXTRA_LAYERS):
        for regions in (tight, loose) if depth < least + _LOOSE_LAYERS else (tight,):
            extras = sorted(set().union(*regions).difference(qubits))
            spread = list(zip(checks, regions, strict=True))
            options = Contractions(spread, known, extras, spare, device, count, depth, rng)
            if folding := options.first(_CONFLICTS * effort):
                return FoldedRound(device, options, folding, period_of)
    return None


def _joined(
    device: nx.Graph, support: list[int], in_use: Collection[int], rng: random.Random
) -> set[int]:
    """The support, and qubits that connect it. Empty if none do."""
    region = {rng.choice(support)}

    def length(_: int, qubit: int, __: object) -> float:
        return 0.01 if qubit in support else 1 + 0.1 * (qubit not in in_use)

    lengths = partial(nx.multi_source_dijkstra, device, weight=length, cutoff=12)
    while missing := set(support) - region:
        away, paths = lengths(region)
        if not (reached := sorted(missing.intersection(away))):
            return set()
        region.update(paths[min(reached, key=away.__getitem__)])
    return region


def _there_and_back(layers: Sequence[Layer]) -> tuple[Layer, ...]:
    return (*layers, *as_layers(map(time_reversed, layer) for layer in reversed(layers)))


def _is_there(device: nx.Graph, qubits: tuple[int, ...]) -> bool:
    return qubits[0] in device if len(qubits) == 1 else device.has_edge(*qubits)


def _after(check: Operator, layers: Iterable[Layer]) -> Operator:
    support, basis = set(support_of(check)), check[0][1]
    for layer in layers:
        fold_through(support, basis, layer)
    return on_qubits(basis, support)


def _lightest(check: Operator, factors: Sequence[Operator]) -> Operator:
    """The check times up to three of the factors that meet it."""
    near = [set(factor) for factor in factors if not set(factor).isdisjoint(check)]
    choices = (chosen for size in range(4) for chosen in itertools.combinations(near, size))
    products = (reduce(set.symmetric_difference, chosen, set(check)) for chosen in choices)
    lightest = min(products, key=len)
    return tuple(sorted(lightest))
