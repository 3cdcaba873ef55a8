"""The estimator against exact rates. Its effort is counted in shots, so each run repeats."""

import math

import numpy as np
import pytest
import stim

from experiments import known_rates
from experiments.known_rates import majority_fails, repetition, surface
from stimsynth._analysis.circuit_faults import faults_of, located_faults
from stimsynth._analysis.intervals import Sums
from stimsynth._analysis.rates.estimator import Estimator
from stimsynth._analysis.rates.evidence import Evidence, Run
from stimsynth._analysis.rates.guides import guides_for
from stimsynth._analysis.rates.judge import decoding
from stimsynth._analyze.jobs import influences

CASES = {case.name: case for case in known_rates.exact_cases()}


def estimator_of(circuit, decoder, seed=0, faults=None, **options):
    faults = faults or faults_of(circuit)
    decode = (
        known_rates.compiled(decoder, circuit) if isinstance(decoder, str) else decoding(decoder)
    )
    return Estimator(faults, decode, faults.rejecting, np.random.default_rng(seed), **options)


def finish(estimator, effort):
    *_, evidence = estimator.work(lambda: estimator.judge.work.judged / effort)
    return evidence


@pytest.mark.parametrize("name", CASES)
def test_the_interval_holds_the_exact_rate(name):
    case = CASES[name]
    truth = case.exact()
    failure = finish(estimator_of(case.circuit, case.decoder), 400_000).failure
    assert failure.low <= truth <= failure.high < 10 * failure.low


def test_short_runs_cover_the_rate_and_are_unbiased():
    circuit, truth = repetition(23, "X_ERROR(0.06)"), majority_fails(23, 0.06)
    faults, majority = faults_of(circuit), known_rates.Majority(23)
    found = [finish(estimator_of(circuit, majority, k, faults), 40_000).failure for k in range(20)]
    assert sum(own.low <= truth <= own.high for own in found) >= 18
    assert np.mean([own.value for own in found]) == pytest.approx(truth, rel=0.25)
    assert np.median([own.span for own in found]) < 30


def test_a_frequent_failure_is_counted():
    circuit = repetition(5, "X_ERROR(0.05)")
    evidence = finish(estimator_of(circuit, "pymatching"), 10**8)
    assert (evidence.method, evidence.runs) == ("sampled", ())
    assert evidence.failure.low < majority_fails(5, 0.05) < evidence.failure.high


@pytest.mark.parametrize("guide", ["nearly the same", "of no use"])
def test_a_guide_does_not_change_the_rate(guide):
    """The decoder has failures that the first guide lacks, and lacks some that it has."""
    circuit, p = repetition(25, "X_ERROR(0.03)"), 0.03

    def threshold(if_flipped, if_not):
        """It guesses that the last qubit is flipped if that many others differ from it."""

        def decode(events):
            differing = (
                np.unpackbits(events, axis=1, bitorder="little")[:, 23::-1].cumsum(axis=1) % 2
            )
            return (differing.sum(axis=1) >= np.where(differing[:, 0], if_flipped, if_not))[
                :, None
            ].view(np.uint8)

        return decode

    def exact(if_flipped, if_not):
        total = 0.0
        for last, beside, others in np.ndindex(2, 2, 24):
            differing = (beside != last) + (23 - others if last else others)
            guess = differing >= (if_flipped if beside != last else if_not)
            flips = last + beside + others
            total += (guess != last) * math.comb(23, others) * p**flips * (1 - p) ** (25 - flips)
        return total

    faults, used = faults_of(circuit), []
    leader = threshold(12, 14) if guide == "nearly the same" else threshold(25, 25)
    guides = [lambda events: used.append(len(events)) or leader(events)]
    estimator = Estimator(
        faults, threshold(13, 14), faults.rejecting, np.random.default_rng(0), guides=guides
    )
    *_, evidence = estimator.work(lambda: (estimator.judge.work.judged + sum(used)) / 600_000)
    assert evidence.failure.low < exact(13, 14) < evidence.failure.high < 4 * evidence.failure.low
    assert (sum(used) > estimator.judge.work.judged) == (guide == "nearly the same")


def test_matching_guides_only_where_the_faults_are_edges():
    color = stim.Circuit.generated(
        "color_code:memory_xyz", distance=3, rounds=2, after_clifford_depolarization=0.01
    )
    for circuit, count in ((surface(3, 0.01), 1), (color, 0)):
        assert len([*guides_for("stimsynth", faults_of(circuit), None)]) == count


def test_few_families_give_only_bounds():
    def failure(count, floor=0):
        sums = Sums.of(np.full(count, 1e-12 / count))
        return Evidence(100, 100, runs=(Run(8, Sums(), sums, sums, 1e-7),), floor=floor).failure

    assert failure(100).has_converged and failure(100).span < 1.6
    assert not failure(5).has_converged and failure(2).high > 1e-7
    contradicted = failure(100, floor=1e-10)
    assert not contradicted.has_converged and contradicted[1:3] == pytest.approx(
        (1e-10, 0.036), rel=0.01
    )


@pytest.mark.parametrize("p", [1e-7, 1e-3])
def test_the_budget_is_the_derivative_of_the_exact_rate(p):
    def noisy(gate=1.0, flip=1.0):
        rates = {
            "after_clifford_depolarization": gate * p,
            "before_measure_flip_probability": flip * p,
        }
        return stim.Circuit.generated("repetition_code:memory", distance=3, rounds=3, **rates)

    circuit = noisy()
    rates = [
        known_rates.by_pairs(own, "pymatching", circuit)
        for own in (circuit, noisy(gate=1.01), noisy(flip=1.01))
    ]
    slopes = np.log(np.array(rates[1:]) / rates[0])
    faults = located_faults(circuit)
    estimator = estimator_of(circuit, "pymatching", faults=faults, has_budget=True)
    finish(estimator, 2_000_000)
    by_operation, by_qubit = influences(faults, estimator.budget.influence)
    total = sum(by_operation.values())
    assert by_operation["CX"] / total == pytest.approx(slopes[0] / slopes.sum(), abs=0.04)
    assert sum(by_qubit.values()) == pytest.approx(total)


def test_the_budget_of_kept_shots_does_not_blame_what_only_rejects():
    circuit = repetition(3, "X_ERROR(0.1)", place="(0, 0, 0, 0, 1)")
    circuit += stim.Circuit("X_ERROR(0.2) 7 8\nM 7 8\nDETECTOR(0, 0, 0, 0, 1) rec[-1] rec[-2]")
    faults = located_faults(circuit)
    estimator = estimator_of(circuit, "vacuous", faults=faults, has_budget=True)
    finish(estimator, 10**8)
    by_qubit = influences(faults, estimator.budget.influence)[1]
    shares = np.array([by_qubit.get(qubit, 0) for qubit in (0, 1, 2, 7, 8)]) / sum(
        by_qubit.values()
    )
    assert shares == pytest.approx([1 / 3] * 3 + [0, 0], abs=0.03)
