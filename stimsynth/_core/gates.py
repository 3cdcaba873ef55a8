"""Two-qubit gates that stim lacks.

Each is written as three of stim's, tagged with its name, and they count as one gate. This finds
the three for a gate from its matrix, whose first qubit is the most significant:

>>> import itertools, numpy as np
>>> ecr = np.array([[0, 0, 1, 1j], [0, 0, 1j, 1], [1, -1j, 0, 0], [-1j, 1, 0, 0]]) / np.sqrt(2)
>>> wanted = stim.Tableau.from_unitary_matrix(ecr, endian="big")
>>> gates = [gate for gate in stim.gate_data().values() if gate.is_unitary]
>>> ones = [gate for gate in gates if gate.is_single_qubit_gate]
>>> twos = [gate for gate in gates if gate.is_two_qubit_gate]
>>> found = [
...     (a.name, b.name, c.name)
...     for a, b, c in itertools.product(ones, ones, twos)
...     if (a.tableau + b.tableau).then(c.tableau) == wanted
... ]
>>> COMPOSITE_GATES["ECR"] in found
True

It finds them for every gate that is a CX up to one-qubit gates, but only for a third of those that
are an ISWAP. The rest need one-qubit gates after the third part, which a row cannot hold.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import stim


class Parts(NamedTuple):
    """Stim's own names: a gate on each qubit, and then one on both."""

    on_first: str
    on_second: str
    on_both: str


# By name, in capitals. A new gate needs its row here and nothing else.
COMPOSITE_GATES = {
    "ECR": Parts("H_NXY", "SQRT_X_DAG", "CX"),  # Echoed cross-resonance.
}


class CompositeLayer(NamedTuple):
    """One such gate on distinct pairs of qubits."""

    name: str
    pairs: Sequence[Sequence[int]]

    def __str__(self) -> str:
        firsts, seconds = zip(*self.pairs, strict=True)
        targets = firsts, seconds, [qubit for pair in self.pairs for qubit in pair]
        return "\n".join(
            f"{part}[{self.name}] {' '.join(map(str, qubits))}"
            for part, qubits in zip(COMPOSITE_GATES[self.name], targets, strict=True)
        )


def gate_text(name: str, places: Sequence[Sequence[int]]) -> str:
    """Any gate on distinct qubits or pairs, as stim text."""
    if name in COMPOSITE_GATES:
        return str(CompositeLayer(name, places))
    return f"{name} {' '.join(str(qubit) for place in places for qubit in place)}"


def is_one_qubit_part(instruction: stim.CircuitInstruction) -> bool:
    parts = COMPOSITE_GATES.get(instruction.tag)
    return parts is not None and instruction.name in (parts.on_first, parts.on_second)


def with_whole_gates(
    instructions: Iterable[stim.CircuitInstruction],
) -> Iterator[stim.CircuitInstruction | CompositeLayer]:
    """The instructions, with the parts of each composite gate as one item."""
    waiting: list[stim.CircuitInstruction] = []
    for instruction in instructions:
        if is_one_qubit_part(instruction):
            waiting.append(instruction)
            continue
        layer = _layer_ending_in(instruction) if waiting else None
        # Stim fuses the one-qubit parts where they are the same gate.
        parts = list(stim.Circuit(str(layer))) if layer else []
        if layer and [*waiting, instruction][-len(parts) :] == parts:
            yield from (*waiting[: 1 - len(parts)], layer)
        else:
            yield from (*waiting, instruction)
        waiting = []
    yield from waiting


def _layer_ending_in(last: stim.CircuitInstruction) -> CompositeLayer | None:
    parts = COMPOSITE_GATES.get(last.tag)
    if parts is None or last.name != parts.on_both:
        return None
    qubits = [target.value for target in last.targets_copy() if target.is_qubit_target]
    if not qubits or len(set(qubits)) < len(last.targets_copy()):
        return None
    return CompositeLayer(last.tag, list(zip(qubits[::2], qubits[1::2], strict=True)))


def gate_tableau(name: str) -> stim.Tableau:
    if name in COMPOSITE_GATES:
        return stim.Circuit(gate_text(name, [(0, 1)])).to_tableau()
    return stim.Tableau.from_named_gate(name)


def is_two_qubit(name: str) -> bool:
    return name in COMPOSITE_GATES or stim.gate_data(name).is_two_qubit_gate
