"""The noisy part of the protocol (the paper's section III).

After growth, each round runs the Hadamard measurement and then error detection: the paper's H_m and
ED, and the catalogue's circuits "h_m" and "ed".
"""

from collections import Counter
from collections.abc import Mapping

import stim

from stimsynth._codes.code import Code
from stimsynth._core.chunk import Chunk, Flow, into
from stimsynth._core.coordinates import Point
from stimsynth._core.experiment import with_coordinates
from stimsynth._core.operations import Layer, operation
from stimsynth._protocols.check_circuit import as_round, checks_of, dual, read_check_circuit
from stimsynth._protocols.magic.growth import APEX, feedback_after, growth
from stimsynth._protocols.magic.rotations import BACK, FORWARD, rotation_gate


def attempt(
    circuits: Mapping[str, stim.Circuit],
    code: Code,
    coords: Mapping[int, Point],
    basis: str,
    rounds: int,
) -> Chunk:
    """Every detector rejects. Its flows out prepare the code's checks."""
    hadamard, x_checks = (read_check_circuit(circuits[name]) for name in ("h_m", "ed"))
    measuring = as_round([hadamard, x_checks, dual(x_checks)])
    # The feedback sets the checks to +1. The rotations keep them so, and logical H too.
    known = checks_of(measuring)
    kept = tuple(Flow(operator, operator) for operator in known)

    def rotations(rotation: str, first: Layer = ()) -> Chunk:
        gates = (operation(rotation_gate(rotation, basis), qubit) for qubit in code.qubits)
        return Chunk(((*first, *gates),), kept)

    grown = growth(circuits, code)
    injection = ((operation(gate, APEX),) for gate in ("RX", rotation_gate(BACK, basis)))
    chunk = Chunk((*injection, *grown.layers), tuple(into(known)))
    for index in range(rounds):
        h_m, *ed = (with_coordinates(c, coords, {}, time=index, rejects=True) for c in measuring)
        forward = rotations(FORWARD, () if index else feedback_after(grown, code))
        for part in (forward, h_m, rotations(BACK), *ed):
            chunk = chunk.then(part)
    return Chunk(chunk.layers, tuple(flow for flow in chunk.flows if flow.end != known[0]))


def round_starts(chunk: Chunk) -> list[int]:
    """The layers in which the first qubit of each round turns forward."""
    turns, starts = Counter[int](), list[int]()
    for index, layer in enumerate(chunk.layers):
        turns.update(op.qubits[0] for op in layer if FORWARD in op.word[0])
        starts += [index] * (max(turns.values(), default=0) - len(starts))
    return starts
