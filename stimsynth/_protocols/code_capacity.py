"""The code-capacity experiment: noise on the data, between two perfect rounds of checks."""

import stim

from stimsynth._codes.code import Code, from_check, parse_basis, require_code
from stimsynth._core.chunk import Flow, into, out_of, perfect_round, preparation
from stimsynth._core.experiment import Experiment
from stimsynth._core.operators import from_pauli
from stimsynth._noise import CODE_CAPACITY, parse_probability


def code_capacity_circuit(code: Code, basis: str, p: float) -> stim.Circuit:
    """One `DEPOLARIZE1(p)` on a logical state, between two perfect rounds of checks.

    Args:
        code: A color, surface or merged code.
        basis: "X" or "Z": the logical operator that is prepared and measured.
        p: The probability of an error on each qubit, from 0 to 0.75.

    Returns:
        The noisy circuit. Detector k compares the two results of `code.checks[k]`, and observable 0
        those of the logical operator.

    Raises:
        InputError: The code is no `Code`, the basis is neither letter, or p is outside its range.

    >>> import stimsynth
    >>> circuit = stimsynth.code_capacity_circuit(stimsynth.merged_code(3), "Z", 0.05)
    >>> circuit.num_qubits, circuit.num_detectors
    (16, 15)
    """
    require_code(code)
    basis = parse_basis(basis)
    p = parse_probability(p, CODE_CAPACITY)
    checks, logicals = [*map(from_check, code.checks)], [from_pauli(code.logical(basis))]
    places = [(*check.coords, 0, check.detector_color, 0) for check in code.checks]
    ends = [Flow(check, (), coords=place) for check, place in zip(checks, places, strict=True)]
    experiment = Experiment(dict(zip(code.qubits, code.coords, strict=True)))
    experiment.append(preparation(dict.fromkeys(code.qubits, basis), []))
    experiment.append(perfect_round(into(checks + logicals), tag=""))
    experiment.write(f"TICK\nDEPOLARIZE1({p!r}) {' '.join(map(str, code.qubits))}")
    experiment.append(perfect_round(ends + out_of([], logicals), tag=""))
    return experiment.to_circuit()
