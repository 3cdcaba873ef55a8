"""Random changes to the proposed net that keep the state it prepares.

A net is right if the X on each wire that starts in |+> has no effect. Adding or removing one CNOT
changes that matrix of effects by a product: the control's Z value times the effect of X on the
target. So does a swap of two wires' pasts. After one such toggle the defect has rank 1, and it
keeps that rank under each toggle that shares a factor with it. A rewrite is a short walk of these
toggles that ends with no defect.
"""

import numpy as np

from stimsynth._decoding.kernels import kernel, widen
from stimsynth._design.preparation.annealing.tables import Chain, Net, below, new_stamp, slot_of

MOST_NEW_GATES = 20
_INSERT, _REMOVE, _SWAP = map(widen, range(3))
# A walk's first toggle, by a draw below 100. The rest remove an ancilla.
_REMOVAL, _NEW_FLAG, _NEW_GATE, _TURN, _TWINS = 58, 65, 74, 90, 96
_LONGEST_WALK = 4
_REACH = 2  # Of a new gate, in couplers.


@kernel
def rewrite(chain: Chain) -> bool:
    """False if the walk found no way back to the state."""
    net = chain.proposal
    draw, gate = below(chain, 100), below(chain, net.size[0])
    control, target = widen(net.controls[gate]), widen(net.targets[gate])
    wire = control if below(chain, 2) else target
    if not chain.board.is_complete:
        for spare in chain.spares:
            if spare >= 0:
                net.sites[spare] = beside(chain, wire)
    time, last = gate + below(chain, 2), widen(-1)
    if draw < _REMOVAL:
        remove(net, gate)
    elif draw < _NEW_GATE:
        other = chain.spares[below(chain, 2)] if draw < _NEW_FLAG else _near_wire(chain, wire)
        if other < 0 or other == wire:
            return False
        if other % 2 if draw < _NEW_FLAG else below(chain, 2):
            wire, other = other, wire
        insert(net, time, wire, other)
        last = time
    elif draw < _TURN:
        swap_pasts(chain, time, control, target)
        last = -2
    elif draw < _TWINS:
        return _swap_twins(chain, time, wire)
    elif wire >= chain.data:
        for index in range(net.size[0] - 1, -1, -1):
            if net.controls[index] == wire or net.targets[index] == wire:
                remove(net, index)
    else:
        return False
    return _mend(chain, last)


@kernel
def beside(chain: Chain, wire: int) -> int:
    site = chain.proposal.sites[wire]
    return chain.board.neighbors[site, below(chain, chain.board.degrees[site])]


@kernel
def insert(net: Net, time: int, control: int, target: int) -> None:
    controls, targets = net.controls, net.targets
    for index in range(net.size[0], time, -1):
        controls[index], targets[index] = controls[index - 1], targets[index - 1]
    controls[time], targets[time] = control, target
    net.size[0] += 1


@kernel
def insert_either(net: Net, time: int, a: int, b: int, is_dual: int) -> None:
    insert(net, time, b if is_dual else a, a if is_dual else b)


@kernel
def remove(net: Net, gate: int) -> None:
    controls, targets = net.controls, net.targets
    net.size[0] -= 1
    for index in range(gate, net.size[0]):
        controls[index], targets[index] = controls[index + 1], targets[index + 1]


@kernel
def swap_pasts(chain: Chain, time: int, a: int, b: int) -> None:
    """On a device, either the pasts or the futures change their sites."""
    net = chain.proposal
    for ends in (net.controls, net.targets):
        for index in range(time):
            end = ends[index]
            ends[index] = b if end == a else a if end == b else end
    net.is_plus[a], net.is_plus[b] = net.is_plus[b], net.is_plus[a]
    if below(chain, 2):
        net.sites[a], net.sites[b] = net.sites[b], net.sites[a]


@kernel
def _is_near(chain: Chain, a: int, b: int) -> bool:
    sites = chain.proposal.sites
    return chain.board.is_complete or 0 < chain.board.distances[sites[a], sites[b]] <= _REACH


@kernel
def _near_wire(chain: Chain, wire: int) -> int:
    for _ in range(12):
        other = chain.active[1 + below(chain, chain.active[0])]
        if _is_near(chain, wire, other):
            return other
    return -1


@kernel
def _swap_twins(chain: Chain, time: int, wire: int) -> bool:
    """The state is symmetric in two wires that have the same value, or the same effect."""
    net, values, effects = chain.proposal, chain.values, chain.effects
    _find_defect(chain)
    for gate in range(time):
        values[net.targets[gate]] ^= values[net.controls[gate]]
        effects[net.controls[gate]] ^= effects[net.targets[gate]]
    twin, count = -1, 0
    for index in range(1, chain.active[0] + 1):
        other = chain.active[index]
        if other != wire and (values[other] == values[wire] or effects[other] == effects[wire]):
            count += 1
            twin = twin if below(chain, count) else other
    if twin < 0:
        return False
    if twin == chain.spares[twin % 2] and below(chain, 2):
        net.sites[twin] = net.sites[wire]
    swap_pasts(chain, time, wire, twin)
    return True


