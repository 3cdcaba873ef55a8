"""The parts of a calibrated chip on which a first round should be built."""

import random

import networkx as nx

from stimsynth._problem.calibration import Calibration

_MOST_CENTERS = 300
_BEST_CENTERS = 4


def good_region(
    device: nx.Graph, calibration: Calibration, needed: int, rng: random.Random
) -> list[int]:
    """Connected qubits, by their distance from a center that is near to `needed` others.

    A step is as long as the error rates that it meets.
    """

    def length(a: int, b: int, _: object) -> float:
        qubit, gate = calibration.qubits[b], calibration.cost("CX", (a, b))
        waiting = qubit.idle + sum(qubit.decay(qubit.readout.seconds))
        return gate.probability + (qubit.readout.probability + waiting) / 4 + 1e-9

    component = sorted(max(nx.connected_components(device), key=len))
    reaches = [
        nx.single_source_dijkstra_path_length(device, center, weight=length)
        for center in rng.sample(component, min(len(component), _MOST_CENTERS))
    ]
    reaches.sort(key=lambda reach: sum(list(reach.values())[:needed]))
    return list(rng.choice(reaches[:_BEST_CENTERS]))
