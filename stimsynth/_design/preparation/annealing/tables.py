"""The arrays of the compiled search.

A wire is one life of a qubit, from its reset on. The first wires end as the code's qubits. Each
other one ends in a flag: measured in Z if its number is even, and in X if it is odd.

An effect is what a Pauli on a wire does in the end: its low bits are the stabilizers that it flips,
and its high bits the flags. Where there are too many of either, they share the bits by a linear
hash. A collision can only yield a circuit that the verifier then refuses.
"""

from typing import NamedTuple

import numpy as np

from stimsynth._decoding.kernels import kernel

SLOT_BITS = 12


class Net(NamedTuple):
    """CNOTs in order. `size[0]` counts them, and a wire starts in |+> or else in |0>."""

    size: np.ndarray
    controls: np.ndarray
    targets: np.ndarray
    is_plus: np.ndarray
    sites: np.ndarray


class Errors(NamedTuple):
    """The X errors, or the Z errors.

    Attributes:
        units: The effect of one at the end of each wire.
        syndrome_bits: The low bits of an effect.
        syndromes, weights: A hash table of what weighs from 1 up to the flag order.
    """

    units: np.ndarray
    syndrome_bits: int
    syndromes: np.ndarray
    weights: np.ndarray


class Board(NamedTuple):
    """Where the wires lie. If all sites meet, only the number of live wires matters."""

    is_complete: bool
    most_live: int
    distances: np.ndarray
    neighbors: np.ndarray
    degrees: np.ndarray
    pinned: np.ndarray


class Toggles(NamedTuple):
    """Changes to a net, each with the factor in which it differs from the others."""

    kinds: np.ndarray
    times: np.ndarray
    firsts: np.ndarray
    seconds: np.ndarray
    factors: np.ndarray
    odds: np.ndarray


class Chain(NamedTuple):
    """One Markov chain, with its scratch space.

    Attributes:
        keys: A random word for each wire, which names the variable that a |+> brings in.
        active: A stack of the wires in use, with a spare one of each kind.
        spares: Those two, or -1.
        values: The Z value of each wire, as a sum of keys.
        clock: The state of the random generator, and the last stamp.
        record: The gates and the depth of `best`.
    """

    net: Net
    proposal: Net
    best: Net
    data: int
    flag_order: int
    x: Errors
    z: Errors
    board: Board
    keys: np.ndarray
    active: np.ndarray
    spares: np.ndarray
    values: np.ndarray
    effects: np.ndarray
    marks: np.ndarray
    owners: np.ndarray
    levels: np.ndarray
    toggles: Toggles
    stamps: np.ndarray
    heads: np.ndarray
    faults: np.ndarray
    links: np.ndarray
    clock: np.ndarray
    record: np.ndarray


@kernel
def below(chain: Chain, bound: int) -> int:
    """A random integer, by the minimal standard generator, which needs no overflow."""
    chain.clock[0] = chain.clock[0] * 48271 % 0x7FFFFFFF
    return chain.clock[0] * bound >> 31


@kernel
def new_stamp(chain: Chain) -> int:
    """Empties the hash table: a slot counts only if it bears the last stamp."""
    chain.clock[1] += 1
    return chain.clock[1]


@kernel
def hashed(word: int) -> int:
    return ((word ^ word >> 29 ^ word >> 45) & 0x7FFFFFFF) * 0x9E3779B1 >> 22


@kernel
def slot_of(word: int) -> int:
    return hashed(word) >> 7 & (1 << SLOT_BITS) - 1


@kernel
def copy_net(source: Net, target: Net) -> None:
    size = target.size[0] = source.size[0]
    _copy(source.controls, target.controls, size)
    _copy(source.targets, target.targets, size)
    _copy(source.is_plus, target.is_plus, len(source.is_plus))
    _copy(source.sites, target.sites, len(source.sites))


@kernel
def _copy(source: np.ndarray, target: np.ndarray, count: int) -> None:
    for index in range(count):
        target[index] = source[index]
