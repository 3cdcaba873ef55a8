"""The compiled loop over shots."""

from typing import NamedTuple

import numpy as np

from stimsynth._decoding.concatenated.atoms import FLAGS
from stimsynth._decoding.concatenated.blossom import Matcher
from stimsynth._decoding.concatenated.clusters import Clusters, improve, in_doubt
from stimsynth._decoding.concatenated.color_matching import Coloring, match_color
from stimsynth._decoding.concatenated.evidence import Evidence, weigh
from stimsynth._decoding.concatenated.explanations import Explainer, explain
from stimsynth._decoding.concatenated.schedules import CONTINUE, NARROW
from stimsynth._decoding.intrinsics import by_reference
from stimsynth._decoding.kernels import (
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

_BOTH_BASES = 0b11


class Stacks(NamedTuple):
    """Working memory.

    Attributes:
        detectors: The shot's detection events.
        events: By sector: the shot's detectors in each basis, and the atoms of its flags.
        known: The atoms that serve as evidence.
        nodes: The defects of one matching.
        atoms: The result of one step,
        candidate: and the mechanisms that it is gathered into.
        trial: The best explanation of the current trial.
        best: The best explanation of all earlier trials.
    """

    detectors: np.ndarray
    events: tuple[np.ndarray, ...]
    known: np.ndarray
    nodes: np.ndarray
    atoms: np.ndarray
    candidate: np.ndarray
    trial: np.ndarray
    best: np.ndarray


def new_stacks(capacity: int) -> Stacks:
    events = tuple(new_stack(capacity) for _ in range(3))
    return Stacks(new_stack(capacity), events, *(new_stack(capacity) for _ in Stacks._fields[2:]))


class Engine(NamedTuple):
    """All that the loop reads and writes.

    Attributes:
        steps: The schedule.
        bases: The bases that the model has, as bits.
        keys: The key of each detector, or 0 if no mechanism flips it.
        detectors: The `sector` of each, and its `event` there.
    """

    steps: np.ndarray
    bases: int
    keys: np.ndarray
    detectors: np.ndarray
    atom_sectors: np.ndarray
    coloring: Coloring
    matcher: Matcher
    evidence: Evidence
    explainer: Explainer
    clusters: Clusters
    stacks: Stacks


@entry_point
def decode_shots(tables: Engine, shots: np.ndarray, predictions: np.ndarray) -> None:
    """XORs each shot's observable flips into `predictions`."""
    engine = by_reference(tables)
    for shot in range(len(shots)):
        read_events(shots[shot], engine.keys, engine.stacks.detectors)
        _sort_events(engine)
        _search(engine, predictions[shot])


@kernel
def _flip(flips: np.ndarray, more: np.ndarray) -> None:
    for byte in range(len(flips)):
        flips[byte] ^= more[byte]


@kernel
def _sort_events(engine: Engine) -> None:
    """Sorts the detection events by sector."""
    events = engine.stacks.events
    for sector in range(3):
        clear(events[sector])
    for index in items(engine.stacks.detectors):
        detector = engine.detectors[index]
        push(events[detector.sector], widen(detector.event))


@inlined_kernel
def _search(engine: Engine, flips: np.ndarray) -> None:
    """Runs the schedule, and XORs the flips of the likeliest explanation into `flips`."""
    stacks, steps = engine.stacks, engine.steps
    clear(stacks.best)
    for block in range(len(engine.clusters.doubts)):
        engine.clusters.doubts[block] = False
    in_trial = in_best = 0  # The bases that each explains, as bits.
    for index in range(len(steps)):
        step = steps[index]
        if step.action == NARROW and in_best == engine.bases and not _narrow(engine, flips):
            return
        if step.action != CONTINUE:
            clear(stacks.trial)
            in_trial = 0
        # With one basis the evidence is the flags, which only narrowing changes.
        if engine.bases == _BOTH_BASES or index == 0 or step.action == NARROW:
            _weigh(engine, step.basis, in_trial)
        in_trial = _take_step(engine, index, in_trial)
        if index + 1 < len(steps) and steps[index + 1].action == CONTINUE:
            continue
        if in_trial == in_best:
            improve(engine.explainer, engine.clusters, stacks.best, stacks.trial)
        elif in_trial & in_best == in_best:
            copy(stacks.trial, stacks.best)
            in_best = in_trial
    for mechanism in items(stacks.best):
        _flip(flips, engine.explainer.observables[mechanism])


@inlined_kernel
def _take_step(engine: Engine, index: int, explained: int) -> int:
    """Improves the trial by one matching, and returns the bases that it then explains."""
    stacks, step, noise = engine.stacks, engine.steps[index], engine.matcher.graph.noise[0]
    noise.spread, noise.offset = step.spread, 997 * index
    events, color = stacks.events[step.basis], step.color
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
        copy(stacks.atoms, stacks.trial)
        return now
    explain(engine.explainer, stacks.atoms, stacks.candidate)
    if now == explained:
        improve(engine.explainer, engine.clusters, stacks.trial, stacks.candidate)
    else:
        copy(stacks.candidate, stacks.trial)
    return now


@kernel
def _narrow(engine: Engine, flips: np.ndarray) -> bool:
    """Settles the mechanisms that are far from any doubt, and keeps the events of the others."""
    stacks, explainer, toggles = engine.stacks, engine.explainer, engine.clusters.owners
    copy(stacks.best, stacks.trial)
    clear(stacks.best)
    for mechanism in items(stacks.trial):
        if in_doubt(explainer, engine.clusters, mechanism):
            push(stacks.best, mechanism)
            for detector in at(explainer.detectors, mechanism):
                toggles[detector] ^= 1
        else:
            _flip(flips, explainer.observables[mechanism])
    clear(stacks.detectors)
    for mechanism in items(stacks.best):
        for detector in at(explainer.detectors, mechanism):
            if toggles[detector]:
                toggles[detector] = 0
                push(stacks.detectors, widen(detector))
    _sort_events(engine)
    return stacks.best[0] > 0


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
    weigh(engine.evidence, view, stacks.known, engine.coloring.shadows, engine.matcher.graph.odds)
