"""The echoed cross-resonance gate, which stim lacks.

It is written as three instructions tagged `[ECR]`: a gate on the control, one on the target, and
then `CX`. They count as one gate.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import stim

ECR = "ECR"


class EcrLayer(NamedTuple):
    """ECR gates on distinct qubits, each a control and a target."""

    pairs: Sequence[Sequence[int]]

    def __str__(self) -> str:
        controls, targets = (" ".join(map(str, side)) for side in zip(*self.pairs, strict=True))
        both = " ".join(f"{control} {target}" for control, target in self.pairs)
        return f"H_NXY[{ECR}] {controls}\nSQRT_X_DAG[{ECR}] {targets}\nCX[{ECR}] {both}"


def is_part_of_ecr(instruction: stim.CircuitInstruction) -> bool:
    """Whether this is one of the two one-qubit parts."""
    return instruction.tag == ECR and instruction.name in ("H_NXY", "SQRT_X_DAG")


def with_whole_ecr(
    instructions: Iterable[stim.CircuitInstruction],
) -> Iterator[stim.CircuitInstruction | EcrLayer]:
    """The instructions, with each three that make ECR gates as one item."""
    parts: list[stim.CircuitInstruction] = []
    for instruction in instructions:
        if is_part_of_ecr(instruction):
            parts.append(instruction)
            continue
        layer = _layer_of(parts[-2:], instruction) if parts else None
        yield from parts[:-2] if layer else parts
        yield layer or instruction
        parts = []
    yield from parts


def _layer_of(
    parts: list[stim.CircuitInstruction], last: stim.CircuitInstruction
) -> EcrLayer | None:
    qubits = [target.value for target in last.targets_copy()]
    if last.name != "CX" or not qubits or len(set(qubits)) < len(qubits):
        return None
    layer = EcrLayer(list(zip(qubits[::2], qubits[1::2], strict=True)))
    return layer if str(layer) == "\n".join(map(str, [*parts, last])) else None
