"""The compiled loop over shots."""

from typing import NamedTuple

import numpy as np

from stimsynth._decoding.blossom.matcher import Matcher
from stimsynth._decoding.concatenated.atoms import FLAGS
from stimsynth._decoding.concatenated.clusters import Clusters, combine
from stimsynth._decoding.concatenated.color_matching import Coloring, match_color
from stimsynth._decoding.concatenated.gathering import Gatherer, gather
from stimsynth._decoding.concatenated.reweighting import Reweighting, reweight
from stimsynth._decoding.kernels import (
    Lists,
    at,
    clear,
    copy,
    entry_point,
    inlined_kernel,
    items,
    kernel,
    new_stack,
    push,
    read_events,
    widen,
)
from stimsynth._decoding.numba_internals import by_reference

CONTINUE, FROM_NOTHING, FROM_BEST = range(3)  # Which correction reweights a step.

_BOTH_BASES = 0b11


class Stacks(NamedTuple):
    """Working memory.

    Attributes:
        detectors: The shot's detection events.
        events: By sector: the shot's detectors in each basis, and the atoms of its flags.
        known: The atoms that reweight the step.
        nodes: The defects of one matching.
        atoms: The result of one step,
        candidate: and the mechanisms that it is gathered into.
        best: The best correction so far.
    """

    detectors: np.ndarray
    events: tuple[np.ndarray, ...]
    known: np.ndarray
    nodes: np.ndarray
    atoms: np.ndarray
    candidate: np.ndarray
    best: np.ndarray


def new_stacks(capacity: int) -> Stacks:
    events = tuple(new_stack(capacity) for _ in range(3))
    return Stacks(new_stack(capacity), events, *(new_stack(capacity) for _ in Stacks._fields[2:]))


class Engine(NamedTuple):
    """All that the loop reads and writes.

    Attributes:
        bases: The bases that the model has, as bits.
        keys: The key of each detector, or 0 if no mechanism flips it.
        detectors: The `sector` of each, its `event` there, its `floor`, whether its basis is
            `deciding`, and whether it is `open`: an event that no mechanism has claimed.
    """

    bases: int
    keys: np.ndarray
    detectors: np.ndarray
    atom_sectors: np.ndarray
    coloring: Coloring
    matcher: Matcher
    reweighting: Reweighting
    gatherer: Gatherer
    clusters: Clusters
    stacks: Stacks


@entry_point
def correct_shots(
    tables: Engine,
    steps: np.ndarray,
    shots: np.ndarray,
    incumbents: Lists,
    ends: np.ndarray,
    found: np.ndarray,
) -> None:
    """Lists mechanisms in `found[0]` and their excess in `found[1]`, as far as there is room.

    A shot has either bit-packed events, or an incumbent: a correction to improve on. The mechanisms
    of shot k run from `ends[k]` to `ends[k + 1]`.
    """
    engine = by_reference(tables)
    stacks, end = engine.stacks, 0
    for shot in range(len(shots)):
        read_events(shots[shot], engine.keys, stacks.detectors)
        _start_from(engine, at(incumbents, shot))
        _sort_events(engine)
        _run_ensemble(engine, steps)
        for mechanism in items(stacks.best):
            excess = _claim_events(engine, mechanism)
            if end < found.shape[1]:
                found[0, end], found[1, end] = mechanism, excess
            end += 1
        for detector in items(stacks.detectors):
            engine.detectors[detector].open = False
        ends[shot + 1] = end


@kernel
def _start_from(engine: Engine, incumbent: np.ndarray) -> None:
    """Makes the incumbent the best correction, and adds the detectors that it flips to the events.

    The beam search lists such events too, but sorted, and marks them in a table of its own.
    """
    clear(engine.stacks.best)
    for mechanism in incumbent:
        push(engine.stacks.best, mechanism)
        for index in at(engine.gatherer.detectors, mechanism):
            engine.detectors[index].open ^= True
    for mechanism in incumbent:
        for index in at(engine.gatherer.detectors, mechanism):
            if engine.detectors[index].open:
                engine.detectors[index].open = False
                push(engine.stacks.detectors, widen(index))


@kernel
def _sort_events(engine: Engine) -> None:
    """Sorts the detection events by sector."""
    events = engine.stacks.events
    for sector in range(3):
        clear(events[sector])
    for index in items(engine.stacks.detectors):
        detector = engine.detectors[index]
        detector.open = True
        push(events[detector.sector], widen(detector.event))


@kernel
def _claim_events(engine: Engine, mechanism: int) -> int:
    """The mechanism's weight less the floors of its open events; 0 in no deciding basis."""
    excess, deciding = widen(engine.gatherer.mechanisms[mechanism].weight), False
    for index in at(engine.gatherer.detectors, mechanism):
        detector = engine.detectors[index]
        excess -= widen(detector.floor) if detector.open else 0
        deciding |= detector.deciding
        detector.open = False
    return excess if deciding else 0


@inlined_kernel
def _run_ensemble(engine: Engine, steps: np.ndarray) -> None:
    """Takes the steps, and leaves the likeliest correction in `best`."""
    stacks = engine.stacks
    in_best = engine.bases if stacks.best[0] else 0  # The bases that it explains, as bits.
    in_candidate = 0
    for index in range(len(steps)):
        step = steps[index]
        if step.start == FROM_NOTHING:
            clear(stacks.candidate)
            in_candidate = 0
        elif step.start == FROM_BEST:
            copy(stacks.best, stacks.candidate)
            in_candidate = in_best
        # With one basis only the flags reweight, and they do not change.
        if engine.bases == _BOTH_BASES or index == 0:
            _reweight_basis(engine, step.basis, in_candidate)
        in_candidate = _take_step(engine, step, in_candidate)
        if in_candidate == in_best:
            combine(engine.gatherer, engine.clusters, stacks.best, stacks.candidate)
        elif in_candidate & in_best == in_best:
            copy(stacks.candidate, stacks.best)
            in_best = in_candidate


@inlined_kernel
def _take_step(engine: Engine, step: np.record, explained: int) -> int:
    """Improves the candidate by one matching, and returns the bases that it then explains."""
    stacks = engine.stacks
    events, color = stacks.events[step.basis], step.color
    perturbation = engine.matcher.graph.perturbation[0]
    perturbation.spread, perturbation.offset = step.spread, step.offset
    while not match_color(
        engine.matcher, engine.coloring, events, color, stacks.nodes, stacks.atoms
    ):
        color = (color + 1) % 3
        if color == step.color:
            return explained
    for atom in items(stacks.known):
        push(stacks.atoms, atom)
    now = explained | 1 << step.basis
    if now != engine.bases:  # Reweighting needs only the atoms, so none are gathered.
        clear(stacks.candidate)
        for atom in items(stacks.atoms):
            push(stacks.candidate, widen(engine.gatherer.alone[atom]))
        return now
    gather(engine.gatherer, stacks.atoms, stacks.candidate)
    return now


@kernel
def _reweight_basis(engine: Engine, basis: int, explained: int) -> None:
    """Sets the weights of one basis from the flags and the candidate's atoms in the other."""
    stacks = engine.stacks
    copy(stacks.events[FLAGS], stacks.known)
    for mechanism in items(stacks.candidate):
        for atom in at(engine.gatherer.parts, mechanism):
            if engine.atom_sectors[atom] == 1 - basis:
                push(stacks.known, widen(atom))
    view = 2 * basis + (explained >> (1 - basis) & 1)
    reweight(
        engine.reweighting,
        view,
        stacks.known,
        engine.coloring.restricted,
        engine.matcher.graph.odds,
    )
