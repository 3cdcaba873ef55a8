"""Rounds in which every check has an ancilla of its own, beside its data.

Alone, the ancilla touches the whole check, as in the surface code. An X and a Z check on the same
qubits may instead share a Bell pair, and so flag each other: Gidney and Jones's superdense round.
"""

import itertools
import random
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import networkx as nx

from stimsynth._core.operations import Operation, as_layers, in_basis, operation
from stimsynth._core.operators import basis_of, support_of
from stimsynth._design.starts.embedding import Adjacency, embed
from stimsynth._design.starts.scheduling import Pair, Schedules
from stimsynth._periods.code import StabilizerCode
from stimsynth._periods.period import Period
from stimsynth._problem.device import Edge

# Check c's ancilla is node ~c, and data qubits are their own nodes.
Team = tuple[int, ...]  # The checks whose ancillas work together: one, or an X and a Z check.

_CONFLICTS = 20_000
_LAST_CONFLICTS = 200_000  # For one layer fewer than was easy.
_EXTRA_LAYERS = (0, 1, 2, 3, 4, 6, 9, 14, 22, 40)


def teams_of(code: StabilizerCode, *, paired: bool) -> list[Team]:
    groups = defaultdict(list)
    for index, check in enumerate(code.checks):
        groups[tuple(support_of(check)) if paired and code.is_css else index].append(index)
    return [tuple(sorted(group, key=code.checks.__getitem__)) for group in groups.values()]


def place_teams(
    code: StabilizerCode,
    teams: list[Team],
    device: nx.Graph,
    pinned: dict[int, int],
    rng: random.Random,
    effort: int,
) -> dict[int, int] | None:
    """A site for each data qubit and ancilla."""
    needs: list[Adjacency] = []
    for team in teams:
        ancillas = [~check for check in team]
        needs += [(a, [b]) for a, b in itertools.permutations(ancillas, 2)]
        for qubit in support_of(code.checks[team[0]]):
            needs += [(qubit, ancillas), *([(ancillas[0], [qubit])] * (len(team) == 1))]
    degree = max(degree for _, degree in device.degree)
    if any(len(code.checks[t[0]]) > len(t) * (degree + 1 - len(t)) for t in teams):
        return None
    return embed(needs, device, pinned, rng, _CONFLICTS * effort, centered=True)


@dataclass(frozen=True)
class DedicatedRound:
    """Fixed gates between a layer of resets and a layer of measurements, and the layer of each."""

    frame: Period
    schedules: Schedules
    steps: list[int]

    @cached_property
    def period(self) -> Period:
        layers: list[list[Operation]] = [[] for _ in range(self.schedules.depth)]
        for gate, step in zip(self.schedules.gates, self.steps, strict=True):
            layers[step].append(gate)
        resets, results = self.frame.layers
        return self.frame.with_layers(as_layers([resets, *layers, results]))

    def like(self, other: "DedicatedRound") -> "DedicatedRound":
        """With each gate in the layer that it has in another round, as far as that can be."""
        theirs = dict(zip(other.schedules.gates, other.steps, strict=True))
        wanted = {i: theirs[gate] for i, gate in enumerate(self.schedules.gates) if gate in theirs}
        return replace(self, steps=self.schedules.following(self.steps, wanted))

    def moved(self, near: int, rng: random.Random) -> "DedicatedRound | None":
        """With a gate on qubit `near` in another layer, and the others making way."""
        gates = self.schedules.gates
        if not (nearby := [index for index, gate in enumerate(gates) if near in gate.qubits]):
            return None
        gate = rng.choice(nearby)
        step = (self.steps[gate] + rng.randint(1, max(1, self.schedules.depth - 1))) % (
            self.schedules.depth
        )
        steps = self.schedules.with_gate_moved(self.steps, gate, step)
        return None if steps is None else replace(self, steps=steps)


