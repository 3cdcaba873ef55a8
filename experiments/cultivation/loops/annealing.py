"""Simulated annealing of one segment against the failure rate of its setting."""

import numpy as np

from experiments.cultivation.loops.arrays import EFFECT_BITS, Rules, Setting
from experiments.cultivation.loops.faults import accepted_sets, single_faults
from experiments.cultivation.loops.moves import walk
from stimsynth._decoding.compiled import compiled

# Added to the log of the failure rate, for each p of rejection and for each gate.
_REJECTION_COST, _GATE_COST = 0.002, 0.004
_WALK_STEPS = 300


@compiled
def seed_moves(seed: int) -> None:
    np.random.seed(seed)


@compiled
def energy(segments: np.ndarray, setting: Setting, limit: float) -> float:
    """The objective, or some value above `limit`."""
    symptoms, odds, unmeasured = single_faults(segments, setting)
    price = _REJECTION_COST * odds[symptoms >> EFFECT_BITS > 0].sum() / setting.p
    price += _GATE_COST * np.count_nonzero(segments[:, :-2]) / 2 + 20 * unmeasured
    most = np.exp(limit - price)
    failure = accepted_sets(symptoms, odds, setting.costs, most, np.empty((0, 0)))
    return price + np.log(failure + setting.costs[0])


@compiled
def anneal(
    segments: np.ndarray, index: int, rules: Rules, setting: Setting, temperatures: np.ndarray
) -> float:
    """Changes `segments[index]` in place, one move for each temperature. Returns the energy."""
    current = energy(segments, setting, np.inf)
    for temperature in temperatures:
        proposal = segments.copy()
        if walk(proposal[index], rules, _WALK_STEPS, True):
            limit = current - temperature * np.log(np.random.random())
            value = energy(proposal, setting, limit)
            if value < limit - 1e-9:
                segments[index], current = proposal[index], value
    return current
