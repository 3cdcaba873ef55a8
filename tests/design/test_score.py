"""The score ranks rounds as their sampled failure rates do."""

import itertools
import math
import random
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
import stim

import stimsynth
from stimsynth._design.hardware.chip import Chip
from stimsynth._design.scoring.objective import Scorer
from stimsynth._design.search.annealing import anneal, anneal_blueprint
from stimsynth._design.starts.constructions import DEDICATED, _best
from stimsynth._design.starts.reordered import Reordered
from stimsynth._noise import rates_of, with_noise
from stimsynth._periods.memory import Memory
from stimsynth._periods.native.operations import PLAIN
from tests.design.helpers import biased_noise, request_for

ROUNDS, SHOTS = 4, 15_000
NOISES = {
    "uniform": rates_of("uniform", 0.002),
    "si1000": rates_of("si1000", 0.001),
    "bias 10": biased_noise(0.002, 10),
    "bias 300": biased_noise(0.002, 300),
}


def xzzx():
    """The surface code, with X and Z exchanged on every other qubit."""
    turn = stim.Circuit("H 1 3 5 7")
    return [
        (check * stim.PauliString(9)).after(turn) for check in stimsynth.read_checks("surface:3")
    ]


@pytest.fixture(scope="module")
def families():
    """Rounds for one code, up to one-qubit gates: a good one, worse ones from it, random ones."""
    rng, found = random.Random(0), {"surface": [], "steane": []}
    for name, code, build in (
        ("surface", "surface:3", DEDICATED[1]),
        ("surface", xzzx(), DEDICATED[1]),
        ("steane", "steane", DEDICATED[0]),
    ):
        request = request_for(code, "grid:5x5", max_qubits=17)
        scorer = Scorer(request.chip, 3, 1)
        *_, (good, _) = anneal_blueprint(build(request, rng, 0), scorer, rng, 100, 0)
        walk = [*anneal(good, request, scorer, rng, 240, temperature=10)]
        found[name] += [own.period.trimmed() for own in (good, *walk[40::100])]
        found[name] += [build(request, rng, 0).period for _ in range(2)]
    return found


def failures(period, noise):
    """With perfect first and last rounds, so that every round has the same ends."""
    count = 0
    for logical in (0, 1):
        memory = with_noise(Memory(period, [logical], None, {}, PLAIN).circuit(ROUNDS), noise)
        model = memory.detector_error_model(approximate_disjoint_errors=True)
        decoder = stimsynth.sinter_decoders()["stimsynth"].compile_decoder_for_dem(dem=model)
        sampler = memory.compile_detector_sampler(seed=0)
        events, flips = sampler.sample(SHOTS, separate_observables=True, bit_packed=True)
        predicted = decoder.decode_shots_bit_packed(bit_packed_detection_event_data=events)
        count += int(np.count_nonzero(predicted != flips))
    return count


@pytest.mark.parametrize("name", NOISES)
def test_rounds_that_sampling_tells_apart_come_in_its_order(families, name):
    scorer, clear = Scorer(Chip(NOISES[name]), 3, 1), []
    for rounds in families.values():
        by_sectors = defaultdict(list)  # Scores of one sector and of two are on different scales.
        for period in rounds:
            pair = failures(period, NOISES[name]), scorer(period).cost
            by_sectors[len(scorer.faults(period)[1])].append(pair)
        clear += [
            (fewer, more)
            for pairs in by_sectors.values()
            for fewer, more in itertools.combinations(sorted(pairs), 2)
            if more[0] - fewer[0] > 4 * math.sqrt(fewer[0] + more[0])
        ]
    assert len(clear) >= 10
    assert [(fewer, more) for fewer, more in clear if fewer[1] > more[1]] == []


def test_bias_turns_the_score_toward_xzzx(families):
    css, turned = families["surface"][0], families["surface"][6]
    even, biased = (Scorer(Chip(NOISES[name]), 3, 1) for name in ("uniform", "bias 300"))
    assert even(turned).cost == pytest.approx(even(css).cost, rel=0.1)
    assert biased(turned).cost < biased(css).cost / 2


def test_first_rounds_are_chosen_under_the_users_noise(families):
    rounds = [Reordered(families["surface"][index]) for index in (0, 6)]
    request = request_for("surface:3", "grid:5x5")
    biased = replace(request, chip=Chip(NOISES["bias 300"]))
    chosen = [
        {_best(own, rounds, random.Random(s)).period for s in range(20)}
        for own in (request, biased)
    ]
    assert chosen == [{own.period for own in rounds}, {rounds[1].period}]
