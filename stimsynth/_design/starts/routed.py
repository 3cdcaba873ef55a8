"""Rounds that fit any connected device: a gadget for each check, sharing ancillas in turn."""

import functools
import random
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import networkx as nx

from stimsynth._core.operations import Operation
from stimsynth._core.operators import Operator, basis_of, support_of
from stimsynth._design.request import Request
from stimsynth._design.starts import gadgets
from stimsynth._design.starts.hooks import Costs, hidden_errors, keeps_distance
from stimsynth._design.starts.packing import pack
from stimsynth._periods.code import StabilizerCode
from stimsynth._periods.period import Period
from stimsynth._starter.placement import place, place_apart

# The kinds of gadget: cat states of strength 0 to 2, a fold, and a cat checked 1, 2, ... times.
_FOLD = 3
_ROOM = 8  # Device qubits for each code qubit, past which a device is no help.
_TRIES_FOR_DISTANCE = (
    *[0] * 3,
    *[1] * 8,
    *[2] * 8,
    *[4] * 6,
    *[5] * 6,
    *[6] * 10,
    *[7] * 20,
    *[8] * 10,
)
_FIRST_KINDS = (0, 4, 5, 6)
_PLAIN_TRIES = [1, 1, 0, 0, _FOLD]


class Gadget(NamedTuple):
    check: int
    kind: int
    ops: list[Operation]
    hidden: Costs  # Empty unless a distance is to be kept.


