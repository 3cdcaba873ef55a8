import itertools
import math
import random

import pytest
import stim

import stimsynth
from stimsynth._analysis.distance import CircuitDistance, bounds, circuit_distance, exhaustive
from stimsynth._errors import InputError

DETECTORS = 12


def random_channels(rng, *, outcomes):
    """Lists of outcomes that exclude each other. The low bits are detectors, then observables."""

    def outcome():
        detectors = sum(1 << d for d in rng.sample(range(DETECTORS), rng.randint(1, 4)))
        return detectors | rng.choice([0, 0, 0, 1, 2, 3]) << DETECTORS

    count = rng.randint(11, 16) if outcomes == 1 else 8
    return [[outcome() for _ in range(rng.randint(1, outcomes))] for _ in range(count)]


def brute_force_distance(channels):
    fewest = {0: 0}
    for outcomes in channels:
        for (effect, count), outcome in itertools.product(list(fewest.items()), outcomes):
            fewest[effect ^ outcome] = min(fewest.get(effect ^ outcome, math.inf), count + 1)
    return min(fewest.get(flips << DETECTORS, math.inf) for flips in (1, 2, 3))


def circuit_with(channels, rng):
    lines = [
        f"{'ELSE_CORRELATED_ERROR' if index else 'E'}(0.1) "
        + " ".join(f"X{bit}" for bit in range(DETECTORS + 2) if outcome >> bit & 1)
        for outcomes in channels
        for index, outcome in enumerate(outcomes)
    ]
    # The coordinates have nothing to do with the faults, so folding by them often loses distance.
    places = rng.choice([2, 8, 30])
    lines += [f"M {d}\nDETECTOR({rng.randrange(places)}, 0, {d}) rec[-1]" for d in range(DETECTORS)]
    lines += [f"M {DETECTORS + k}\nOBSERVABLE_INCLUDE({k}) rec[-1]" for k in range(2)]
    return stim.Circuit("\n".join(lines))


@pytest.mark.parametrize("outcomes", [1, 3])
@pytest.mark.parametrize("compiles", [False, True])
def test_bounds_agree_with_brute_force(monkeypatch, outcomes, compiles):
    monkeypatch.setattr(exhaustive, "_STEPS_BEFORE_COMPILING", 0 if compiles else math.inf)
    monkeypatch.setattr(exhaustive, "_PLAIN_SLICE", 50)
    seen = set()
    for seed in range(60):
        rng = random.Random(f"{seed} {compiles}")
        channels = random_channels(rng, outcomes=outcomes)
        circuit, truth = circuit_with(channels, rng), brute_force_distance(channels)
        seen.add(truth)
        if truth == math.inf:
            with pytest.raises(InputError, match="there is none"):
                circuit_distance(circuit)
        else:
            assert circuit_distance(circuit) == CircuitDistance(truth, at_least=truth)
    assert seen >= {3, 4, 5, 6, math.inf}


def test_the_search_alone_finds_every_lightest_error(monkeypatch):
    """With no witness from elimination, a set that the search missed would be a false proof."""
    monkeypatch.setattr(bounds._SectorBounds, "finds_first_error", lambda self: True)
    monkeypatch.setattr(bounds._SectorBounds, "eliminate", lambda self: None)
    seen = set()
    for seed in range(60):
        rng = random.Random(seed)
        channels = random_channels(rng, outcomes=1)
        if (truth := brute_force_distance(channels)) < math.inf:
            assert circuit_distance(circuit_with(channels, rng)) == CircuitDistance(truth, truth)
            seen.add(truth)
    assert seen >= {3, 4, 5, 6}


def generated(task, distance, rounds):
    return stim.Circuit.generated(
        task,
        distance=distance,
        rounds=rounds,
        after_clifford_depolarization=0.01,
        before_measure_flip_probability=0.01,
    )


@pytest.mark.parametrize(
    ("task", "distance", "expected"),
    [
        ("surface_code:rotated_memory_x", 7, 7),
        ("surface_code:unrotated_memory_z", 4, 4),
        ("color_code:memory_xyz", 3, 2),
        ("color_code:memory_xyz", 5, 3),
        ("repetition_code:memory", 9, 9),
    ],
)
def test_stims_own_circuits(task, distance, expected):
    assert circuit_distance(generated(task, distance, 3)) == CircuitDistance(expected, expected)


