"""Places a code with no ancillas in mind, so that each check's own qubits lie close together."""

import itertools
import math
import random
from collections import Counter, defaultdict

import networkx as nx

from stimsynth._core.operators import support_of
from stimsynth._design.request import Request
from stimsynth._design.starts.embedding import Adjacency, embed

_CONFLICTS = 20_000
_MOVES_A_QUBIT = 1500


def compact_sites(request: Request, rng: random.Random) -> tuple[dict[int, int], bool]:
    """The sites, and whether qubits that share two supports are neighbors, as in a color code."""
    if request.pinned:
        return request.pinned, False
    code = request.code
    device = request.patch(rng, 4 * len(code.qubits) + 30)
    supports = list(dict.fromkeys(tuple(support_of(check)) for check in code.checks))
    shared = Counter(pair for support in supports for pair in itertools.permutations(support, 2))
    needs: list[Adjacency] = [(a, [b]) for (a, b), count in shared.items() if count > 1]
    needs += [(q, [o for o in own if o != q]) for own in supports if len(own) > 1 for q in own]
    hubs = nx.power(device, 2).subgraph(q for q, degree in device.degree if degree > 2)
    closed = needs + [ends for support in supports for ends in _open_ends(support, shared)]
    for wanted, graph in itertools.product((closed, needs), (device, hubs)):
        sites = embed(wanted, graph, {}, rng, _CONFLICTS) if needs and len(graph) > 1 else None
        if sites and len(sites) == len(code.qubits):
            return sites, graph is device
    return _annealed(code.qubits, supports, device, rng), False


def _open_ends(support: tuple[int, ...], shared: Counter[tuple[int, int]]) -> list[Adjacency]:
    """A large face at the boundary has one edge that it shares with no other face."""
    ends = [qubit for qubit in support if sum(shared[qubit, other] > 1 for other in support) == 1]
    return [(ends[0], ends[1:])] if len(ends) == 2 and len(support) > 4 else []


def _annealed(
    qubits: tuple[int, ...], supports: list[tuple[int, ...]], device: nx.Graph, rng: random.Random
) -> dict[int, int]:
    """Lowers the squared lengths of the supports' spanning trees."""
    away = dict(nx.all_pairs_shortest_path_length(device))
    sites = dict(zip(qubits, away[nx.center(device)[0]], strict=False))
    holders = defaultdict(list)
    for support in supports:
        for qubit in support:
            holders[qubit].append(support)

    def cost(support: tuple[int, ...]) -> float:
        nearest, total = {sites[q]: away[sites[support[0]]][sites[q]] for q in support[1:]}, 0
        while nearest:
            total += nearest.pop(site := min(nearest, key=nearest.__getitem__))
            nearest = {other: min(old, away[site][other]) for other, old in nearest.items()}
        return total**2 / len(support)

    costs, moves = {support: cost(support) for support in supports}, _MOVES_A_QUBIT * len(qubits)
    for move in range(moves):
        qubit, before = rng.choice(qubits), sites
        target = rng.choice(list(device[sites[rng.choice(rng.choice(holders[qubit]))]]))
        exchange = {sites[qubit]: target, target: sites[qubit]}
        sites = {q: exchange.get(site, site) for q, site in before.items()}
        new = {s: cost(s) for q in qubits if sites[q] != before[q] for s in holders[q]}
        rise = sum(new.values()) - sum(map(costs.__getitem__, new))
        if rise <= -3 * 0.1 ** (move / moves) * math.log(1 - rng.random()):
            costs.update(new)
        else:
            sites = before
    return sites
