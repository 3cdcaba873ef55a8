"""How often a preparation is accepted, and how often it then fails after an ideal correction."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import stim

from stimsynth._analysis.intervals import binomial_interval
from stimsynth._core.chunk import out_of, perfect_round
from stimsynth._core.experiment import chunk_circuit
from stimsynth._core.operators import basis_of, from_pauli
from stimsynth._design.checking.rates import Counts
from stimsynth._design.preparation.circuits import circuit_of, placed
from stimsynth._design.preparation.goal import Goal
from stimsynth._noise import Noise, with_noise
from stimsynth._periods.period import Period

DECODER = "lookup"

_ENOUGH_ERRORS = 2000
_MOST_ATTEMPTS = 100_000_000
_BITS_A_BATCH = 1 << 24
_MOST_TABLE_STEPS = 3_000_000


class Lookup:
    """The lightest error of each syndrome, as the logicals that it flips.

    The table grows by one weight at a time, as far as the shots need and its size allows.
    """

    def __init__(self, checks: Sequence[stim.PauliString], logicals: Sequence[stim.PauliString]):
        def flips(qubit: int, letter: int, paulis: Sequence[stim.PauliString]) -> int:
            return sum((pauli[qubit] not in (0, letter)) << k for k, pauli in enumerate(paulis))

        errors = [(qubit, letter) for qubit in range(len(logicals[0])) for letter in (1, 2, 3)]
        self._units = sorted({(flips(*error, checks), flips(*error, logicals)) for error in errors})
        self._table, self._heaviest = {0: 0}, {0: 0}

    def flips(self, syndrome: int) -> int | None:
        """None for a syndrome past the table."""
        table = self._table
        while syndrome not in table and (
            0 < len(self._heaviest) * len(self._units) <= _MOST_TABLE_STEPS
        ):
            self._heaviest = {
                known ^ unit: flipped ^ more
                for known, flipped in self._heaviest.items()
                for unit, more in self._units
                if known ^ unit not in table
            }
            table.update(self._heaviest)
        return table.get(syndrome)


def watched_checks(goal: Goal) -> list[stim.PauliString]:
    """Those that see the errors which can flip the state's logicals."""
    if not goal.is_css:
        return goal.checks
    other = "X" if goal.state == "zero" else "Z"
    return [check for check in goal.checks if basis_of(from_pauli(check)) != other]


def experiment(goal: Goal, period: Period, noise: Noise) -> stim.Circuit:
    """The noisy circuit, and a perfect look at the checks and the logicals."""
    checks, logicals = (
        map(from_pauli, placed(paulis, period)) for paulis in (watched_checks(goal), goal.logicals)
    )
    look = chunk_circuit(perfect_round(out_of(checks, logicals)), {})
    return with_noise(circuit_of(goal, period), noise) + look


def sample(goal: Goal, period: Period) -> Iterator[dict[str, Any]]:
    """The report's entries after each batch, until they suffice."""
    checks = watched_checks(goal)
    circuit = experiment(goal, period, goal.request.chip.noise)
    lookup, sampler = Lookup(checks, goal.logicals), circuit.compile_detector_sampler()
    flags = circuit.num_detectors - len(checks)
    width = circuit.num_detectors + circuit.num_observables
    is_flag = np.packbits(np.arange(width) < flags, bitorder="little")
    attempts = accepted = errors = 0
    batch = 256
    while errors < _ENOUGH_ERRORS and attempts < _MOST_ATTEMPTS:
        shots = sampler.sample(batch, append_observables=True, bit_packed=True)
        shots = shots[_any_bit(shots)]
        seen = shots[~_any_bit(shots & is_flag)]
        attempts, accepted = attempts + batch, accepted + batch - len(shots) + len(seen)
        rows, counts = np.unique(seen.view(f"V{len(is_flag)}"), return_counts=True)
        for row, count in zip(rows.tolist(), counts.tolist(), strict=True):
            flipped, syndrome = divmod(int.from_bytes(row, "little") >> flags, 1 << len(checks))
            errors += count * (lookup.flips(syndrome) != flipped)
        batch = min(2 * batch, 256 + _BITS_A_BATCH // (16 + width))
        yield entries(attempts, Counts(errors, accepted))


def entries(attempts: int, accepted: Counts) -> dict[str, Any]:
    errors, shots = accepted.errors, accepted.shots
    low, high = binomial_interval(errors, shots)
    value = errors / shots if shots else None
    rate = {"value": value, "low": low, "high": high}
    return {
        "acceptance": accepted.shots / attempts if attempts else None,
        "attempts": attempts,
        "failure": {**rate, "errors": errors, "shots": shots, "decoder": DECODER},
    }


def _any_bit(shots: np.ndarray) -> np.ndarray:
    """Column by column, since numpy is slow along short rows."""
    return np.bitwise_or.reduce(np.ascontiguousarray(shots.T)) != 0
