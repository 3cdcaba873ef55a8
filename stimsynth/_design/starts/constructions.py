"""The ways to build a first round. A new one is a function here, and an entry in a list."""

import random
from collections.abc import Iterable
from functools import partial
from typing import Any, TypeVar

import networkx as nx

from stimsynth._design.request import Request
from stimsynth._design.starts.blueprint import Blueprint, Construction
from stimsynth._design.starts.compact import compact_sites
from stimsynth._design.starts.dedicated import (
    DedicatedRound,
    Team,
    dedicated_round,
    place_teams,
    teams_of,
)
from stimsynth._design.starts.folded import (
    FoldedRound,
    middle_out_round,
    refolded_round,
    suits_folding,
)
from stimsynth._design.starts.gauges import GaugeRounds, gauge_rounds
from stimsynth._design.starts.lattice import Overlay, overlay
from stimsynth._design.starts.routed import RoutedRound, routed_round
from stimsynth._periods.period import Period
from stimsynth._problem.device import Edge

B = TypeVar("B", bound=Blueprint)

_REGULAR_TRIES = 100
_TRIES = 6


def plain_round(request: Request, rng: random.Random) -> Period:
    """Quick, and sure to fit."""
    plain = routed_round(request, 0, rng, routings=200)
    assert plain is not None
    return plain.period


def _dedicated(
    request: Request, rng: random.Random, failures: int, *, paired: bool
) -> DedicatedRound | None:
    code, teams = request.code, teams_of(request.code, paired=paired)
    size = len(code.qubits) + len(code.checks)
    if size > request.max_qubits or (paired and len(teams) == len(code.checks)):
        return None
    device = request.patch(rng, 4 * size + 50)
    sites = place_teams(code, teams, device, request.pinned, rng, effort=1 + failures)
    return _on_sites(request, teams, sites, device, rng) if sites else None


def _on_sites(
    request: Request,
    teams: list[Team],
    sites: dict[int, int],
    device: nx.Graph,
    rng: random.Random,
    **wishes: Any,
) -> DedicatedRound | None:
    code, placement = request.code.moved(sites), request.placement(sites)
    ancillas = [sites[~check] for check in range(len(code.checks))]
    return dedicated_round(code, placement, teams, ancillas, device, rng, **wishes)


def _as_if_whole(
    request: Request, laid: Overlay, late: frozenset[Edge], rng: random.Random
) -> DedicatedRound | None:
    """The best round that is the same in every cell, were no part missing."""
    device = nx.Graph([*request.graph.edges, *laid.missing])
    teams = teams_of(request.code, paired=False)
    best = _on_sites(request, teams, laid.sites, device, rng, late=late, alike=laid.alike)
    if best is None:
        return None
    rounds = {tuple(best.steps): best}
    for _ in range(_REGULAR_TRIES):
        if variant := rng.choice([*rounds.values()]).moved(rng.choice(best.period.qubits), rng):
            rounds[tuple(variant.steps)] = variant
    return _best(request, rounds.values(), rng)


def _refolded(request: Request, rng: random.Random, failures: int) -> FoldedRound | None:
    laid = overlay(request, rng, lose_data=False) if suits_folding(request) else None
    whole = laid and _as_if_whole(request, laid, laid.missing, rng)
    return refolded_round(request, whole.period, rng, effort=1 + failures) if whole else None


def _middle_out(request: Request, rng: random.Random, failures: int) -> FoldedRound | None:
    """Where the code fits the lattice, much depends on its corners, so it tries several."""
    rounds = []
    for _ in range(_TRIES if suits_folding(request) else 0):
        sites, fits = compact_sites(request, rng)
        rounds.append(middle_out_round(request, sites, rng, effort=1 + failures))
        if not (fits and rounds[-1]):
            break
    return _best(request, filter(None, rounds), rng)


def _best(request: Request, blueprints: Iterable[B], rng: random.Random) -> B | None:
    """Nearly the best, so that draws differ."""
    from stimsynth._design.scoring.objective import (
        Scorer,  # The plain round does without the compiler.
    )

    scorer = Scorer(request.chip, request.code_distance, request.min_distance, request.bases)
    return min(blueprints, key=lambda b: scorer(b.period).cost * rng.uniform(1, 1.1), default=None)


def _with_gauges(request: Request, rng: random.Random, failures: int) -> GaugeRounds | None:
    laid = overlay(request, rng, lose_data=True) if request.code.is_css else None
    if not (laid and laid.missing and (whole := _as_if_whole(request, laid, frozenset(), rng))):
        return None
    return next(
        filter(None, (gauge_rounds(request, laid, whole, rng) for _ in range(_TRIES))), None
    )


def _routed(request: Request, rng: random.Random, failures: int) -> RoutedRound | None:
    """After several failures it aims lower than the code's distance, where the user allows."""
    distance = max(request.min_distance, request.code_distance - failures // 8)
    routings = rng.choice((0, 300, 3000))
    return routed_round(request, distance, rng, routings, failures)


DEDICATED: list[Construction] = [
    partial(_dedicated, paired=True),
    partial(_dedicated, paired=False),
]
FOLDED: list[Construction] = [_refolded, _middle_out]
# The likelier winners first.
CONSTRUCTIONS: list[Construction] = [*DEDICATED, _refolded, _with_gauges, _middle_out, _routed]
