"""The compiled loop over shots."""

from typing import NamedTuple

import numpy as np

from stimsynth._decoding.blossom.matcher import Matcher
from stimsynth._decoding.concatenated.atoms import FLAGS
from stimsynth._decoding.concatenated.clusters import Clusters, improve
from stimsynth._decoding.concatenated.color_matching import Coloring, match_color
from stimsynth._decoding.concatenated.explanations import Explainer, explain
from stimsynth._decoding.concatenated.reweighting import Reweighting, weigh
from stimsynth._decoding.intrinsics import by_reference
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

CONTINUE, FROM_NOTHING, FROM_BEST = range(3)  # Where a step takes its evidence from.

_BOTH_BASES = 0b11


class Stacks(NamedTuple):
    """Working memory.

    Attributes:
        detectors: The shot's detection events.
        events: By sector: the shot's detectors in each basis, and the atoms of its flags.
        known: The atoms that serve as evidence.
        nodes: The defects of one matching.
        atoms: The result of one step,
        trial: and the mechanisms that it is gathered into.
        best: The best explanation so far.
    """

    detectors: np.ndarray
    events: tuple[np.ndarray, ...]
    known: np.ndarray
    nodes: np.ndarray
    atoms: np.ndarray
    trial: np.ndarray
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
    explainer: Explainer
    clusters: Clusters
    stacks: Stacks


@entry_point
def explain_shots(
    tables: Engine,
    steps: np.ndarray,
    shots: np.ndarray,
    guides: Lists,
    ends: np.ndarray,
    found: np.ndarray,
) -> None:
    """Lists mechanisms in `found[0]` and their excess in `found[1]`, as far as there is room.

    A shot has either bit-packed events, or a guide: an explanation to improve on. The mechanisms
    of shot k run from `ends[k]` to `ends[k + 1]`.
    """
    engine = by_reference(tables)
    stacks, end = engine.stacks, 0
    for shot in range(len(shots)):
        read_events(shots[shot], engine.keys, stacks.detectors)
        _start_from(engine, at(guides, shot))
        _sort_events(engine)
        _run_trials(engine, steps)
        for mechanism in items(stacks.best):
            excess = _claim_events(engine, mechanism)
            if end < found.shape[1]:
                found[0, end], found[1, end] = mechanism, excess
            end += 1
        for detector in items(stacks.detectors):
            engine.detectors[detector].open = False
        ends[shot + 1] = end


@kernel
def _start_from(engine: Engine, guide: np.ndarray) -> None:
    """Makes the guide the best explanation, and adds the detectors that it flips to the events."""
    clear(engine.stacks.best)
    for mechanism in guide:
        push(engine.stacks.best, mechanism)
        for index in at(engine.explainer.detectors, mechanism):
            engine.detectors[index].open ^= True
    for mechanism in guide:
        for index in at(engine.explainer.detectors, mechanism):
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
    excess, deciding = widen(engine.explainer.mechanisms[mechanism].weight), False
    for index in at(engine.explainer.detectors, mechanism):
        detector = engine.detectors[index]
        excess -= widen(detector.floor) if detector.open else 0
        deciding |= detector.deciding
        detector.open = False
    return excess if deciding else 0


@inlined_kernel
def _run_trials(engine: Engine, steps: np.ndarray) -> None:
    """Takes the steps, and leaves the likeliest explanation in `best`."""
    stacks = engine.stacks
    in_best = engine.bases if stacks.best[0] else 0  # The bases that it explains, as bits.
    in_trial = 0
    for index in range(len(steps)):
        step = steps[index]
        if step.start == FROM_NOTHING:
            clear(stacks.trial)
            in_trial = 0
        elif step.start == FROM_BEST:
            copy(stacks.best, stacks.trial)
            in_trial = in_best
        # With one basis the evidence is the flags, which do not change.
        if engine.bases == _BOTH_BASES or index == 0:
            _weigh(engine, step.basis, in_trial)
        in_trial = _take_step(engine, step, in_trial)
        if in_trial == in_best:
            improve(engine.explainer, engine.clusters, stacks.best, stacks.trial)
        elif in_trial & in_best == in_best:
            copy(stacks.trial, stacks.best)
            in_best = in_trial


@inlined_kernel
def _take_step(engine: Engine, step: np.record, explained: int) -> int:
    """Improves the trial by one matching, and returns the bases that it then explains."""
    stacks = engine.stacks
    events, color = stacks.events[step.basis], step.color
    noise = engine.matcher.graph.noise[0]
    noise.spread, noise.offset = step.spread, step.offset
    while not match_color(
        engine.matcher, engine.coloring, events, color, stacks.nodes, stacks.atoms
    ):
        color = (color + 1) % 3
        if color == step.color:
            return explained
    for atom in items(stacks.known):
        push(stacks.atoms, atom)
    now = explained | 1 << step.basis
    if now != engine.bases:  # The atoms alone are mechanisms enough to be evidence.
        clear(stacks.trial)
        for atom in items(stacks.atoms):
            push(stacks.trial, widen(engine.explainer.alone[atom]))
        return now
    explain(engine.explainer, stacks.atoms, stacks.trial)
    return now


@kernel
def _weigh(engine: Engine, basis: int, explained: int) -> None:
    """Sets the weights of one basis from the flags and the trial's atoms in the other."""
    stacks = engine.stacks
    copy(stacks.events[FLAGS], stacks.known)
    for mechanism in items(stacks.trial):
        for atom in at(engine.explainer.parts, mechanism):
            if engine.atom_sectors[atom] == 1 - basis:
                push(stacks.known, widen(atom))
    view = 2 * basis + (explained >> (1 - basis) & 1)
    weigh(
        engine.reweighting, view, stacks.known, engine.coloring.shadows, engine.matcher.graph.odds
    )
