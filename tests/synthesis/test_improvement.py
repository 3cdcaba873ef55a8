"""The improvement loop, and the objective that `synth` gives it."""

import itertools
import math
import random
from collections import Counter

import pytest
import stim

import stimsynth
from stimsynth._problem.problem import resolved
from stimsynth._synthesis.search.improvement import DESCENT, cooling, improve
from stimsynth._synthesis.search.interleaving import at_once
from stimsynth._synthesis.search.objective import DepthThenGates


class Ring:
    """Places on a ring with their costs: a neighborhood and its objective."""

    def __init__(self, costs, rng):
        self.costs, self.rng, self.current = costs, rng, 0

    def propose(self):
        return at_once((self.current + self.rng.choice((-1, 1))) % len(self.costs))

    def move_to(self, place):
        self.current = place

    def cost(self, place, limit=math.inf):
        return self.costs[place]


def visits(costs, temperatures):
    ring = Ring(costs, rng := random.Random(0))
    return [ring.current for _ in improve(ring, ring, temperatures, rng)]


def test_a_descent_crosses_ties_and_stays_in_a_local_minimum():
    assert set(visits([5, 5, 3, 9, 1, 9], itertools.islice(DESCENT, 200))[100:]) == {2}


def test_an_invalid_candidate_is_never_taken():
    assert set(visits([math.inf] * 3, [100.0] * 50)) == {0}
    assert set(visits([1, math.inf, 2], [100.0] * 50)) == {0, 2}


def test_a_steady_temperature_gives_the_boltzmann_weights_of_the_log_cost():
    costs, temperature, moves = [1, 2, 1.5], 0.5, 30_000
    counts = Counter(visits(costs, [temperature] * moves))
    weights = [cost ** (-1 / temperature) for cost in costs]
    expected = [weight / sum(weights) for weight in weights]
    assert [counts[place] / moves for place in range(3)] == pytest.approx(expected, abs=0.015)


def test_cooling_leaves_a_local_minimum():
    assert visits([5, 9, 1, 9], cooling(1, 500))[-1] == 2


def test_depth_comes_before_any_number_of_gates():
    task = stimsynth.Task("c", unitary="CX 0 1", gates=["CX"], minimize_gates=True)
    problem = resolved(stimsynth.Problem(stimsynth.read_device("line:6"), task))
    texts = ["CX 0 1", "CX 0 1 2 3 4 5", "CX 0 1 \n TICK \n CX 2 3"]
    costs = [DepthThenGates(problem.tasks).cost({"c": stim.Circuit(text)}) for text in texts]
    assert costs[0] < costs[1] < costs[2]