def test_one_planted_fault_lowers_the_distance():
    circuit = generated("repetition_code:memory", 7, 6).flattened()
    middle = [index for index, item in enumerate(circuit) if item.name == "MR"][2] + 1
    circuit.insert(middle, stim.Circuit("E(0.01) X4 X6 X8"))
    assert circuit_distance(circuit) == CircuitDistance(5, at_least=5)


def test_out_of_time_there_is_a_witness_and_no_proof():
    found = circuit_distance(generated("surface_code:rotated_memory_z", 5, 5), timeout=0)
    assert found.faults >= 5
    assert found.at_least == 1
    assert not found.exact


def test_without_a_timeout_the_work_is_bounded(monkeypatch):
    monkeypatch.setattr(bounds, "_STEPS_WITHOUT_TIMEOUT", 10_000)
    found = circuit_distance(generated("color_code:memory_xyz", 13, 2))
    assert 1 < found.at_least < 7 <= found.faults


def test_stims_search_has_the_last_try_at_a_witness(monkeypatch):
    monkeypatch.setattr(bounds, "_STEPS_WITHOUT_TIMEOUT", 0)
    monkeypatch.setattr(bounds._SectorBounds, "finds_first_error", lambda self: True)
    found = circuit_distance(generated("surface_code:rotated_memory_z", 5, 2))
    assert found == CircuitDistance(5, at_least=1)


@pytest.mark.parametrize("weak", [0, 61, 62, 69])
def test_the_weakest_of_many_observables_counts(weak):
    circuit = stim.Circuit()
    for k in range(70):
        qubits = [3 * k, 3 * k + 1, 3 * k + 2]
        circuit.append("X_ERROR", qubits, 0.1)
        circuit += stim.Circuit(f"E(0.1) X{3 * k} X{3 * k + 3}")  # Ties all into one sector.
        if k == weak:
            circuit += stim.Circuit(f"E(0.1) X{3 * k + 1} X{3 * k + 2}")
        circuit.append("M", qubits)
        circuit += stim.Circuit(f"""
            DETECTOR rec[-1] rec[-2]
            DETECTOR rec[-2] rec[-3]
            OBSERVABLE_INCLUDE({k}) rec[-3]
        """)
    assert str(circuit_distance(circuit)) == "2 (exact)"


HERALDED = "R 0\nHERALDED_ERASE(0.1) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]\n"


def test_an_erasure_counts_unless_its_herald_is_a_detector():
    assert str(circuit_distance(stim.Circuit(HERALDED))) == "1 (exact)"
    with pytest.raises(InputError, match="there is none"):
        circuit_distance(stim.Circuit(HERALDED + "DETECTOR rec[-2]"))


@pytest.mark.parametrize(
    ("noise", "expected"),
    [
        ("PAULI_CHANNEL_1(0.09, 0.01, 0.09) 0", 1),
        ("PAULI_CHANNEL_1(0.1, 0, 0.1) 0 0", 2),
        ("PAULI_CHANNEL_1(0.1, 0, 0.1) 0", None),
    ],
)
def test_a_pauli_channel_has_just_the_outcomes_that_it_lists(noise, expected):
    circuit = stim.Circuit(f"""
        MPP X0*X1 Y0*Y1
        {noise}
        MPP X0*X1 Y0*Y1
        OBSERVABLE_INCLUDE(0) rec[-2] rec[-4]
        DETECTOR rec[-1] rec[-3]
    """)
    if expected is None:
        with pytest.raises(InputError, match="there is none"):
            circuit_distance(circuit)
    else:
        assert circuit_distance(circuit) == CircuitDistance(expected, expected)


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


@pytest.mark.parametrize("timeout", [-1, math.nan, "5", True])
def test_bad_timeout(timeout):
    with pytest.raises(InputError, match="timeout: expected"):
        stimsynth.circuit_distance(stim.Circuit(HERALDED), timeout=timeout)
