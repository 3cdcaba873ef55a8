"""What the protocol delivers and costs, by sampling."""

import math
from collections.abc import Iterable
from dataclasses import astuple, dataclass, replace
from itertools import repeat

import numpy as np
import stim
from numpy.typing import NDArray

from stimsynth._analysis.circuit_faults import faults_of
from stimsynth._errors import InputError, located
from stimsynth._problem import values
from stimsynth._protocols.magic.correction import gap_finder, rejecting_detectors
from stimsynth._protocols.magic.estimates import sharpened
from stimsynth._protocols.magic.gaps import GapCut, GapRecord, curve, cut_at
from stimsynth._protocols.magic.intervals import Floats, Rate, Strata
from stimsynth._protocols.magic.liveness import live_qubits
from stimsynth._protocols.magic.simulators import (
    Batch,
    ProxySimulator,
    RealSimulator,
    Simulator,
    Tally,
)

_MOST_FAULTS = 200


@dataclass(frozen=True, kw_only=True)
class MagicRates:
    """What `magic_rates` measured. A failure rate is NaN where no attempt was left to judge.

    Attributes:
        shots: How many attempts ran.
        acceptance: The share of attempts that no rejecting detector stops, nor the gap's cut.
        failure: The share of accepted states that are wrong after correction.
        postselected_failure: The same, among those in which no other detector fires either.
        qubit_layers: Spent for each accepted state. A qubit counts from its reset to its
            measurement. Every attempt runs to its last rejecting detector.
        postselected_acceptance: The share of attempts in which no detector at all fires.
        min_gap: The cut on the gap, if there is one.
        curve: With a cut, the `min_gap`, `acceptance` and `failure` of each whole-number cut.
    """

    shots: int
    acceptance: Rate
    failure: Rate
    postselected_failure: Rate
    qubit_layers: float
    postselected_acceptance: Rate | None = None
    min_gap: float | None = None
    curve: tuple[GapCut, ...] = ()

    def __str__(self) -> str:
        lines = [
            f"attempts: {self.shots}",
            f"acceptance: {self.acceptance}",
            f"failure after correction: {self.failure}",
            f"failure after post-selection: {self.postselected_failure}",
            f"qubit-layers for each accepted state: {self.qubit_layers:.0f}",
            f"acceptance after post-selection: {self.postselected_acceptance}",
        ]
        if self.min_gap is not None:
            lines.append(f"cut on the gap: {self.min_gap:g}")
        lines += [
            f"gap of {cut.min_gap:g} or more: acceptance {cut.acceptance}, failure {cut.failure}"
            for cut in self.curve
        ]
        return "\n".join(lines)


def magic_rates(
    circuit: stim.Circuit,
    *,
    shots: int,
    real: bool = False,
    tolerated_faults: int | None = None,
    min_gap: float | None = None,
    seed: int | None = None,
) -> MagicRates:
    """Samples a noisy `magic_experiment`.

    Correction is ideal: the lightest error with the perfect round's syndrome. After teleportation
    it is that of the decoder `stimsynth`.

    Args:
        circuit: The experiment, with its tags.
        shots: About how many attempts to run.
        real: Simulate the rotations by pi/4 in clifft, instead of the proxy in stim.
        tolerated_faults: Any number reaches rates too low to count. A proxy's are then estimated as
            `analyze` does it. Real rotations are sampled by number of faults, with at least half of
            the shots on more faults than this; a wrong guess only widens the intervals.
        min_gap: Also discard a teleported state if the gap of logical X or Z is below this.
        seed: Makes the run repeatable on one machine.

    Returns:
        The acceptance and failure rates with their 95% intervals, and the cost of a state.

    Raises:
        InputError: An argument is bad, or the circuit lacks the tagged ending of
            `magic_experiment`. Or `real` finds no clifft, `min_gap` is given for a state that is
            not teleported, or the noise is too strong for `tolerated_faults`.

    >>> import stimsynth
    >>> noisy = stimsynth.add_noise(stimsynth.magic_experiment(3), model="uniform", p=1e-5)
    >>> rates = stimsynth.magic_rates(noisy, shots=100_000, tolerated_faults=1, seed=0)
    >>> 1e-8 < rates.failure.low < rates.failure.high < 1e-7
    True
    """
    return sample_rates(circuit, shots, real, tolerated_faults, min_gap, seed)


