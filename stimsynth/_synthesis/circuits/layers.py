"""What a finished circuit uses."""

from collections import Counter
from collections.abc import Iterable

import stim

from stimsynth._core.layers import read_layers
from stimsynth._problem.device import Edge
from stimsynth._problem.resolved import ResolvedTask


def layers_of(circuit: stim.Circuit, task: ResolvedTask) -> list[list[Edge]]:
    """The couplers that carry a gate, in each layer that counts toward the task's depth."""
    sections = [[op.place for op in ops if op.name[0] not in "MR"] for ops in read_layers(circuit)]
    layers = [[(p[0], p[1]) for p in section if len(p) == 2] for section in sections]
    counted = sections if task.depth_counts == "all" else layers
    return [layer for layer, content in zip(layers, counted, strict=True) if content]


def max_degree(edges: Iterable[Edge]) -> int:
    return max(Counter(qubit for edge in set(edges) for qubit in edge).values(), default=0)
