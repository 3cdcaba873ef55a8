"""The code-capacity experiment: noise on the data, between two perfect rounds of checks."""

import stim

from stimsynth._codes.code import Code, parse_basis, require_code
from stimsynth._core.detectors import detector_text, record_text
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
    measured = [check.pauli for check in code.checks] + [code.logical(basis)]
    perfect_round = stim.Circuit()
    for pauli in measured:
        perfect_round.append("MPP", stim.target_combined_paulis(pauli))

    def both_results(index: int) -> list[int]:
        return [index - rounds * len(measured) for rounds in (2, 1)]

    circuit = stim.Circuit()
    for qubit, position in zip(code.qubits, code.coords, strict=True):
        circuit.append("QUBIT_COORDS", [qubit], position)
    circuit.append("R" + basis, code.qubits)
    circuit.append("TICK")
    circuit += perfect_round
    circuit.append("TICK")
    circuit.append("DEPOLARIZE1", code.qubits, p)
    circuit.append("TICK")
    circuit += perfect_round
    lines = [
        detector_text(check.coords, 0, check.detector_color, both_results(index))
        for index, check in enumerate(code.checks)
    ]
    lines.append(f"OBSERVABLE_INCLUDE(0) {record_text(both_results(len(code.checks)))}")
    circuit.append_from_stim_program_text("\n".join(lines))
    return circuit