@dataclass(frozen=True)
class RoutedRound:
    """Attributes:
    device: The part of the device that the round may use.
    distance: The circuit distance that no gadget may break; 0 for none.
    sites: Of each code qubit.
    bridges: Whether ancillas may reach each other across another qubit, as on a line.
    gadgets: In the order in which they run.
    """

    request: Request
    device: nx.Graph
    distance: int
    sites: dict[int, int]
    bridges: bool
    gadgets: tuple[Gadget, ...] = ()

    @cached_property
    def code(self) -> StabilizerCode:
        return self.request.code.moved(self.sites)

    @cached_property
    def period(self) -> Period:
        layers = pack((gadget.ops for gadget in self.gadgets), set(self.code.qubits))
        return Period(self.code, self.request.placement(self.sites), layers)

    def completed(self, rng: random.Random, least_kind: int) -> "RoutedRound | None":
        """With a gadget for each check: of the cheapest kind that keeps the distance."""
        kinds = [kind for kind in _TRIES_FOR_DISTANCE if kind >= least_kind]
        kinds = kinds if self.distance > 1 else _PLAIN_TRIES
        checks = self.code.checks
        done: RoutedRound | None = self
        for check in sorted(range(len(checks)), key=lambda c: basis_of(checks[c]) or ""):
            done = done and done._with_gadget(check, len(done.gadgets), kinds, rng)
        return done

    def moved(self, near: int, rng: random.Random) -> "RoutedRound | None":
        """With one gadget drawn anew or run at another time, or with a data qubit elsewhere."""
        nearby = [g for g in self.gadgets if any(near in op.qubits for op in g.ops)]
        gadget, choice = rng.choice(nearby or self.gadgets), rng.random()
        if choice < 0.25:
            rest = [other for other in self.gadgets if other is not gadget]
            rest.insert(rng.randint(0, len(rest)), gadget)
            return replace(self, gadgets=tuple(rest))
        if choice < 0.7 or self.request.pinned:
            return self._redrawn([gadget], rng)
        source = target = rng.choice(support_of(self.code.checks[gadget.check]))
        if rng.random() < 0.3:
            target = rng.choice(self.code.qubits)
        for _ in range(rng.randint(source == target, 2)):
            target = rng.choice(list(self.device[target]))
        exchange = {source: target, target: source}
        sites = {qubit: exchange.get(site, site) for qubit, site in self.sites.items()}
        touched = [g for g in self.gadgets if any(exchange.keys() & op.qubits for op in g.ops)]
        return replace(self, sites=sites)._redrawn(touched, rng)

    def _redrawn(self, old: list[Gadget], rng: random.Random) -> "RoutedRound | None":
        checks = {gadget.check for gadget in old}
        kept = tuple(gadget for gadget in self.gadgets if gadget.check not in checks)
        done: RoutedRound | None = replace(self, gadgets=kept)
        for position, gadget in enumerate(self.gadgets):
            if gadget.check in checks:
                kinds = [gadget.kind] * 3 + [rng.randint(0, max(_FOLD, gadget.kind))]
                if len(old) == 1:
                    rng.shuffle(kinds)
                done = done and done._with_gadget(gadget.check, position, kinds, rng)
        return done

    def _with_gadget(
        self, check: int, position: int, kinds: Sequence[int], rng: random.Random
    ) -> "RoutedRound | None":
        load = Counter(q for gadget in self.gadgets for op in gadget.ops for q in op.qubits)
        for kind in kinds:
            if not (ops := self._draw(check, kind, load, rng)):
                continue
            hidden = hidden_errors(self.code, ops, self.distance - 1) if self.distance > 1 else {}
            others = (gadget.hidden for gadget in self.gadgets)
            if not hidden or keeps_distance(self.code, hidden, others, self.distance):
                before, after = self.gadgets[:position], self.gadgets[position:]
                return replace(self, gadgets=(*before, Gadget(check, kind, ops, hidden), *after))
        return None

    def _draw(
        self, check: int, kind: int, load: Counter[int], rng: random.Random
    ) -> list[Operation] | None:
        @functools.cache
        def neighbors(qubit: int) -> list[int]:
            """The idler first, so that gadgets run side by side."""
            return sorted(self.device[qubit], key=lambda q: (load[q] + 0.1) * rng.random())

        data = set(self.code.qubits)

        @functools.cache
        def reach(qubit: int) -> list[int]:
            if not self.bridges or qubit in data:
                return neighbors(qubit)
            beyond = (far for near in neighbors(qubit) for far in neighbors(near) if far != qubit)
            return list(dict.fromkeys([*neighbors(qubit), *(q for q in beyond if q not in data)]))

        def build(operator: Operator) -> list[Operation] | None:
            if kind == _FOLD:
                return gadgets.fold_gadget(operator, neighbors, data, rng)
            if kind < _FOLD:
                ops = gadgets.cat_gadget(operator, reach, data, kind, rng)
            else:
                ops = gadgets.checked_cat_gadget(operator, reach, data, kind - _FOLD, rng)
            return ops and gadgets.bridged(ops, neighbors, data)

        return gadgets.in_own_basis(build, self.code.checks[check], self.code.is_css)


def routed_round(
    request: Request, distance: int, rng: random.Random, routings: int, failures: int = 0
) -> RoutedRound | None:
    """`routings` is the effort spent on the placement. With no distance to keep, it never fails.

    After `failures` it tries bridges, and stronger gadgets: weak ones leave the last no way out.
    """
    bridges = failures % 2 == 1
    code = request.code
    device = request.patch(rng, min(request.max_qubits, _ROOM * (len(code.qubits) + 4)))
    sites = request.pinned
    if not sites:
        order = sorted(device)
        if len(device) > len(code.qubits) and nx.density(device) < 1:
            index = {qubit: position for position, qubit in enumerate(code.qubits)}
            supports = [tuple(index[q] for q in support_of(check)) for check in code.checks]
            order = place(device, supports, 1, seed=rng.randrange(1 << 30), routings=routings)
            for gap in range(1, rng.randint(2, 4)) if bridges else ():
                order = place_apart(device, supports, gap) or order
        sites = dict(zip(code.qubits, order, strict=False))
    return RoutedRound(request, device, distance, sites, bridges).completed(
        rng, _FIRST_KINDS[failures // 2 % 4]
    )
