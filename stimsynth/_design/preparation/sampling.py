"""How often a preparation is accepted, and how often it then fails after an ideal correction."""

import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import stim

from stimsynth._analysis.circuit_faults import faults_of
from stimsynth._analysis.rates.estimator import Estimator
from stimsynth._analysis.rates.evidence import Evidence
from stimsynth._analysis.rates.strikes import Packed
from stimsynth._core.chunk import out_of, perfect_round
from stimsynth._core.experiment import chunk_circuit
from stimsynth._core.gf2 import bit_rows
from stimsynth._core.operators import basis_of, from_pauli
from stimsynth._design.preparation.circuits import circuit_of, placed
from stimsynth._design.preparation.goal import Goal
from stimsynth._noise import Noise, with_noise
from stimsynth._periods.period import Period

DECODER = "lookup"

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


def sample(goal: Goal, period: Period, seconds: float) -> Iterator[dict[str, Any]]:
    """The report's entries, now and then."""
    began, checks, count = time.monotonic(), watched_checks(goal), len(goal.logicals)
    circuit, lookup = (
        experiment(goal, period, goal.request.chip.noise),
        Lookup(checks, goal.logicals),
    )
    # A syndrome past the table must fail, so it predicts the flip of an observable that has none.
    circuit.append("OBSERVABLE_INCLUDE", [], count)
    flags = circuit.num_detectors - len(checks)

    def decode(events: Packed) -> Packed:
        rows, shots = np.unique(events.view(f"V{events.shape[1]}").ravel(), return_inverse=True)
        found = (lookup.flips(int.from_bytes(row, "little") >> flags) for row in rows.tolist())
        bits = bit_rows((1 << count if flips is None else flips for flips in found), count + 1)
        return np.packbits(bits, axis=1, bitorder="little")[shots]

    is_flag = np.arange(circuit.num_detectors) < flags
    estimator = Estimator(faults_of(circuit), decode, is_flag, np.random.default_rng())
    yield from map(entries, estimator.work(lambda: (time.monotonic() - began) / seconds))


def entries(evidence: Evidence) -> dict[str, Any]:
    return {
        "acceptance": evidence.acceptance.value if evidence.shots else None,
        "attempts": evidence.shots,
        "failure": evidence.entry(DECODER),
    }
