"""Exhaustive searches of the Clifford proxy's faults, judged without the package's correction."""

import itertools
from collections import defaultdict

import numpy as np
import pytest
import stim

import stimsynth
from stimsynth._protocols.magic.correction import lightest_flips, predictor


def noisy(distance, basis, **options):
    circuit = stimsynth.magic_experiment(distance, basis=basis, **options)
    return stimsynth.add_noise(circuit, model="uniform", p=1e-3)


def accepted_outcomes(circuit, faults):
    """The detectors and observable flip of each set of up to 1 or 2 faults that is not rejected."""
    rejecting = {k for k, coords in circuit.get_detector_coordinates().items() if coords[4]}
    by_rejecting = defaultdict(set)
    by_rejecting[frozenset()].add((frozenset(), False))
    for error in circuit.detector_error_model().flattened():
        if error.type == "error":
            targets = error.targets_copy()
            fired = frozenset(t.val for t in targets if t.is_relative_detector_id())
            by_rejecting[fired & rejecting].add((fired - rejecting, len(fired) < len(targets)))
    if faults == 1:
        return by_rejecting[frozenset()]
    pairs = (pair for group in by_rejecting.values() for pair in itertools.combinations(group, 2))
    return {(a[0] ^ b[0], a[1] != b[1]) for a, b in pairs}


def light_errors(code, basis, weight):
    """The syndrome on one basis's checks, and the logical flip, of each error up to this weight."""
    supports = [set(check.support) for check in code.checks_of(basis)]
    logical = set(code.logical(basis).pauli_indices())
    for size in range(weight + 1):
        for error in map(set, itertools.combinations(code.qubits, size)):
            syndrome = frozenset(k for k, s in enumerate(supports) if len(s & error) % 2)
            yield syndrome, len(logical & error) % 2 == 1


def uncorrectable(circuit, distance, basis, faults):
    """The accepted outcomes that no error of weight up to `faults` explains."""
    code = stimsynth.color_code(distance)
    count = len(code.checks) // 2
    first = circuit.num_detectors - count * (2 if basis == "X" else 1)
    seen = {
        (frozenset(d - first for d in fired if first <= d < first + count), flip)
        for fired, flip in accepted_outcomes(circuit, faults)
    }
    assert len(seen) > len(code.qubits)
    return seen - set(light_errors(code, basis, faults))


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize(("distance", "faults"), [(3, 1), (5, 2), (7, 2)])
def test_few_faults_never_give_an_accepted_failure(distance, faults, basis):
    assert not uncorrectable(noisy(distance, basis), distance, basis, faults)


def test_one_round_is_too_few_for_two_faults():
    assert uncorrectable(noisy(5, "X", rounds=1), 5, "X", faults=2)


def test_one_fault_suffices_if_flags_are_ignored():
    circuit = noisy(3, "X")
    ancillas = {tuple(xy) for q, xy in circuit.get_final_qubit_coordinates().items() if q >= 7}
    unflagged = stim.Circuit()
    for item in circuit:
        if item.name != "DETECTOR" or tuple(item.gate_args_copy()[:2]) not in ancillas:
            unflagged.append(item)
    assert uncorrectable(unflagged, 3, "X", faults=1)


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize(("distance", "teleport"), [(3, False), (5, False), (3, True)])
def test_the_packages_correction_mends_few_faults(distance, teleport, basis):
    circuit = noisy(distance, basis, teleport=teleport)
    outcomes = list(accepted_outcomes(circuit, distance // 2))
    detectors = np.zeros((len(outcomes), circuit.num_detectors), dtype=bool)
    for row, (fired, _) in zip(detectors, outcomes, strict=True):
        row[list(fired)] = True
    assert predictor(circuit, basis)(detectors).tolist() == [flip for _, flip in outcomes]


def test_ideal_correction_equals_brute_force_on_every_syndrome():
    code = stimsynth.color_code(5)
    lightest = dict(reversed(list(light_errors(code, "X", 5))))
    table = lightest_flips([list(c.support) for c in code.checks_of("X")], list(code.logical_x))
    assert len(lightest) == len(table)
    assert all(table[sum(1 << k for k in bits)] == flip for bits, flip in lightest.items())
