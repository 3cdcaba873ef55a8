"""The proposed net on the device: what its gates cost there, and moves that shorten them."""

from stimsynth._decoding.kernels import kernel, widen
from stimsynth._design.preparation.annealing.rewrites import beside, insert_either, swap_pasts
from stimsynth._design.preparation.annealing.tables import Chain, below


@kernel
def measure(chain: Chain) -> tuple[int, int]:
    """By how many couplers the gates are too long, and the depth. Or -1 if the wires collide."""
    net, board, owners, levels = chain.proposal, chain.board, chain.owners, chain.levels
    if board.is_complete:
        return (0 if _has_room(chain) else -1), _depth(chain)
    sites, has_begun = net.sites, chain.marks
    for site in range(len(board.degrees)):
        owners[site], levels[site] = -1, 0
    for index in range(1, chain.active[0] + 1):
        has_begun[chain.active[index]] = 0
    for wire in range(chain.data):
        if owners[sites[wire]] >= 0 or (len(board.pinned) and board.pinned[wire] != sites[wire]):
            return -1, 0
        owners[sites[wire]] = wire
    excess = depth = 0
    for gate in range(net.size[0] - 1, -1, -1):
        control, target = net.controls[gate], net.targets[gate]
        a, b = sites[control], sites[target]
        if a == b or (owners[a] != control and not _claim(chain, control)):
            return -1, 0
        if owners[b] != target and not _claim(chain, target):
            return -1, 0
        excess += board.distances[a, b] - 1
        level = max(levels[a], levels[b]) + 1
        levels[a], levels[b], depth = level, level, max(depth, level)
    return excess, depth


@kernel
def _claim(chain: Chain, wire: int) -> bool:
    """Going backward, a wire takes its site. The one that had it must have no earlier gate."""
    site = chain.proposal.sites[wire]
    owner = chain.owners[site]
    chain.owners[site] = wire
    chain.levels[site] += 1  # The measurement.
    if owner >= 0:
        chain.marks[owner] = 1
        chain.levels[site] += 1  # The reset.
    return chain.marks[wire] == 0


@kernel
def _depth(chain: Chain) -> int:
    net, levels, depth = chain.proposal, chain.levels, 0
    for index in range(1, chain.active[0] + 1):
        levels[chain.active[index]] = chain.active[index] >= chain.data
    for gate in range(net.size[0] - 1, -1, -1):
        a, b = net.controls[gate], net.targets[gate]
        level = max(levels[a], levels[b]) + 1
        levels[a], levels[b], depth = level, level, max(depth, level)
    return depth


@kernel
def _has_room(chain: Chain) -> bool:
    if chain.active[0] <= chain.board.most_live:
        return True
    net, first_gates, is_live = chain.proposal, chain.marks, chain.levels
    for gate in range(net.size[0] - 1, -1, -1):
        for wire in (net.controls[gate], net.targets[gate]):
            first_gates[wire], is_live[wire] = gate, wire < chain.data
    live = chain.data
    for gate in range(net.size[0] - 1, -1, -1):
        a, b = net.controls[gate], net.targets[gate]
        live += 2 - is_live[a] - is_live[b]
        is_live[a] = is_live[b] = 1
        if live > chain.board.most_live:
            return False
        live -= int(first_gates[a] == gate) + int(first_gates[b] == gate)
    return True


@kernel
def relocate(chain: Chain) -> None:
    """Moves a wire beside a partner, alone or in exchange. The faults stay as they are."""
    net = chain.proposal
    gate, sites = below(chain, net.size[0]), net.sites
    wire, partner = widen(net.controls[gate]), widen(net.targets[gate])
    if below(chain, 2):
        wire, partner = partner, wire
    old, new = sites[wire], beside(chain, partner if below(chain, 3) else wire)
    manner = below(chain, 3)
    if manner:
        for index in range(1, chain.active[0] + 1):
            other = chain.active[index]
            if sites[other] == new and (manner == 1 or below(chain, 2)):
                sites[other] = old
            elif sites[other] == old and manner == 1:
                sites[other] = new
    sites[wire] = new


@kernel
def relay(chain: Chain) -> bool:
    """Runs a gate through a third wire, or has one of its wires hop to the next site."""
    net, sites, distances = chain.proposal, chain.proposal.sites, chain.board.distances
    gate = 0
    for _ in range(8):
        gate = below(chain, net.size[0])
        if distances[sites[net.controls[gate]], sites[net.targets[gate]]] > 1:
            break
    is_dual = below(chain, 2)
    near, far = widen(net.controls[gate]), widen(net.targets[gate])
    if is_dual:
        near, far = far, near
    site = beside(chain, near)
    for _ in range(2):
        if distances[site, sites[far]] >= distances[sites[near], sites[far]]:
            site = beside(chain, near)
    manner, middle = below(chain, 4), chain.spares[is_dual]
    if manner == 3:
        middle = -1
        for index in range(net.size[0]):
            for wire in (net.controls[index], net.targets[index]):
                if sites[wire] == site and (middle < 0 or index <= gate):
                    middle = widen(wire)
    if middle < 0 or middle == far:
        return False
    sites[middle] = site
    if manner == 0:
        time = gate + below(chain, 2)
        swap_pasts(chain, time, near, middle)
        insert_either(net, time, near, middle, is_dual)
        insert_either(net, time, middle, near, is_dual)
        return True
    (net.targets if is_dual else net.controls)[gate] = middle
    insert_either(net, gate + 1, near, middle, is_dual)
    insert_either(net, gate, near, middle, is_dual)
    if manner == 3:  # The middle wire's own value must drop out.
        insert_either(net, gate + 3 * below(chain, 2), middle, far, is_dual)
    return True
