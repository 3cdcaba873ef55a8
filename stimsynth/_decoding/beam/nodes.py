"""The nodes of the search: sets of mechanisms, each known by the residual syndrome that it leaves.

Nodes with equal residuals merge, as in a soft-output Viterbi decoder. Their likelihoods add if they
agree on the observables. Otherwise the likelier stays, and the other's odds join its `rivals`.
"""

import math
from typing import NamedTuple

import numpy as np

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
from stimsynth._decoding.mechanisms import WEIGHT_UNITS, Mechanisms, weights_of
from stimsynth._decoding.sets import (
    detector_keys,
    first_columns,
    last_columns,
    packed_keys,
    row_keys,
)

FIRST, FREE, INCUMBENT = range(3)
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
        cursors: The first node of the half in use, its next free one, the incumbent's or `NONE`.
    """

    mechanisms: np.ndarray
    detectors: Lists
    observables: np.ndarray
    detector_keys: np.ndarray
    table: np.ndarray
    toggled: np.ndarray
    flips: np.ndarray
    slots: np.ndarray
    cursors: np.ndarray


def new_nodes(mechanisms: Mechanisms, per_stage: int) -> Nodes:
    detectors, observables = mechanisms.detectors, mechanisms.observables
    keys = records(len(observables), weight=np.int64, detectors=np.int64, flips=np.int64)
    keys["weight"] = weights_of(mechanisms.odds)
    keys["detectors"] = row_keys(detectors)
    keys["flips"] = packed_keys(observables)
    table = records(
        2 * per_stage,
        weight=np.int64,
        score=np.int64,  # The weight plus the costs of the residual.
        rivals=np.float64,  # The odds of other flips with this residual.
        detectors=np.int64,  # The key of all that its mechanisms flip,
        flips=np.int64,  # and of their observables.
        key=np.int64,  # What it is listed under in `slots`.
        degree=np.int64,  # The number of its children, or `NONE` until it is expanded,
        place=np.int64,  # and which of them is next.
        listed=np.bool_,  # As having passed the stage.
    )
    return Nodes(
        mechanisms=keys,
        detectors=lists_of(detectors),
        observables=observables,
        detector_keys=detector_keys(detectors),
        table=table,
        toggled=np.zeros((len(table), _most_toggled(mechanisms)), np.int64),
        flips=np.zeros((len(table), observables.shape[1]), np.uint8),
        slots=np.zeros(16 << per_stage.bit_length(), np.int32),
        cursors=np.zeros(3, np.int64),
    )


def _most_toggled(mechanisms: Mechanisms) -> int:
    """Room for several times the events of the errors that usually straddle one detector."""
    detectors = mechanisms.detectors
    sizes, count = np.diff(detectors.indptr), detectors.shape[1]
    begun = np.bincount(first_columns(detectors), sizes * mechanisms.odds, count)
    ended = np.bincount(last_columns(detectors), sizes * mechanisms.odds, count)
    return 16 + 4 * int(sizes.max(initial=0) + np.cumsum(begun - ended).max(initial=0))


@kernel
def start_over(nodes: Nodes, passed: np.ndarray) -> None:
    """Lists the empty set as the one node that has passed."""
    root = nodes.table[0]
    root.weight = root.score = root.detectors = root.flips = 0
    root.rivals = 0.0
    clear(nodes.toggled[0])
    for byte in range(nodes.flips.shape[1]):
        nodes.flips[0, byte] = 0
    nodes.cursors[FIRST] = nodes.cursors[INCUMBENT] = 0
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
    nodes.cursors[FIRST] = nodes.cursors[FREE] = len(nodes.table) // 2 - nodes.cursors[FIRST]
    count = passed[0]
    clear(passed)
    for old in passed[1 : count + 1]:
        new = _clone(nodes, old)
        for detector in nodes.toggled[old, 2 : nodes.toggled[old, 0] + 1]:
            push(nodes.toggled[new], detector)
        kept = merge(nodes, new, event, np.bool_(False))
        if kept == new:
            push(passed, new)
        if old == nodes.cursors[INCUMBENT]:
            nodes.cursors[INCUMBENT] = kept


@kernel
def _clone(nodes: Nodes, old: int) -> int:
    """A new node like `old`, but with nothing toggled."""
    new = nodes.cursors[FREE]
    nodes.cursors[FREE] += 1
    source, node = nodes.table[old], nodes.table[new]
    node.weight, node.score, node.rivals = source.weight, source.score, source.rivals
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
def merge(nodes: Nodes, newest: int, event: int, counted: np.bool_) -> int:
    """Merges the newest node into an earlier one with its residual. Returns the one that stays.

    A node that has yet to pass may have children already, which a merger would not reach. So it
    absorbs only nodes that are heavier and agree with it. If the newest may be `counted` in the
    other already, the greater likelihood stands for the sum.
    """
    node, passed = nodes.table[newest], has_passed(nodes, newest, event)
    node.key = node.detectors if passed else node.detectors ^ node.flips
    slot = node.key & (len(nodes.slots) - 1)
    index = widen(nodes.slots[slot])
    other = nodes.table[index]
    current = nodes.cursors[FIRST] <= index < newest and other.key == node.key
    if not current or (not passed and node.weight < other.weight):
        nodes.slots[slot] = newest
        return newest
    nodes.cursors[FREE] -= 1
    odds = math.exp(-abs(node.weight - other.weight) / WEIGHT_UNITS)
    likelier, rival = (node, other) if node.weight < other.weight else (other, node)
    weight = likelier.weight
    if counted and weight == other.weight:
        other.rivals = max(other.rivals, node.rivals * odds if node.flips == other.flips else odds)
    elif node.flips == other.flips:
        other.rivals = (likelier.rivals + odds * rival.rivals) / (1 + odds)
        weight -= int(WEIGHT_UNITS * math.log1p(odds))
    else:
        other.rivals, other.flips = likelier.rivals + odds, likelier.flips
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
    for index in range(nodes.cursors[FIRST], nodes.cursors[FREE]):
        score = nodes.table[index].score
        for detector in items(nodes.toggled[index]):
            if detector <= event:
                score += _UNEXPLAINED if detector < event else -_UNEXPLAINED
        if best == NONE or score < least:
            best, least = index, score
    toggled, spare = nodes.toggled[best], nodes.toggled[nodes.cursors[FREE]]
    clear(spare)
    push(spare, event)
    for detector in items(toggled):
        if detector > event:
            push(spare, detector)
    copy(spare, toggled)
    nodes.table[best].weight += least - nodes.table[best].score + _UNEXPLAINED
    return best
