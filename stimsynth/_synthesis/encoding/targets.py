"""Every task as a list of Paulis that must arrive: the paper's desired operation O."""

from typing import NamedTuple

import stim

from stimsynth._core import gf2
from stimsynth._core.operations import mask_of, pauli_of, set_bits
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._problem.unitaries import tableau_of


class Target(NamedTuple):
    """A flow on the data qubits, with no measurement result in it."""

    before: stim.PauliString
    after: stim.PauliString

    @property
    def negated(self) -> bool:
        return self.before.sign != self.after.sign


def targets_of(task: ResolvedTask) -> list[Target]:
    if task.flows:
        return [Target(flow.input_copy(), flow.output_copy()) for flow in task.flows]
    size = task.device.qubits[-1] + 1
    bits = [2 * qubit + part for qubit in task.device.data for part in (0, 1)]
    if task.unitary is not None:
        inverse = tableau_of(task.unitary, size).inverse()
        units = (pauli_of([bit], len(inverse)) for bit in bits)
        return [Target(inverse(unit), unit) for unit in units]
    # A measurement leaves alone whatever commutes with all of its operators.
    anticommuting = gf2.transpose([mask_of(op) for op in task.measure], [bit ^ 1 for bit in bits])
    kept = ([bits[i] for i in set_bits(mask)] for mask in gf2.Span(anticommuting).dependencies)
    return [Target(pauli_of(chosen, size), pauli_of(chosen, size)) for chosen in kept]
