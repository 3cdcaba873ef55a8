"""Grows one qubit's state into the color code, with no claim to fault tolerance.

The apex holds the input. The circuit `pairs` joins all other data qubits in Bell pairs, which
satisfy the red and green faces. Then `faces` and its dual measure the blue ones, and Pauli feedback
undoes all the random results.
"""

from collections import defaultdict
from collections.abc import Mapping

import stim

from stimsynth._codes.code import BASES, Code, other_basis
from stimsynth._protocols.check_circuit import dual

APEX = 0

# The Paulis that each qubit needs: a letter, and the result that calls for it.
Feedback = Mapping[int, list[tuple[str, int]]]


def growth_circuit(circuits: Mapping[str, stim.Circuit], code: Code) -> stim.Circuit:
    circuit = stim.Circuit()
    circuit.append("R", [qubit for qubit in code.qubits if qubit != APEX])
    for stage in (circuits["pairs"], circuits["faces"], dual(circuits["faces"])):
        circuit += stage + stim.Circuit("TICK")
    return circuit


def feedback_after(growth: stim.Circuit, code: Code) -> Feedback:
    """Each result flips some checks and logicals. Its Pauli flips the same ones back."""
    flows = [stim.Flow(output=check.pauli) for check in code.checks]
    flows += [
        stim.Flow(input=stim.PauliString(f"{b}{APEX}"), output=code.logical(b)) for b in BASES
    ]
    paulis: dict[int, stim.PauliString] = defaultdict(stim.PauliString)
    for results, flip in zip(growth.solve_flow_measurements(flows), _flips(code), strict=True):
        assert results is not None, "the growth does not encode its input"
        for result in results:
            paulis[result] *= flip
    feedback = defaultdict(list)
    for result, pauli in sorted(paulis.items()):
        for qubit in pauli.pauli_indices():
            feedback[qubit].append(("_XYZ"[pauli[qubit]], result))
    return feedback


def _flips(code: Code) -> list[stim.PauliString]:
    """For each check, then logical X and Z: a Pauli that anticommutes with it alone."""
    logical_x, logical_z = map(code.logical, BASES)
    tableau = stim.Tableau.from_stabilizers([*(check.pauli for check in code.checks), logical_z])
    flips = [tableau.x_output(index) for index in range(len(code.checks))]
    flips = [flip if flip.commutes(logical_x) else flip * logical_z for flip in flips]
    return flips + [code.logical(other_basis(basis)) for basis in BASES]