def dedicated_round(
    code: StabilizerCode,
    placement: tuple[int | None, ...],
    teams: list[Team],
    sites: list[int],
    device: nx.Graph,
    rng: random.Random,
    *,
    least_depth: int = 0,
    late: Collection[Edge] = (),
    alike: Collection[Collection[Edge]] = (),
) -> DedicatedRound | None:
    """The shallowest schedule that the solver finds quickly.

    `sites` has each check's ancilla. As many gates on `late` couplers as can, come last. The gates
    on couplers that are `alike` share a layer.
    """
    gates: list[Operation] = []
    ordered: list[Pair] = []
    touches: list[dict[int, int]] = [{} for _ in code.checks]  # The gate on each data qubit.
    for team in teams:
        ancillas = [sites[check] for check in team]
        contacts = _contacts(support_of(code.checks[team[0]]), ancillas, device, rng)
        first = len(gates)
        for check in team:
            for qubit, letter in code.checks[check]:
                touches[check][qubit] = len(gates)
                gates.append(_touch(contacts[qubit], qubit, letter, code.is_css))
        if len(team) == 2:
            middle = range(first, len(gates))
            gates += [operation("CX", *ancillas)] * 2
            ordered += [pair for g in middle for pair in ((middle.stop, g), (g, middle.stop + 1))]
    even = []
    for pairs, shares_pair in _anticommuting(code, teams, touches, gates):
        if shares_pair:
            ordered += pairs
        else:
            even.append(pairs)

    least = max(least_depth, *Counter(qubit for gate in gates for qubit in gate.qubits).values())

    def attempt(depth: int, conflicts: int) -> tuple[Schedules, list[int]] | None:
        schedules = Schedules(gates, ordered, even, depth, rng)
        for couplers in alike:
            schedules.tie([index for index, gate in enumerate(gates) if gate.place in couplers])
        steps = schedules.first(conflicts)
        return (schedules, steps) if steps else None

    attempts = (attempt(least + extra, _CONFLICTS) for extra in _EXTRA_LAYERS)
    if not (found := next(filter(None, attempts), None)):
        return None
    if found[0].depth > least:
        found = attempt(found[0].depth - 1, _LAST_CONFLICTS) or found
    schedules, steps = found
    steps = schedules.delayed(steps, [i for i, gate in enumerate(gates) if gate.place in late])
    bases = ["Z" if basis_of(check) == "Z" and code.is_css else "X" for check in code.checks]
    resets, results = (
        [operation(in_basis(name, basis), site) for site, basis in zip(sites, bases, strict=True)]
        for name in "RM"
    )
    return DedicatedRound(Period(code, placement, as_layers([resets, results])), schedules, steps)


def _contacts(
    support: list[int], ancillas: list[int], device: nx.Graph, rng: random.Random
) -> dict[int, int]:
    """The ancilla that touches each data qubit, with the work shared evenly."""
    options = {q: [a for a in ancillas if device.has_edge(q, a)] for q in support}
    load, contacts = Counter[int](), {}
    for qubit in sorted(support, key=lambda q: (len(options[q]), rng.random())):
        contacts[qubit] = min(options[qubit], key=load.__getitem__)
        load[contacts[qubit]] += 1
    return contacts


def _touch(ancilla: int, qubit: int, letter: str, is_css: bool) -> Operation:
    if is_css and letter == "Z":
        return operation("CX", qubit, ancilla)
    return operation(f"C{letter}", ancilla, qubit)


def _anticommuting(
    code: StabilizerCode, teams: list[Team], touches: list[dict[int, int]], gates: list[Operation]
) -> Iterator[tuple[list[Pair], bool]]:
    """Gates of two checks that do not commute, and whether their order is fixed outright.

    Two checks are both measured if each comes first on an even number of their shared qubits.
    Where a Bell pair takes part, Z gates simply come before X gates.
    """
    letters = [dict(check) for check in code.checks]
    paired = {check for team in teams if len(team) == 2 for check in team}
    holders = defaultdict(list)
    for check, own in enumerate(letters):
        for qubit in own:
            holders[qubit].append(check)
    pairs = defaultdict(list)
    for qubit, checks in holders.items():
        by_letter = sorted(checks, key=lambda c: letters[c][qubit] != "Z" if code.is_css else 0)
        for a, b in itertools.combinations(by_letter, 2):
            if letters[a][qubit] != letters[b][qubit]:
                pairs[a, b].append((touches[a][qubit], touches[b][qubit]))
    for checks_, gate_pairs in pairs.items():
        yield gate_pairs, not paired.isdisjoint(checks_)
    for x_check, z_check in (team for team in teams if len(team) == 2):
        both = itertools.product(touches[z_check].values(), touches[x_check].values())
        yield [(z, x) for z, x in both if gates[z].qubits[1] == gates[x].qubits[0]], True
