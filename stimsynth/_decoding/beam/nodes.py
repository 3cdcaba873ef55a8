"""The nodes of the search: sets of mechanisms, each known by the residual syndrome that it leaves.

Nodes with equal residuals merge, as in a soft-output Viterbi decoder. Their likelihoods add if they
agree on the observables. Otherwise the likelier stays, and the other's odds join its doubt.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from stimsynth._decoding.kernels import (
    NONE,
    Lists,
    at,
    clear,
    copy,
    items,
    kernel,
    lists_of,
    push,
    records,
    widen,
)
from stimsynth._decoding.mechanisms import WEIGHT_UNITS
from stimsynth._decoding.sets import detector_keys, packed_keys, row_keys

_UNEXPLAINED = 12 * WEIGHT_UNITS  # The weight of an event that the search gives up on.


class Nodes(NamedTuple):
    """Tables and working memory. Each stage uses the half of `table` that the last one did not.

    Attributes:
        mechanisms: The `weight` of each, and keys of its `detectors` and its `flips`.
        detectors: The detectors of each mechanism.
        observables: The bit-packed flips of each mechanism.
        detector_keys: The key of each detector, or 0 if no mechanism flips it.
        table: The nodes.
        toggled: For each node, a sorted stack of the detectors at which its residual differs from
            the events that are still to come.
        flips: The bit-packed flips of each node.
        slots: A hash table of this stage's nodes, without probing.
        span: The next free node, and the end of the half in use.
    """

    mechanisms: np.ndarray
    detectors: Lists
    observables: np.ndarray
    detector_keys: np.ndarray
    table: np.ndarray
    toggled: np.ndarray
    flips: np.ndarray
    slots: np.ndarray
    span: np.ndarray


def new_nodes(
    detectors: csr_array, observables: np.ndarray, weights: np.ndarray, per_stage: int
) -> Nodes:
    mechanisms = records(len(weights), weight=np.int64, detectors=np.int64, flips=np.int64)
    mechanisms["weight"] = weights
    mechanisms["detectors"] = row_keys(detectors)
    mechanisms["flips"] = packed_keys(observables)
    table = records(
        2 * per_stage,
        weight=np.int64,
        score=np.int64,  # The weight plus the prices of the residual.
        doubt=np.float64,  # The odds of other flips with this residual.
        detectors=np.int64,  # The key of all that its mechanisms flip,
        flips=np.int64,  # and of their observables.
        key=np.int64,  # What it is listed under in `slots`.
        degree=np.int64,  # The number of its children, or `NONE` until it is expanded,
        place=np.int64,  # and which of them is next.
        listed=np.bool_,  # As having passed the stage.
    )
    longest = 16 + 4 * np.diff(detectors.indptr).max(initial=0)
    return Nodes(
        mechanisms=mechanisms,
        detectors=lists_of(detectors),
        observables=observables,
        detector_keys=detector_keys(detectors),
        table=table,
        toggled=np.zeros((len(table), longest), np.int64),
        flips=np.zeros((len(table), observables.shape[1]), np.uint8),
        slots=np.zeros(16 << per_stage.bit_length(), np.int32),
        span=np.zeros(2, np.int64),
    )


@kernel
def start_over(nodes: Nodes, passed: np.ndarray) -> None:
    """Lists the empty set as the one node that has passed."""
    root = nodes.table[0]
    root.weight = root.score = root.detectors = root.flips = 0
    root.doubt = 0.0
    clear(nodes.toggled[0])
    for byte in range(nodes.flips.shape[1]):
        nodes.flips[0, byte] = 0
    nodes.span[1] = len(nodes.table) // 2
    clear(passed)
    push(passed, 0)


@kernel
def pivot(nodes: Nodes, index: int, event: int) -> int:
    """The first detector of the residual, for a node that has not passed `event`."""
    toggled = nodes.toggled[index]
    return min(toggled[1], event) if toggled[0] else event


@kernel
def has_passed(nodes: Nodes, index: int, event: int) -> bool:
    """Whether the residual is clear up to and with `event`, which may lie past all detectors."""
    toggled = nodes.toggled[index]
    return toggled[1] == event if toggled[0] else nodes.detector_keys[event] == 0


@kernel
def carry(nodes: Nodes, passed: np.ndarray, event: int) -> None:
    """Moves the nodes that passed the last stage into the other half, for the stage of `event`."""
    half = len(nodes.table) // 2
    nodes.span[0] = nodes.span[1] % (2 * half)
    nodes.span[1] = nodes.span[0] + half
    count = passed[0]
    clear(passed)
    for old in passed[1 : count + 1]:
        new = _clone(nodes, old)
        for detector in nodes.toggled[old, 2 : nodes.toggled[old, 0] + 1]:
            push(nodes.toggled[new], detector)
        if merge(nodes, new, event) == new:
            push(passed, new)


@kernel
def _clone(nodes: Nodes, old: int) -> int:
    """A new node like `old`, but with nothing toggled."""
    new = nodes.span[0]
    nodes.span[0] += 1
    source, node = nodes.table[old], nodes.table[new]
    node.weight, node.score, node.doubt = source.weight, source.score, source.doubt
    node.detectors, node.flips = source.detectors, source.flips
    node.degree, node.listed = NONE, False
    for byte in range(nodes.flips.shape[1]):
        nodes.flips[new, byte] = nodes.flips[old, byte]
    clear(nodes.toggled[new])
    return new


@kernel
def add_child(nodes: Nodes, parent: int, mechanism: int) -> int:
    """The parent with one more mechanism; or `NONE` if it strays too far from the events."""
    old, more = items(nodes.toggled[parent]), at(nodes.detectors, mechanism)
    if len(old) + len(more) + 2 > nodes.toggled.shape[1]:
        return NONE
    child = _clone(nodes, parent)
    node, added, toggled = nodes.table[child], nodes.mechanisms[mechanism], nodes.toggled[child]
    node.weight += added.weight
    node.detectors ^= added.detectors
    node.flips ^= added.flips
    for byte in range(nodes.flips.shape[1]):
        nodes.flips[child, byte] ^= nodes.observables[mechanism, byte]
    taken = 0
    for detector in more:
        while taken < len(old) and old[taken] < detector:
            push(toggled, old[taken])
            taken += 1
        if taken < len(old) and old[taken] == detector:
            taken += 1
        else:
            push(toggled, widen(detector))
    for detector in old[taken:]:
        push(toggled, detector)
    return child


@kernel
def merge(nodes: Nodes, newest: int, event: int) -> int:
    """Merges the newest node into an earlier one with its residual. Returns the one that stays.

    A node that has yet to pass may have children already, which a merger would not reach. So it
    absorbs only nodes that are heavier and agree with it.
    """
    node, passed = nodes.table[newest], has_passed(nodes, newest, event)
    node.key = node.detectors if passed else node.detectors ^ node.flips
    slot = node.key & (len(nodes.slots) - 1)
    index = widen(nodes.slots[slot])
    other = nodes.table[index]
    current = nodes.span[1] - len(nodes.table) // 2 <= index < newest and other.key == node.key
    if not current or (not passed and node.weight < other.weight):
        nodes.slots[slot] = newest
        return newest
    nodes.span[0] -= 1
    odds = math.exp(-abs(node.weight - other.weight) / WEIGHT_UNITS)
    likelier, rival = (node, other) if node.weight < other.weight else (other, node)
    weight = likelier.weight
    if node.flips == other.flips:
        other.doubt = (likelier.doubt + odds * rival.doubt) / (1 + odds)
        weight -= int(WEIGHT_UNITS * math.log1p(odds))
    else:
        other.doubt, other.flips = likelier.doubt + odds, likelier.flips
        if weight < other.weight:
            for byte in range(nodes.flips.shape[1]):
                nodes.flips[index, byte] = nodes.flips[newest, byte]
    other.score += weight - other.weight
    other.weight = weight
    return index


@kernel
def give_up(nodes: Nodes, event: int) -> int:
    """Passes the most promising node of a stage that none passed, by dropping what holds it up."""
    best, least = NONE, 0
    for index in range(nodes.span[1] - len(nodes.table) // 2, nodes.span[0]):
        score = nodes.table[index].score
        for detector in items(nodes.toggled[index]):
            if detector <= event:
                score += _UNEXPLAINED if detector < event else -_UNEXPLAINED
        if best == NONE or score < least:
            best, least = index, score
    toggled, spare = nodes.toggled[best], nodes.toggled[nodes.span[1] % len(nodes.table)]
    clear(spare)
    push(spare, event)
    for detector in items(toggled):
        if detector > event:
            push(spare, detector)
    copy(spare, toggled)
    nodes.table[best].weight += least - nodes.table[best].score + _UNEXPLAINED
    return best
