"""How far the proposed net is from its flag order, for orders up to 3.

Read backward, each CNOT brings one new effect of an X fault and one of a Z fault, whichever of its
qubits the fault strikes. An effect is harmful if, with later harmless ones, it makes a set that
raises no flag and weighs more than its size.
"""

import numpy as np

from stimsynth._decoding.kernels import kernel, widen
from stimsynth._design.preparation.annealing.tables import Chain, Errors, hashed, new_stamp, slot_of


@kernel
def harm(chain: Chain, most: int) -> int:
    """The flags that harmful effects lack. It is 0 for a v-flag net, and stops past `most`."""
    if not chain.flag_order:
        return 0
    net = chain.proposal
    total = _harm_of(chain, chain.x, net.controls, net.targets, most)
    if total > most:
        return total
    return total + _harm_of(chain, chain.z, net.targets, net.controls, most - total)


@kernel
def _harm_of(chain: Chain, errors: Errors, near: np.ndarray, far: np.ndarray, most: int) -> int:
    effects, order, flag_bits = chain.effects, chain.flag_order, ~errors.syndrome_bits
    stamp, count, total = new_stamp(chain), widen(0), 0
    for index in range(1, chain.active[0] + 1):
        wire = chain.active[index]
        effects[wire] = errors.units[wire]
        if order > 1 and effects[wire] & flag_bits:
            count = _keep(chain, effects[wire], flag_bits, stamp, count)
    for gate in range(chain.proposal.size[0] - 1, -1, -1):
        effects[near[gate]] ^= effects[far[gate]]
        effect = effects[near[gate]]
        if not effect & flag_bits:
            total += max(0, _weight(errors, effect, order) - 1)
        elif order > 1:
            excess = _excess(chain, errors, effect, stamp, widen(2))
            if excess == 0 and order == 3:
                excess = _is_in_triple(chain, errors, effect, stamp, count)
            if excess == 0:
                count = _keep(chain, effect, flag_bits, stamp, count)
            total += max(0, excess)
        if total > most:
            break
    return total


@kernel
def _keep(chain: Chain, effect: int, flag_bits: int, stamp: int, count: int) -> int:
    """Files a harmless effect under its flags."""
    slot = slot_of(effect & flag_bits)
    chain.faults[count] = effect
    chain.links[count] = chain.heads[slot] if chain.stamps[slot] == stamp else -1
    chain.stamps[slot], chain.heads[slot] = stamp, count
    return count + 1


@kernel
def _excess(chain: Chain, errors: Errors, effect: int, stamp: int, size: int) -> int:
    """By how much it outweighs `size`, with a kept effect that hides it. -1 if it is kept."""
    flag_bits = ~errors.syndrome_bits
    slot = slot_of(effect & flag_bits)
    index = chain.heads[slot] if chain.stamps[slot] == stamp else -1
    while index >= 0:
        both = effect ^ chain.faults[index]
        if not both and size == 2:
            return -1
        weight = 0 if both & flag_bits else _weight(errors, both, chain.flag_order)
        if weight > size:
            return weight - size
        index = chain.links[index]
    return 0


@kernel
def _is_in_triple(chain: Chain, errors: Errors, effect: int, stamp: int, count: int) -> bool:
    flags, faults, size = effect & ~errors.syndrome_bits, chain.faults, widen(3)
    lowest = flags & -flags  # One of the other two must clear it.
    for index in range(count):
        if faults[index] & lowest and _excess(chain, errors, effect ^ faults[index], stamp, size):
            return True
    return False


@kernel
def _weight(errors: Errors, syndrome: int, order: int) -> int:
    """Or `order` + 1, if it is more."""
    if not syndrome:
        return 0
    syndromes = errors.syndromes
    slot = hashed(syndrome) & len(syndromes) - 1
    while syndromes[slot]:
        if syndromes[slot] == syndrome:
            return errors.weights[slot]
        slot = slot + 1 & len(syndromes) - 1
    return order + 1