@kernel
def _find_defect(chain: Chain) -> tuple[int, int]:
    """Its two factors: both 0 for a right net, and only the first for a rank above 1.

    The values and the effects are left as they are before the first gate.
    """
    net, active, values, effects = chain.proposal, chain.active, chain.values, chain.effects
    controls, targets, units = net.controls, net.targets, chain.x.units
    for index in range(1, active[0] + 1):
        effects[active[index]] = units[active[index]]
    for gate in range(net.size[0] - 1, -1, -1):
        effects[controls[gate]] ^= effects[targets[gate]]
    value = effect = 0
    for index in range(1, active[0] + 1):
        wire = active[index]
        values[wire] = chain.keys[wire] * net.is_plus[wire]
        if net.is_plus[wire] and effects[wire]:
            if effect and effect != effects[wire]:
                return 0, effect
            value, effect = value ^ values[wire], effects[wire]
    return value, effect


@kernel
def _mend(chain: Chain, last: int) -> bool:
    """`last` keeps a toggle from being undone at once: a new gate's index, or -2 for a swap."""
    net, toggles, detours = chain.proposal, chain.toggles, max(0, below(chain, 5) - 1)
    for step in range(_LONGEST_WALK):
        value, effect = _find_defect(chain)
        if not value:
            return not effect
        keeps_value = below(chain, 2)
        if keeps_value:
            near, far, goal = net.controls, net.targets, effect
            count = _list_toggles(chain, near, far, chain.values, chain.effects, value, last)
        else:
            near, far, goal = net.targets, net.controls, value
            count = _list_toggles(chain, near, far, chain.effects, chain.values, effect, last)
        chosen = _choose(chain, count, goal, step >= detours)
        if chosen < 0:
            return False
        kind, time = toggles.kinds[chosen], toggles.times[chosen]
        a, b = toggles.firsts[chosen], toggles.seconds[chosen]
        if kind == _REMOVE:
            remove(net, time)
            last = -1
        elif kind == _SWAP:
            swap_pasts(chain, time, a, b)
            last = -2
        else:
            end = time
            while end < net.size[0] and far[end] != a and near[end] != b:
                end += 1
            last = time + below(chain, end - time + 1)
            insert_either(net, last, b, a, keeps_value)
        if toggles.factors[chosen] == goal:
            return True
    return False


@kernel
def _list_toggles(
    chain: Chain,
    near: np.ndarray,
    far: np.ndarray,
    shared: np.ndarray,
    free: np.ndarray,
    factor: int,
    last: int,
) -> int:
    """Those with `factor` as their `shared` one, which a gate takes from its `near` end.

    An insertion is listed at the first time that it has its two factors.
    """
    active, holders, held, count = chain.active, chain.marks, 0, widen(0)
    for index in range(1, active[0] + 1):
        if shared[active[index]] == factor:
            holders[held] = active[index]
            held += 1
            count = _list_insertions(chain, count, widen(0), active[index], free)
    for gate in range(chain.proposal.size[0]):
        a, b = widen(near[gate]), widen(far[gate])
        ours, theirs = shared[near[gate]], shared[far[gate]]
        before = free[near[gate]]
        shared[far[gate]] = ours ^ theirs
        after = before ^ free[far[gate]]
        free[near[gate]] = after
        if ours == factor and gate != last:
            count = _note(chain, count, _REMOVE, gate, a, b, before ^ after)
        if theirs == factor:
            if last != -2:
                count = _note(chain, count, _SWAP, gate + 1, a, b, before)
            held -= 1
            for index in range(held):
                if holders[index] == b:
                    holders[index] = holders[held]
        for index in range(held):
            if holders[index] != a and _is_near(chain, holders[index], a):
                count = _note(chain, count, _INSERT, gate + 1, holders[index], a, after)
        if ours ^ theirs == factor:
            if last != -2:
                count = _note(chain, count, _SWAP, gate, a, b, after)
            holders[held] = b
            held += 1
            count = _list_insertions(chain, count, gate + 1, b, free)
    return count


@kernel
def _list_insertions(chain: Chain, count: int, time: int, wire: int, free: np.ndarray) -> int:
    for index in range(1, chain.active[0] + 1):
        other = chain.active[index]
        if other != wire and _is_near(chain, wire, other):
            count = _note(chain, count, _INSERT, time, wire, other, free[other])
    return count


@kernel
def _note(chain: Chain, count: int, kind: int, time: int, a: int, b: int, factor: int) -> int:
    toggles = chain.toggles
    if not factor or count == len(toggles.kinds):
        return count
    toggles.kinds[count], toggles.times[count], toggles.factors[count] = kind, time, factor
    toggles.firsts[count], toggles.seconds[count] = a, b
    return count + 1


@kernel
def _choose(chain: Chain, count: int, goal: int, may_end: bool) -> int:
    """A toggle that ends the walk, or else one after which it is likely to end. Or -1."""
    kinds, factors, odds = chain.toggles.kinds, chain.toggles.factors, chain.toggles.odds
    stamps, stamp, total = chain.stamps, new_stamp(chain), 0
    for index in range(count):
        if factors[index] == goal:
            if kinds[index] == _REMOVE and below(chain, 4):
                return index
            total += 1
        odds[index] = total
    if not (may_end and total):
        ends, total = total > 0, 0
        for index in range(count):
            stamps[slot_of(factors[index])] = stamp
        for index in range(count):
            has_partner = stamps[slot_of(factors[index] ^ goal)] == stamp
            if factors[index] == goal:
                total += ends
            elif kinds[index] == _INSERT:
                total += 2 * has_partner
            else:
                total += (2 if kinds[index] == _SWAP else 6) * (1 + 3 * has_partner)
            odds[index] = total
    draw = below(chain, total)
    for index in range(count):
        if odds[index] > draw:
            return index
    return -1
