"""The ways to build a first round. A new one is a function here, and an entry in a list."""

import random
from functools import partial

from stimsynth._design.request import Request
from stimsynth._design.rounds import Period
from stimsynth._design.starts.blueprint import Construction
from stimsynth._design.starts.dedicated import (
    DedicatedRound,
    dedicated_round,
    place_teams,
    teams_of,
)
from stimsynth._design.starts.routed import RoutedRound, routed_round


def plain_round(request: Request, rng: random.Random) -> Period:
    """Quick, and sure to fit."""
    plain = routed_round(request, 0, rng, routings=200)
    assert plain is not None
    return plain.period


def _dedicated(
    request: Request, rng: random.Random, failures: int, *, paired: bool
) -> DedicatedRound | None:
    teams = teams_of(request.code, paired=paired)
    if paired and len(teams) == len(request.code.checks):
        return None
    device = request.patch(rng, 4 * (len(request.code.qubits) + len(request.code.checks)) + 50)
    sites = place_teams(request, teams, device, rng, effort=1 + failures)
    return dedicated_round(request, teams, sites, device, rng) if sites else None


def _routed(request: Request, rng: random.Random, failures: int) -> RoutedRound | None:
    """After several failures it aims lower than the code's distance, where the user allows."""
    distance = max(request.min_distance, request.code_distance - failures // 8)
    routings = rng.choice((0, 300, 3000))
    return routed_round(request, distance, rng, routings, failures)


CONSTRUCTIONS: list[Construction] = [
    partial(_dedicated, paired=True),
    partial(_dedicated, paired=False),
]
FALLBACKS: list[Construction] = [_routed]
