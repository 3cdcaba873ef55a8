"""Anneals the check, then the injection against that check, and the merged rounds."""

import random
from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np
import stim

from experiments.cultivation import settings, starts
from experiments.cultivation.loops.annealing import anneal, energy, seed_moves
from experiments.cultivation.loops.arrays import CHECK, INJECTION, Rules, Setting
from experiments.cultivation.rotations import PROXIES, REAL, RotatedCheck, usual_errors
from experiments.cultivation.seam import MERGED_ROUNDS
from experiments.cultivation.writing import segment_circuit

_SHARES = {REAL: 0.6, PROXIES[0]: 0.2, PROXIES[1]: 0.2}  # Of each simulation in the objective.
_HOTTEST, _COLDEST = 0.13, 0.004
_SWEEPS = 20
_CHECK_STARTS = 4  # Some end with a hook that no flag sees.


class Effort(NamedTuple):
    """Attributes:
    depth: The most layers of CNOTs in the segment.
    steps: How many moves are tried from each start.
    p: Of the noise. A lower one weighs pairs of faults more, against triples.
    seed: Of the start and the moves.
    """

    depth: int
    steps: int
    p: float
    seed: int


def search_first_stage(
    device: nx.Graph, check: Effort, injection: Effort
) -> tuple[stim.Circuit, stim.Circuit]:
    """The injection and the check. The device's nodes have a `site`, and start with the data."""
    rotated = [(share, RotatedCheck(angle)) for angle, share in _SHARES.items()]
    qubits = len(device)

    before = usual_errors(check.p)
    costs = np.sum([share * each.costs_within(before) for share, each in rotated], axis=0)
    check_rules = settings.rules_of(CHECK, device)
    setting, rng = settings.check_setting(qubits, costs, check.p), random.Random(check.seed)
    foldings = [starts.first_check(device, check.depth, rng)[None] for _ in range(_CHECK_STARTS)]
    for folding in foldings:
        _cool(folding, [0], check_rules, setting, check._replace(seed=rng.getrandbits(31)))
    folding = min(foldings, key=lambda cells: energy(cells, setting, np.inf))

    within = settings.effects_of(folding, settings.check_setting(qubits, costs, injection.p)).sum(0)
    costs = np.sum([share * each.costs_before(within) for share, each in rotated], axis=0)
    encoding = starts.first_injection(device, injection.depth, random.Random(injection.seed))[None]
    rules = settings.rules_of(INJECTION, device)
    _cool(encoding, [0], rules, settings.injection_setting(qubits, costs, injection.p), injection)
    return _circuit(encoding[0], rules, device), _circuit(folding[0], check_rules, device)


def search_merged_rounds(device: nx.Graph, effort: Effort) -> list[stim.Circuit]:
    """One round that is run each time, and then each on its own: the last has less to do."""
    rules, each = settings.merged_rules(device), range(MERGED_ROUNDS)
    rounds = np.array([starts.empty_segment(effort.depth, len(device))] * (MERGED_ROUNDS + 1))
    rounds[0] = starts.first_merged_round(device, effort.depth)
    alike = settings.merged_setting(len(device), [0] * MERGED_ROUNDS, effort.p)
    _cool(rounds, [0], rules, alike, effort, hottest=_HOTTEST / 2)
    rounds[each] = rounds[0]
    apart = settings.merged_setting(len(device), each, effort.p)
    _cool(rounds, each[::-1], rules, apart, effort, hottest=_HOTTEST / 6)
    return [_circuit(rounds[index], rules, device) for index in each]


def _cool(
    segments: np.ndarray,
    indices: Sequence[int],
    rules: Rules,
    setting: Setting,
    effort: Effort,
    hottest: float = _HOTTEST,
) -> None:
    seed_moves(effort.seed)
    for temperature in np.geomspace(hottest, _COLDEST * hottest / _HOTTEST, _SWEEPS):
        for index in indices:
            steps = effort.steps // (_SWEEPS * len(indices))
            anneal(segments, index, rules, setting, np.full(steps, temperature))


def _circuit(cells: np.ndarray, rules: Rules, device: nx.Graph) -> stim.Circuit:
    return segment_circuit(cells, rules, [device.nodes[q]["site"] for q in range(len(device))])
