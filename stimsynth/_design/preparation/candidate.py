"""A preparation as operations in order, before they are put in layers."""

from collections.abc import Sequence
from typing import NamedTuple

from stimsynth._core.operations import RESETS, Operation


class Candidate(NamedTuple):
    """Each qubit is reset before it is used. Each result is a flag, and is 0 without faults.

    Attributes:
        ops: On the device's qubits, or on any numbers if it is yet to be routed.
        outputs: Where each of the goal's qubits ends.
    """

    ops: Sequence[Operation]
    outputs: Sequence[int]

    @property
    def two_qubit_gates(self) -> int:
        return sum(op.is_two_qubit for op in self.ops)

    def on_wires(self) -> tuple["Candidate", list[int]]:
        """The same with a new number after each reset, the outputs first. And the old numbers."""
        sites = list(self.outputs)
        wires = {site: wire for wire, site in enumerate(sites)}
        ops = []
        for op in reversed(self.ops):
            for site in op.qubits:
                if site not in wires:
                    wires[site] = len(sites)
                    sites.append(site)
            ops.append(Operation(op.word, tuple(wires[site] for site in op.qubits)))
            if op.word[0] in RESETS:
                del wires[op.qubits[0]]
        return Candidate(ops[::-1], range(len(self.outputs))), sites

    def with_late_resets(self) -> "Candidate":
        """Each reset comes just before its qubit's next operation, which frees the qubit."""
        waiting: dict[int, Operation] = {}
        ops = []
        for op in self.ops:
            ops += [waiting.pop(qubit) for qubit in op.qubits if qubit in waiting]
            if op.word[0] in RESETS:
                waiting[op.qubits[0]] = op
            else:
                ops.append(op)
        return Candidate([*ops, *waiting.values()], self.outputs)
