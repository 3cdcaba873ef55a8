"""Each error of a CSS circuit as its X part and its Z part, for matching decoders.

Stim's own split may cut an edge into two that end on the boundary, or join an X detector to a Z
detector. Either costs correlated matching some accuracy.
"""

import re

import networkx as nx
import stim


def split_by_basis(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """Raises ValueError unless every part is an edge: one or two detectors."""
    basis_of, lines = _bases(circuit), []
    for item in circuit.detector_error_model().flattened():
        if item.type != "error":
            lines.append(str(item))
            continue
        parts: dict[int, list[str]] = {}
        for target in map(str, item.targets_copy()):
            parts.setdefault(basis_of[target], []).append(target)
        edges = [" ".join(part) for part in parts.values()]
        if not all(1 <= edge.count("D") <= 2 for edge in edges):
            raise ValueError(f"{item} is not one edge in each basis")
        lines.append(f"error({item.args_copy()[0]}) {' ^ '.join(edges)}")
    return stim.DetectorErrorModel("\n".join(lines))


def _bases(circuit: stim.Circuit) -> dict[str, int]:
    """Labels the detectors and observables that a chain of lone X or Z faults ties together."""
    lone = re.sub(r"DEPOLARIZE[12](.*)", r"X_ERROR\1\nZ_ERROR\1", str(circuit))
    graph = nx.Graph()
    for item in stim.Circuit(lone).detector_error_model().flattened():
        if item.type == "error":
            nx.add_path(graph, map(str, item.targets_copy()))
    groups = nx.connected_components(graph)
    return {target: label for label, group in enumerate(groups) for target in group}
