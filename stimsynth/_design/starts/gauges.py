"""Periods of two rounds for a code that dead parts have cut.

The pieces of a cut check are gauge operators. X pieces are measured in one round and Z pieces in
the other, and their products that commute with all pieces take the place of the checks.
"""

import functools
import operator
import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import networkx as nx

from stimsynth._core.gf2 import Span
from stimsynth._core.operations import from_bits, set_bits
from stimsynth._core.operators import Operator, on_qubits, support_of
from stimsynth._design.request import Request
from stimsynth._design.starts.dedicated import DedicatedRound, Team, dedicated_round
from stimsynth._design.starts.lattice import Overlay
from stimsynth._periods.code import StabilizerCode
from stimsynth._periods.period import Period


class _Piece(NamedTuple):
    basis: str
    support: int  # Bit q is device qubit q.
    ancilla: int


@dataclass(frozen=True)
class GaugeRounds:
    code: StabilizerCode
    rounds: tuple[DedicatedRound, ...]

    @cached_property
    def period(self) -> Period:
        first, second = (single.period for single in self.rounds)
        layers = first.layers + second.layers
        return Period(self.code, first.placement, layers, (0, len(first.layers)))

    def moved(self, near: int, rng: random.Random) -> "GaugeRounds | None":
        rounds, index = list(self.rounds), rng.randrange(2)
        if (variant := rounds[index].moved(near, rng)) is None:
            return None
        rounds[index] = variant
        return replace(self, rounds=tuple(rounds))


def gauge_rounds(
    request: Request, overlay: Overlay, whole: DedicatedRound, rng: random.Random
) -> GaugeRounds | None:
    """`whole` is a round for the same sites, as if nothing were missing."""
    device, code = request.graph, request.code.moved(overlay.sites)
    ancillas = [overlay.sites[~index] for index in range(len(code.checks))]
    live = {q for q in code.qubits if q in device and not set(ancillas).isdisjoint(device[q])}
    pieces = _pieces(code, ancillas, live, device, rng)
    if pieces is None:
        return None
    pieces, checks = _superstabilizers(pieces, rng)
    logicals = [_bare(logical, code, live, pieces) for logical in code.logicals]
    if not all(logicals) or len({*live, *(p.ancilla for p in pieces)}) > request.max_qubits:
        return None
    kept = StabilizerCode(
        tuple(q for q in code.qubits if q in live), tuple(checks), tuple(logicals)
    )
    placement = request.placement({q: s for q, s in overlay.sites.items() if s in live})

    def waits(piece: _Piece, basis: str) -> bool:
        return piece.basis != basis and any(
            other.basis == basis and (other.ancilla == piece.ancilla or _anticommute(piece, other))
            for other in pieces
        )

    def round_of(basis: str, least_depth: int) -> DedicatedRound | None:
        due = [piece for piece in pieces if not waits(piece, basis)]
        own = replace(kept, checks=tuple(on_qubits(p.basis, set_bits(p.support)) for p in due))
        teams: list[Team] = [(index,) for index in range(len(due))]
        sites = [piece.ancilla for piece in due]
        return dedicated_round(own, placement, teams, sites, device, rng, least_depth=least_depth)

    first = round_of("X", whole.schedules.depth)
    second = first and round_of("Z", first.schedules.depth)
    if first and second and second.schedules.depth > first.schedules.depth:
        first = round_of("X", second.schedules.depth)
    if not (first and second and first.schedules.depth == second.schedules.depth):
        return None
    return GaugeRounds(kept, (first.like(whole), second.like(whole)))


def _pieces(
    code: StabilizerCode, ancillas: list[int], live: set[int], device: nx.Graph, rng: random.Random
) -> list[_Piece] | None:
    """What an ancilla cannot reach goes to an idle one, or to one of the other basis."""
    pieces = []
    busy = {(check[0][1], ancilla) for check, ancilla in zip(code.checks, ancillas, strict=True)}
    for check, own in zip(code.checks, ancillas, strict=True):
        basis, left = check[0][1], live.intersection(support_of(check))
        reached = left.intersection(device[own]) if own in device else set()
        while stranded := sorted(left - reached):
            qubit = rng.choice(stranded)
            free = [q for q in device[qubit] if q not in live and (basis, q) not in busy]
            if not free:
                return None
            helper = max(free, key=lambda q: len(left.intersection(device[q])) + rng.random())
            share = (left if rng.random() < 0.7 else left - reached).intersection(device[helper])
            pieces.append(_Piece(basis, from_bits(share), helper))
            busy.add((basis, helper))
            left -= share
        pieces += [_Piece(basis, from_bits(left), own)] if left else []
    return pieces


def _superstabilizers(
    pieces: list[_Piece], rng: random.Random
) -> tuple[list[_Piece], list[Operator]]:
    """The pieces worth measuring, and their products that commute with them all.

    At the code's boundary a piece may be part of no product. Without it, others become checks.
    """
    while True:
        anticommuting = [sum(_anticommute(a, b) << i for i, b in enumerate(pieces)) for a in pieces]
        products = [set_bits(mask) for mask in Span(anticommuting).dependencies]
        if not (idle := sorted(set(range(len(pieces))).difference(*products))):
            break
        dropped = rng.choice(idle)
        pieces = pieces[:dropped] + pieces[dropped + 1 :]
    checks = [
        on_qubits(pieces[indices[0]].basis, set_bits(_sum([pieces[i].support for i in indices])))
        for indices in products
    ]
    return pieces, list(dict.fromkeys(filter(None, checks)))


def _bare(
    logical: Operator, code: StabilizerCode, live: set[int], pieces: list[_Piece]
) -> Operator:
    """The logical times some checks, clear of the lost qubits and the pieces. Empty if none is."""
    basis = logical[0][1]
    barred = [piece.support for piece in pieces if piece.basis != basis]
    barred += [1 << qubit for qubit in code.qubits if qubit not in live]

    def overlaps(support: int) -> int:
        return sum((support & other).bit_count() % 2 << i for i, other in enumerate(barred))

    factors = [from_bits(support_of(check)) for check in code.checks if check[0][1] == basis]
    support = from_bits(support_of(logical))
    rest, chosen = Span(map(overlaps, factors)).divide(overlaps(support))
    product = _sum([support, *(factors[index] for index in set_bits(chosen))])
    return () if rest else on_qubits(basis, set_bits(product))


def _anticommute(a: _Piece, b: _Piece) -> bool:
    return a.basis != b.basis and (a.support & b.support).bit_count() % 2 == 1


def _sum(masks: Sequence[int]) -> int:
    return functools.reduce(operator.xor, masks)
