"""The Metropolis rule, over nets that prepare the state but may break the other demands."""

import math

from stimsynth._decoding.kernels import entry_point, kernel, widen
from stimsynth._decoding.numba_internals import by_reference
from stimsynth._design.preparation.annealing.checks import add_check
from stimsynth._design.preparation.annealing.faults import harm
from stimsynth._design.preparation.annealing.rewrites import MOST_NEW_GATES, rewrite
from stimsynth._design.preparation.annealing.sites import measure, relay, relocate
from stimsynth._design.preparation.annealing.tables import Chain, below, copy_net

_ANY_HARM = 1 << 30
# Of 100 moves. The others are rewrites.
_RELOCATIONS, _RELAYS, _CHECKS, _CHECKS_IF_HARMFUL = 25, 8, 2, 10


@entry_point
def advance(
    tables: Chain,
    moves: int,
    temperature: float,
    harm_price: float,
    length_price: float,
    depth_price: float,
) -> tuple[int, int]:
    """Prices are in gates. Returns the net's harm, and by how much its gates are too long."""
    chain = by_reference(tables)
    net, proposal = chain.net, chain.proposal
    active = _list_active(chain)
    copy_net(net, proposal)
    excess, depth = measure(chain)
    harmful = harm(chain, widen(_ANY_HARM))
    energy = net.size[0] + length_price * excess + depth_price * depth + harm_price * harmful
    _keep_if_best(chain, harmful + excess, depth)
    for _ in range(moves if net.size[0] else 0):
        copy_net(net, proposal)
        chain.active[0] = active
        draw = below(chain, 100)
        is_relocation = draw < _RELOCATIONS and not chain.board.is_complete
        if is_relocation:
            relocate(chain)
        elif draw < _RELOCATIONS + _RELAYS and not chain.board.is_complete:
            if not relay(chain):
                continue
        elif draw >= 100 - (_CHECKS_IF_HARMFUL if harmful else _CHECKS):
            if not add_check(chain):
                continue
        elif not rewrite(chain):
            continue
        allowed = energy - temperature * math.log((1 + below(chain, 1 << 30)) / (1 << 30))
        if not 0 < proposal.size[0] <= min(allowed, len(proposal.controls) - MOST_NEW_GATES):
            continue
        new_excess, depth = measure(chain)
        cost = proposal.size[0] + length_price * new_excess + depth_price * depth
        if new_excess < 0 or cost > allowed:
            continue
        most = int((allowed - cost) / harm_price)
        new_harm = harmful if is_relocation else harm(chain, most)
        if new_harm > most:
            continue
        energy, harmful, excess = cost + harm_price * new_harm, new_harm, new_excess
        copy_net(proposal, net)
        active = _list_active(chain)
        _keep_if_best(chain, harmful + excess, depth)
    return harmful, excess


@kernel
def _keep_if_best(chain: Chain, flaws: int, depth: int) -> None:
    size, record = chain.net.size[0], chain.record
    if not flaws and (size < record[0] or (size == record[0] and depth < record[1])):
        record[0], record[1] = size, depth
        copy_net(chain.net, chain.best)


@kernel
def _list_active(chain: Chain) -> int:
    net, is_used, active, spares, count = chain.net, chain.marks, chain.active, chain.spares, 0
    for wire in range(len(net.sites)):
        is_used[wire] = wire < chain.data
    for gate in range(net.size[0]):
        is_used[net.controls[gate]] = is_used[net.targets[gate]] = 1
    spares[0] = spares[1] = -1
    for wire in range(len(net.sites)):
        if not is_used[wire]:
            if spares[wire % 2] >= 0:
                continue
            spares[wire % 2] = wire
        count += 1
        active[count] = wire
    active[0] = count
    return count
