"""A sweep through a shot's detection events that keeps the likeliest partial corrections.

Stage k takes the nodes that have explained all detectors before event k, and searches best first
for nodes that have explained event k too. A node's children each add one mechanism that flips its
pivot, the first detector of its residual. A stage makes a bounded number of nodes, so a shot's time
is linear in its events.

An incumbent is a correction that is known beforehand. Its node passes every stage whatever its
score, so the search can only improve on it.
"""

import math
from typing import NamedTuple

import numpy as np

from stimsynth._decoding.beam.heuristic import Heuristic, detector_cost, guess_changes, toggle
from stimsynth._decoding.beam.nodes import (
    FIRST,
    FREE,
    INCUMBENT,
    Nodes,
    add_child,
    carry,
    give_up,
    has_passed,
    merge,
    pivot,
    start_over,
)
from stimsynth._decoding.kernels import (
    NONE,
    Lists,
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
from stimsynth._decoding.numba_internals import by_reference

SPARE_NODES = 8  # In each stage, for the incumbent.
_NEVER = 1 << 30
_INDEX_BITS = 24
_INDEX = (1 << _INDEX_BITS) - 1


class Beam(NamedTuple):
    """Tables and working memory.

    Attributes:
        events: Stack of the shot's detection events.
        changes: For each node, a guess at what each child adds to the score.
        queue: Heap of scores, each with a node in its low bits: the node's own score, or once it
            is expanded, that of its next child.
        passed: Stack of the nodes that have passed the stage.
    """

    heuristic: Heuristic
    nodes: Nodes
    events: np.ndarray
    changes: np.ndarray
    queue: np.ndarray
    passed: np.ndarray


@entry_point
def search_shots(
    tables: Beam,
    shots: np.ndarray,
    incumbents: Lists,
    effort: np.ndarray,
    flips: np.ndarray,
    odds: np.ndarray,
) -> None:
    """Fills in each shot's `flips`, and the `odds` of its rivals and of what was left unexplored.

    A shot has either bit-packed events, or an incumbent from which they follow.
    """
    beam = by_reference(tables)
    nodes = beam.nodes
    for shot in range(len(shots)):
        incumbent = at(incumbents, shot)
        read_events(shots[shot], nodes.detector_keys, beam.events)
        _add_events_of(beam, incumbent)
        odds[1, shot] = _sweep(beam, incumbent, effort)
        best = beam.passed[1]
        odds[0, shot] = nodes.table[best].rivals
        for byte in range(flips.shape[1]):
            flips[shot, byte] = nodes.flips[best, byte]


@kernel
def _add_events_of(beam: Beam, incumbent: np.ndarray) -> None:
    """Lists the incumbent's detectors in order, and puts all events in the residual."""
    residual = beam.heuristic.residual
    clear(beam.queue)
    for mechanism in incumbent:
        for detector in at(beam.nodes.detectors, mechanism):
            residual[detector] ^= True
    for mechanism in incumbent:
        for detector in at(beam.nodes.detectors, mechanism):
            if residual[detector]:
                residual[detector] = False
                heap_push(beam.queue, widen(detector))
    while beam.queue[0]:
        push(beam.events, heap_pop(beam.queue))
    for event in items(beam.events):
        toggle(beam.heuristic, event)


@inlined_kernel
def _sweep(beam: Beam, incumbent: np.ndarray, effort: np.ndarray) -> float:
    """Runs all stages. Returns the summed odds of the best node that each left out."""
    heuristic, nodes, events = beam.heuristic, beam.nodes, beam.events
    beyond = 0  # The costs of the events past the horizon, which no node has come near.
    for event in items(events):
        beyond += detector_cost(heuristic, event)
    push(events, len(heuristic.residual))  # The last stage clears all that is left.
    start_over(nodes, beam.passed)
    if not len(incumbent):
        nodes.cursors[INCUMBENT] = NONE
    horizon, followed, unexplored = 1, 0, 0.0
    for stage in range(1, events[0] + 1):
        event = events[stage]
        while horizon < events[0] and events[horizon] <= _reach(heuristic, event):
            beyond -= widen(heuristic.current[events[horizon]])
            horizon += 1
        left_out = _run_stage(beam, effort, stage, horizon, beyond)
        due = followed
        while due < len(incumbent) and at(nodes.detectors, incumbent[due])[0] <= event:
            due += 1
        if _follow(nodes, incumbent[followed:due], event):
            _evaluate(beam, nodes.cursors[INCUMBENT], stage, horizon, beyond)
        followed = due
        if nodes.cursors[INCUMBENT] != NONE and not nodes.table[nodes.cursors[INCUMBENT]].listed:
            push(beam.passed, nodes.cursors[INCUMBENT])
        if not beam.passed[0]:
            push(beam.passed, give_up(nodes, event))
        best = min(
            nodes.table[beam.passed[1]].score, nodes.table[beam.passed[beam.passed[0]]].score
        )
        unexplored += math.exp(min(best - left_out, 0) / WEIGHT_UNITS)
        if stage < events[0]:
            toggle(heuristic, event)
    return unexplored


@kernel
def _follow(nodes: Nodes, mechanisms: np.ndarray, event: int) -> bool:
    """Adds mechanisms to the incumbent's node. Returns whether that gives a node that is new."""
    index = nodes.cursors[INCUMBENT]
    if index == NONE or not len(mechanisms):
        return False
    for mechanism in mechanisms:
        full = nodes.cursors[FREE] - nodes.cursors[FIRST] + 1 >= len(nodes.table) // 2
        index = NONE if full else add_child(nodes, index, mechanism)
        if index == NONE:  # In a shot far denser than the model's, the search goes on alone.
            nodes.cursors[INCUMBENT] = NONE
            return False
    nodes.cursors[INCUMBENT] = merge(nodes, index, event, np.bool_(True))
    return nodes.cursors[INCUMBENT] == index


@kernel
def _reach(heuristic: Heuristic, detector: int) -> int:
    if detector == len(heuristic.residual):
        return detector
    neighbors = at(heuristic.neighbors, detector)
    return max(detector, widen(neighbors[-1])) if len(neighbors) else detector


@inlined_kernel
def _run_stage(beam: Beam, effort: np.ndarray, stage: int, horizon: int, beyond: int) -> int:
    """Lists the nodes that pass, and returns the best score that was left out."""
    nodes, queue, event = beam.nodes, beam.queue, beam.events[stage]
    width, most, margin = effort[0], effort[1], effort[2]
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
        if score > best + margin * WEIGHT_UNITS or beam.passed[0] == width:
            left_out = min(left_out, score)
            break
        if has_passed(nodes, index, event):
            if not node.listed:
                node.listed = True
                best = min(best, node.score)
                push(beam.passed, index)
            continue
        if nodes.cursors[FREE] - nodes.cursors[FIRST] >= most:
            left_out = min(left_out, score)
            continue
        if node.degree != NONE:
            first = widen(beam.heuristic.incident.starts[pivot(nodes, index, event)])
            child = add_child(
                nodes, index, widen(beam.heuristic.incident.values[first + node.place])
            )
            _queue_next_child(beam, index)
            if child == NONE:
                continue
            index = merge(nodes, child, event, np.bool_(False))
            if index != child:
                if has_passed(nodes, index, event):
                    heap_push(queue, nodes.table[index].score << _INDEX_BITS | index)
                continue
        _evaluate(beam, index, stage, horizon, beyond)
    return left_out


@kernel
def _evaluate(beam: Beam, index: int, stage: int, horizon: int, beyond: int) -> None:
    """Scores a node by its weight and the costs of its residual, and queues it."""
    heuristic, events, node = beam.heuristic, beam.events, beam.nodes.table[index]
    toggled = items(beam.nodes.toggled[index])
    score = node.weight + beyond
    for detector in toggled:
        if heuristic.residual[detector] and detector >= events[horizon]:
            score -= widen(heuristic.current[detector])
        toggle(heuristic, detector)
    for detector in toggled:
        if heuristic.residual[detector]:
            score += detector_cost(heuristic, detector)
    for detector in events[stage:horizon]:
        if heuristic.residual[detector]:
            score += detector_cost(heuristic, detector)
    node.score = score
    if has_passed(beam.nodes, index, events[stage]):
        heap_push(beam.queue, score << _INDEX_BITS | index)
    else:
        detector = pivot(beam.nodes, index, events[stage])
        node.degree = guess_changes(heuristic, detector, beam.changes[index])
        _queue_next_child(beam, index)
    for detector in toggled:
        toggle(heuristic, detector)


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
