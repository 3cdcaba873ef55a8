"""Grows one qubit's state into the color code, with no claim to fault tolerance.

The apex holds the input. The circuit `pairs` joins all other data qubits in Bell pairs, which
satisfy the red and green faces. Then `faces` and its dual measure the blue ones, and Pauli feedback
undoes all the random results.
"""

from collections import defaultdict
from collections.abc import Mapping

import stim

from stimsynth._codes.code import BASES, Code, from_check, other_basis
from stimsynth._core.chunk import Chunk, Flow, into
from stimsynth._core.flows import derive_chunk
from stimsynth._core.layers import read_layers
from stimsynth._core.operations import Layer, operation
from stimsynth._core.operators import from_pauli
from stimsynth._protocols.check_circuit import dual
from stimsynth._protocols.magic.schedule import feedback

APEX = 0


def growth(circuits: Mapping[str, stim.Circuit], code: Code) -> Chunk:
    """Its flows prepare each check, and then take X and Z of the apex to the logicals."""
    (first, *pairs), faces = read_layers(circuits["pairs"]), read_layers(circuits["faces"])
    resets = tuple(operation("R", qubit) for qubit in code.qubits if qubit != APEX)
    layers = [resets + first, *pairs, *faces, *dual(Chunk(tuple(faces))).layers]
    wanted = into(map(from_check, code.checks))
    wanted += [Flow(((APEX, basis),), from_pauli(code.logical(basis))) for basis in BASES]
    chunk = derive_chunk(layers, wanted)
    return Chunk(chunk.layers, chunk.flows[: len(wanted)])


def feedback_after(grown: Chunk, code: Code) -> Layer:
    """Each result flips some checks and logicals. Its Pauli flips the same ones back."""
    paulis: dict[int, stim.PauliString] = defaultdict(stim.PauliString)
    for flow, flip in zip(grown.flows, _flips(code), strict=True):
        for result in flow.results:
            paulis[result] *= flip
    return tuple(
        feedback(letter, result - len(grown.measurements), qubit)
        for result, pauli in sorted(paulis.items())
        for qubit, letter in from_pauli(pauli)
    )


def _flips(code: Code) -> list[stim.PauliString]:
    """For each check, then logical X and Z: a Pauli that anticommutes with it alone."""
    logical_x, logical_z = map(code.logical, BASES)
    tableau = stim.Tableau.from_stabilizers([*(check.pauli for check in code.checks), logical_z])
    flips = [tableau.x_output(index) for index in range(len(code.checks))]
    flips = [flip if flip.commutes(logical_x) else flip * logical_z for flip in flips]
    return flips + [code.logical(other_basis(basis)) for basis in BASES]
