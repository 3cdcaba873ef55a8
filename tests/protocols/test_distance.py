import functools
import itertools
import operator
import random

import pytest
import stim

from stimsynth._errors import InputError
from stimsynth._protocols.distance import CircuitDistance, _rules_out, circuit_distance


def random_effects(seed):
    rng = random.Random(seed)
    effects = {
        (frozenset(rng.sample(range(10), rng.randint(1, 4))), rng.random() < 0.3) for _ in range(13)
    }
    return sorted(effects | {(frozenset([0]), True)}, key=lambda e: (sorted(e[0]), e[1]))


def brute_force_distance(effects):
    masks = [sum(2 << d for d in detectors) | flips for detectors, flips in effects]
    for size in range(1, len(masks) + 1):
        if any(functools.reduce(operator.xor, s) == 1 for s in itertools.combinations(masks, size)):
            return size
    return len(masks) + 1


def circuit_with(effects):
    faults = [
        f"E(0.1) {' '.join(f'X{d}' for d in detectors)}{' X10' * flips}"
        for detectors, flips in effects
    ]
    detectors = [f"M {d}\nDETECTOR rec[-1]" for d in range(10)]
    return stim.Circuit("\n".join([*faults, *detectors, "M 10\nOBSERVABLE_INCLUDE(0) rec[-1]"]))


def test_bounds_agree_with_brute_force():
    seen = set()
    for seed in range(80):
        effects = random_effects(seed)
        truth = brute_force_distance(effects)
        seen.add(truth)
        for faults in range(5):
            assert _rules_out(effects, faults) == (faults < truth)
        if truth <= 5:
            found = circuit_distance(circuit_with(effects))
            assert found.faults >= truth
            assert found.at_least == truth
    assert seen >= {2, 3, 4, 5, 6}


@pytest.mark.parametrize(
    ("task", "distance", "expected"),
    [
        ("surface_code:rotated_memory_x", 5, CircuitDistance(5, at_least=5)),
        ("color_code:memory_xyz", 3, CircuitDistance(2, at_least=2)),
        ("repetition_code:memory", 7, CircuitDistance(7, at_least=5)),
    ],
)
def test_stims_own_circuits(task, distance, expected):
    circuit = stim.Circuit.generated(
        task, distance=distance, rounds=2, after_clifford_depolarization=0.01
    )
    assert circuit_distance(circuit) == expected


def test_the_weakest_observable_counts():
    circuit = stim.Circuit("""
        X_ERROR(0.1) 0 1 2
        M 0 1 2
        DETECTOR rec[-3] rec[-2]
        OBSERVABLE_INCLUDE(0) rec[-3]
        OBSERVABLE_INCLUDE(1) rec[-1]
    """)
    assert str(circuit_distance(circuit)) == "1 (exact)"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("M 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "needs noise"),
        ("H 0\nM(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "non-deterministic"),
        ("M(0.1) 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]", "found no"),
    ],
)
def test_bad_input(text, cause):
    with pytest.raises(InputError, match=cause):
        circuit_distance(stim.Circuit(text))
