"""A sweep through a shot's detection events that keeps the likeliest partial explanations.

Stage k takes the nodes that have explained all detectors before event k, and searches best first
for nodes that have explained event k too. A node's children each add one mechanism that flips its
pivot, the first detector of its residual. A stage makes a bounded number of nodes, so a shot's time
is linear in its events.
"""

import math
from typing import NamedTuple

import numpy as np

from stimsynth._decoding.beam.nodes import (
    Nodes,
    add_child,
    carry,
    give_up,
    has_passed,
    merge,
    pivot,
    start_over,
)
from stimsynth._decoding.beam.prices import Prices, guess_changes, price
from stimsynth._decoding.intrinsics import by_reference
from stimsynth._decoding.kernels import (
    NONE,
    at,
    clear,
    entry_point,
    heap_pop,
    heap_push,
    inlined_kernel,
    items,
    kernel,
    push,
    read_events,
    widen,
)
from stimsynth._decoding.mechanisms import WEIGHT_UNITS

_NEVER = 1 << 30
_INDEX_BITS = 24
_INDEX = (1 << _INDEX_BITS) - 1


class Beam(NamedTuple):
    """Tables and working memory.

    Attributes:
        width: The most nodes that pass a stage.
        margin: How far behind the best of them a score may be.
        events: Stack of the shot's detection events.
        changes: For each node, a guess at what each child adds to the score.
        queue: Heap of scores, each with a node in its low bits: the node's own score, or once it
            is expanded, that of its next child.
        passed: Stack of the nodes that have passed the stage.
    """

    width: int
    margin: int
    prices: Prices
    nodes: Nodes
    events: np.ndarray
    changes: np.ndarray
    queue: np.ndarray
    passed: np.ndarray


@entry_point
def search_shots(tables: Beam, shots: np.ndarray, flips: np.ndarray, results: np.ndarray) -> None:
    """Fills in each shot's `flips`, and its `weight`, `doubt` and `unexplored` odds."""
    beam = by_reference(tables)
    prices, nodes, events = beam.prices, beam.nodes, beam.events
    for shot in range(len(shots)):
        read_events(shots[shot], nodes.detector_keys, events)
        for event in items(events):
            prices.residual[event] = True
        beyond = 0  # The prices of the events past the horizon, which no node has come near.
        for event in items(events):
            beyond += price(prices, event)
        push(events, len(prices.residual))  # The last stage clears all that is left.
        start_over(nodes, beam.passed)
        horizon, unexplored = 1, 0.0
        for stage in range(1, events[0] + 1):
            event = events[stage]
            while horizon < events[0] and events[horizon] <= _reach(prices, event):
                beyond -= widen(prices.current[events[horizon]])
                horizon += 1
            unexplored += _run_stage(beam, stage, horizon, beyond)
            if stage < events[0]:
                prices.residual[event] = False
        best = beam.passed[1]
        for byte in range(flips.shape[1]):
            flips[shot, byte] = nodes.flips[best, byte]
        results[shot, 0] = nodes.table[best].weight / WEIGHT_UNITS
        results[shot, 1] = nodes.table[best].doubt
        results[shot, 2] = unexplored


@kernel
def _reach(prices: Prices, detector: int) -> int:
    if detector == len(prices.residual):
        return detector
    neighbors = at(prices.neighbors, detector)
    return max(detector, widen(neighbors[-1])) if len(neighbors) else detector


@inlined_kernel
def _run_stage(beam: Beam, stage: int, horizon: int, beyond: int) -> float:
    """Returns the odds of the best node that was left out, against the best that passed."""
    nodes, queue, event = beam.nodes, beam.queue, beam.events[stage]
    clear(queue)
    carry(nodes, beam.passed, event)
    for index in items(beam.passed):
        heap_push(queue, nodes.table[index].score << _INDEX_BITS | index)
    clear(beam.passed)
    best = left_out = _NEVER << 8
    while queue[0]:
        entry = heap_pop(queue)
        score, index = entry >> _INDEX_BITS, entry & _INDEX
        node = nodes.table[index]
        if score > best + beam.margin or beam.passed[0] == beam.width:
            left_out = min(left_out, score)
            break
        if has_passed(nodes, index, event):
            if not node.listed:
                node.listed = True
                best = min(best, node.score)
                push(beam.passed, index)
            continue
        if nodes.span[0] == nodes.span[1]:
            left_out = min(left_out, score)
            continue
        if node.degree != NONE:
            first = widen(beam.prices.incident.starts[pivot(nodes, index, event)])
            child = add_child(nodes, index, widen(beam.prices.incident.values[first + node.place]))
            _queue_next_child(beam, index)
            if child == NONE:
                continue
            index = merge(nodes, child, event)
            if index != child:
                if has_passed(nodes, index, event):
                    heap_push(queue, nodes.table[index].score << _INDEX_BITS | index)
                continue
        _evaluate(beam, index, stage, horizon, beyond)
    if not beam.passed[0]:
        push(beam.passed, give_up(nodes, event))
        return 1.0
    return math.exp(min(best - left_out, 0) / WEIGHT_UNITS)


@kernel
def _evaluate(beam: Beam, index: int, stage: int, horizon: int, beyond: int) -> None:
    """Scores a node by its weight and the prices of its residual, and queues it."""
    prices, events, node = beam.prices, beam.events, beam.nodes.table[index]
    toggled = items(beam.nodes.toggled[index])
    score = node.weight + beyond
    for detector in toggled:
        if prices.residual[detector] and detector >= events[horizon]:
            score -= widen(prices.current[detector])
        prices.residual[detector] ^= True
    for detector in toggled:
        if prices.residual[detector]:
            score += price(prices, detector)
    for detector in events[stage:horizon]:
        if prices.residual[detector]:
            score += price(prices, detector)
    node.score = score
    if has_passed(beam.nodes, index, events[stage]):
        heap_push(beam.queue, score << _INDEX_BITS | index)
    else:
        detector = pivot(beam.nodes, index, events[stage])
        node.degree = guess_changes(prices, detector, beam.changes[index])
        _queue_next_child(beam, index)
    for detector in toggled:
        prices.residual[detector] ^= True


@kernel
def _queue_next_child(beam: Beam, index: int) -> None:
    node, changes = beam.nodes.table[index], beam.changes[index]
    least = np.int32(_NEVER)
    for place in range(node.degree):
        least = min(least, changes[place])
    if least < _NEVER:
        place = 0
        while changes[place] != least:
            place += 1
        node.place, changes[place] = place, _NEVER
        heap_push(beam.queue, node.score + widen(least) << _INDEX_BITS | index)
