"""What a finished circuit uses."""

from collections import defaultdict
from collections.abc import Iterable

import stim

from stimsynth._problem.device import Edge
from stimsynth._problem.resolved import ResolvedTask


def layers_of(circuit: stim.Circuit, task: ResolvedTask) -> list[list[Edge]]:
    """The couplers that carry a gate, in each layer that counts toward the task's depth."""
    sections: list[list[tuple[int, ...]]] = [[]]
    for instruction in circuit.flattened():
        if instruction.name == "TICK":
            sections.append([])
        elif stim.gate_data(instruction.name).is_unitary:
            groups = instruction.target_groups()
            sections[-1] += [tuple(sorted(target.value for target in group)) for group in groups]
    layers = [[(p[0], p[1]) for p in section if len(p) == 2] for section in sections]
    counted = sections if task.depth_counts == "all" else layers
    return [layer for layer, content in zip(layers, counted, strict=True) if content]


def max_degree(edges: Iterable[Edge]) -> int:
    degrees: dict[int, int] = defaultdict(int)
    for edge in set(edges):
        for qubit in edge:
            degrees[qubit] += 1
    return max(degrees.values(), default=0)