def sample_rates(
    circuit: stim.Circuit,
    shots: int,
    real: bool = False,
    tolerated_faults: int | None = None,
    min_gap: float | None = None,
    seed: int | None = None,
    *,
    fault_distance: int = 0,
) -> MagicRates:
    """`magic_rates`, with a proof that fewer faults than `fault_distance` never fail unseen.

    That bears on the failure after post-selection alone.
    """
    with located("shots"):
        shots = values.count(shots, least=1)
    tolerated = values.optional_count("tolerated_faults", tolerated_faults)
    min_gap = None if min_gap is None else _parse_gap(min_gap)
    kind = RealSimulator if values.boolean("real", real) else ProxySimulator
    simulator = kind(circuit, seed=values.optional_count("seed", seed))
    gaps_of = None if min_gap is None else gap_finder(circuit)
    strata, runs = _plan(simulator, shots, tolerated)
    records = [GapRecord(gaps_of) for _ in runs] if gaps_of else []
    tallies = map(_tally, runs.values(), records or repeat(None))
    accepted, failed, clean, clean_failed = np.array(list(map(astuple, tallies))).T
    passing = strata.rate(accepted)
    acceptance, failure = passing, strata.rate_among(failed, accepted)
    if min_gap is not None:
        cut = cut_at(min_gap, records, strata)
        acceptance, failure = cut.acceptance, cut.failure
    is_proved = np.array([faults is not None and faults < fault_distance for faults in runs])
    proved = replace(strata, is_exact=strata.is_exact | is_proved & (clean_failed == 0))
    postselected = proved.rate_among(clean_failed, clean, strata)
    if isinstance(simulator, ProxySimulator) and tolerated is not None:
        faults, rng = faults_of(circuit), np.random.default_rng(seed)
        discards = (lambda bits: gaps_of(bits) < (min_gap or 0)) if gaps_of else None
        failure = sharpened(
            failure, faults, faults.rejecting, simulator.predict, discards, shots, rng
        )
        every = np.ones_like(faults.rejecting)
        postselected = sharpened(postselected, faults, every, simulator.predict, None, shots, rng)
    return MagicRates(
        shots=int(strata.shots[~strata.is_exact].sum()),
        acceptance=acceptance,
        failure=failure,
        postselected_failure=postselected,
        qubit_layers=_qubit_layers(circuit, passing.value, acceptance.value),
        postselected_acceptance=strata.rate(clean),
        min_gap=min_gap,
        curve=curve(records, strata) if records else (),
    )


def _parse_gap(gap: object) -> float:
    if not values.is_number(gap) or not 0 <= gap < math.inf:
        raise InputError(f"min_gap: expected a number of at least 0, got {gap!r}")
    return float(gap)


def _plan(
    simulator: Simulator, shots: int, tolerated: int | None
) -> tuple[Strata, dict[int | None, Iterable[Batch]]]:
    """The strata, and by its number of faults the attempts of each, which have yet to run."""
    if tolerated is None or not isinstance(simulator, RealSimulator):
        direct = Strata(np.ones(1), np.array([shots]), np.array([False]))
        return direct, {None: simulator.batches(shots)}
    probabilities, beyond = np.split(simulator.fault_count_probabilities(_MOST_FAULTS), [-1])
    if beyond[0] > 1e-9:
        raise InputError("the noise is too strong to sample by number of faults")
    exact = {k: simulator.every_outcome(k) for k in np.flatnonzero(probabilities).tolist()}
    is_exact = np.array([exact.get(k) is not None for k in range(len(probabilities))])
    counts = is_exact + _shared_out(shots, probabilities * ~is_exact, tolerated)
    used = counts > 0
    left_out = probabilities[~used].sum() + beyond[0]
    return Strata(probabilities[used], counts[used], is_exact[used], left_out), {
        k: exact[k] or simulator.batches(int(counts[k]), k) for k in np.flatnonzero(used).tolist()
    }


def _shared_out(shots: int, probabilities: Floats, tolerated: int) -> NDArray[np.int64]:
    """The shots for each number of faults: half of them up to `tolerated`, and half beyond.

    The roots favor the largest of the tolerated numbers, which is the likeliest to fail after all.
    """
    is_few = np.arange(len(probabilities)) <= tolerated
    groups = np.sqrt(probabilities) * is_few, probabilities * ~is_few
    shares = [group / group.sum() for group in groups if group.any()]
    wanted = shots * np.mean(shares or [probabilities], axis=0)
    return np.where(wanted > 1e-3, np.ceil(wanted), 0).astype(np.int64)


def _tally(batches: Iterable[Batch], gaps: GapRecord | None) -> Tally:
    tally = Tally()
    for batch in batches:
        tally = tally.plus(batch)
        if gaps is not None:
            gaps.add(batch)
    return tally


def _qubit_layers(circuit: stim.Circuit, passing: float, acceptance: float) -> float:
    """The share `passing` goes on after the last rejecting detector, until its gap is known."""
    live, detector_layers = live_qubits(circuit)
    decided = 1 + max(np.compress(rejecting_detectors(circuit), detector_layers), default=-1)
    spent = sum(live[:decided]) + passing * sum(live[decided:])
    return spent / acceptance if acceptance else math.inf
