"""The compiled loop over shots."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from stimsynth._decoding.concatenated.blossom import Matcher
from stimsynth._decoding.concatenated.color_matching import Coloring, match_color
from stimsynth._decoding.concatenated.evidence import Evidence, weigh
from stimsynth._decoding.concatenated.explanations import Explainer, explain, improve
from stimsynth._decoding.concatenated.kernels import (
    NONE,
    at,
    clear,
    entry_point,
    items,
    kernel,
    push,
)
from stimsynth._decoding.concatenated.mechanisms import FLAGS


class Stacks(NamedTuple):
    events: tuple[np.ndarray, np.ndarray, np.ndarray]  # Detectors of each basis; atoms of flags.
    known: np.ndarray
    nodes: np.ndarray
    atoms: np.ndarray
    candidate: np.ndarray
    trial: np.ndarray
    best: np.ndarray


class Engine(NamedTuple):
    """
    Attributes:
        steps: The schedule.
    """

    steps: np.ndarray
    mask: np.ndarray
    detectors: np.ndarray
    atom_sectors: np.ndarray
    single_keys: np.ndarray
    single_flips: np.ndarray
    memo_keys: np.ndarray
    memo_flips: np.ndarray
    coloring: Coloring
    matcher: Matcher
    evidence: Evidence
    explainer: Explainer
    stacks: Stacks


@entry_point
def decode_shots(engine: Engine, shots: np.ndarray, predictions: np.ndarray) -> None:
    """XORs each shot's observable flips into `predictions`."""
    for shot in range(len(shots)):
        key = _read_events(engine, shots[shot])
        if key == 0:
            continue
        slot = key & (len(engine.memo_keys) - 1)
        flips = engine.memo_flips[slot]
        if engine.memo_keys[slot] != key:
            for byte in range(len(flips)):
                flips[byte] = 0
            single = _find(engine.single_keys, key)
            if single != NONE:
                _flip(flips, engine.single_flips[single])
            else:
                _search(engine)
                for mechanism in items(engine.stacks.best):
                    _flip(flips, engine.explainer.observables[mechanism])
            engine.memo_keys[slot] = key
        _flip(predictions[shot], flips)


@kernel
def _flip(flips: np.ndarray, more: np.ndarray) -> None:
    for byte in range(len(flips)):
        flips[byte] ^= more[byte]


@kernel
def _find(keys: np.ndarray, key: int) -> int:
    slot = key & (len(keys) - 1)
    while keys[slot] != key:
        if keys[slot] == 0:
            return NONE
        slot = (slot + 1) & (len(keys) - 1)
    return slot


@kernel
def _read_events(engine: Engine, shot: np.ndarray) -> int:
    """Sorts a shot's detection events by sector, and returns their key."""
    events = engine.stacks.events
    for sector in range(3):
        clear(events[sector])
    key = 0
    for byte in range(len(shot)):
        bits = np.int64(shot[byte] & engine.mask[byte])
        while bits:
            detector = engine.detectors[8 * byte + trailing_zeros(bits)]
            bits &= bits - 1
            key ^= detector.key
            push(events[detector.sector], np.int64(detector.event))
    return key


@kernel
def _search(engine: Engine) -> None:
    """Runs the schedule, and leaves the likeliest explanation in `best`."""
    stacks, used = engine.stacks, engine.matcher.balls.used[0]
    clear(stacks.best)
    in_trial = in_best = 0  # The bases that each explains, as bits.
    for index in range(len(engine.steps)):
        step = engine.steps[index]
        if step.restart:
            clear(stacks.trial)
            in_trial = 0
        used.spread, used.offset = step.spread, 997 * index
        in_trial = _redo_basis(engine, step.basis, step.colors, in_trial)
        if in_trial == in_best:
            improve(engine.explainer, stacks.best, stacks.trial)
        elif in_trial > in_best and in_trial & in_best == in_best:
            _copy(stacks.trial, stacks.best)
            in_best = in_trial


@kernel
def _redo_basis(engine: Engine, basis: int, colors: int, explained: int) -> int:
    """Improves the trial by matching one basis in the given colors, knowing the rest of it."""
    stacks, explainer, matcher = engine.stacks, engine.explainer, engine.matcher
    _list_known(engine, basis)
    view = 2 * basis + (explained >> (1 - basis) & 1)
    weigh(engine.evidence, view, stacks.known, engine.coloring.shadows, matcher.graph.odds)
    for color in range(3):
        if not colors >> color & 1:
            continue
        events = stacks.events[basis]
        if not match_color(matcher, engine.coloring, events, color, stacks.nodes, stacks.atoms):
            continue
        for atom in items(stacks.known):
            push(stacks.atoms, atom)
        explain(explainer, stacks.atoms, stacks.candidate)
        if explained >> basis & 1:
            improve(explainer, stacks.trial, stacks.candidate)
        else:
            _copy(stacks.candidate, stacks.trial)
            explained |= 1 << basis
    return explained


@kernel
def _list_known(engine: Engine, basis: int) -> None:
    """Lists the raised flags, and the trial's atoms in the other basis."""
    stacks = engine.stacks
    _copy(stacks.events[FLAGS], stacks.known)
    for mechanism in items(stacks.trial):
        for atom in at(engine.explainer.parts, mechanism):
            if engine.atom_sectors[atom] == 1 - basis:
                push(stacks.known, np.int64(atom))


@kernel
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for position in range(source[0] + 1):
        target[position] = source[position]
