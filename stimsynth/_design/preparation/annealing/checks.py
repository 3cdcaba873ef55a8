"""Adds a whole measurement of a stabilizer, which no short rewrite would reach."""

from stimsynth._decoding.kernels import kernel, widen
from stimsynth._design.preparation.annealing.rewrites import MOST_NEW_GATES, beside, insert_either
from stimsynth._design.preparation.annealing.tables import Chain, below

_MOST_WEIGHT = MOST_NEW_GATES // 2
_DRAWS = 4


@kernel
def add_check(chain: Chain) -> bool:
    """Measures a light stabilizer of the state at a random time, with a few flags."""
    net, support, is_dual = chain.proposal, chain.levels, below(chain, 2)
    root = chain.spares[is_dual]
    time = net.size[0] - below(chain, 2) * below(chain, net.size[0])
    weight = _draw_stabilizer(chain, time, is_dual)
    if root < 0 or not 0 < weight <= _MOST_WEIGHT:
        return False
    for index in range(weight):
        insert_either(net, time + below(chain, index + 1), support[index], root, is_dual)
    if not chain.board.is_complete:
        net.sites[root] = beside(chain, support[below(chain, weight)])
    flag, end = chain.spares[1 - is_dual], time + weight
    flags = min(chain.flag_order, weight // 2 - 1)
    for _ in range(max(0, flags - below(chain, 2)) if flag >= 0 else 0):
        insert_either(net, end - 1 - below(chain, 3) // 2 * (flags > 1), flag, root, is_dual)
        insert_either(net, time + 1 + below(chain, 3) // 2 * (flags > 1), flag, root, is_dual)
        if not chain.board.is_complete:
            net.sites[flag] = beside(chain, root)
        flag, end = _activate_after(chain, flag), end + 2
        if flag < 0:
            break
    return True


@kernel
def _draw_stabilizer(chain: Chain, time: int, is_dual: int) -> int:
    """Lists in `levels` the wires of a product of a few generators and flags, and counts them."""
    net, active, effects = chain.proposal, chain.active, chain.effects
    units = chain.z.units if is_dual else chain.x.units
    near, far = (net.targets, net.controls) if is_dual else (net.controls, net.targets)
    for index in range(1, active[0] + 1):
        effects[active[index]] = units[active[index]]
    for gate in range(net.size[0] - 1, time - 1, -1):
        effects[near[gate]] ^= effects[far[gate]]
    chosen = widen(0)
    for _ in range(1 + below(chain, _DRAWS)):
        bits = effects[active[1 + below(chain, active[0])]]
        for _ in range(below(chain, 3)):
            bits = bits & bits - 1 or bits
        proposal = chosen ^ bits & -bits
        if not chosen or 0 < _list_support(chain, proposal) <= _list_support(chain, chosen) + 1:
            chosen = proposal
    return _list_support(chain, chosen)


@kernel
def _list_support(chain: Chain, chosen: int) -> int:
    weight = 0
    for index in range(1, chain.active[0] + 1):
        wire = chain.active[index]
        bits, parity = chain.effects[wire] & chosen, 0
        while bits:
            bits, parity = bits & bits - 1, parity ^ 1
        if parity and wire != chain.spares[wire % 2]:
            chain.levels[weight] = wire
            weight += 1
    return weight


@kernel
def _activate_after(chain: Chain, spare: int) -> int:
    """The next unused wire of its kind, or -1."""
    active = chain.active
    for wire in range(spare + 2, len(chain.proposal.sites), 2):
        is_active = False
        for index in range(1, active[0] + 1):
            is_active |= active[index] == wire
        if not is_active:
            active[0] += 1
            active[active[0]] = wire
            return wire
    return -1
