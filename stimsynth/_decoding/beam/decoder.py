"""Compiles the mechanisms of a model into the tables of the beam search, and runs batches."""

from typing import NamedTuple

import numpy as np

from stimsynth._decoding.beam.nodes import new_nodes
from stimsynth._decoding.beam.prices import new_prices
from stimsynth._decoding.beam.search import Beam, search_shots
from stimsynth._decoding.kernels import bound, new_stack
from stimsynth._decoding.mechanisms import WEIGHT_UNITS, Mechanisms, weights_of


class Effort(NamedTuple):
    """The most nodes that pass a stage, the most that it makes, and the margin in factors of e."""

    width: int
    nodes: int
    margin: float


class BeamDecoder:
    method = "beam search"

    def __init__(self, mechanisms: Mechanisms, effort: Effort) -> None:
        order = np.argsort(-mechanisms.odds, kind="stable")
        detectors, weights = mechanisms.detectors[order], weights_of(mechanisms.odds[order])
        prices = new_prices(detectors, weights)
        nodes = new_nodes(detectors, mechanisms.observables[order], weights, effort.nodes)
        degree = np.diff(prices.incident.starts).max(initial=0)
        self._flip_bytes = mechanisms.observables.shape[1]
        beam = Beam(
            width=effort.width,
            margin=int(effort.margin * WEIGHT_UNITS),
            prices=prices,
            nodes=nodes,
            events=new_stack(detectors.shape[1] + 1),
            changes=np.zeros((len(nodes.table), degree), np.int32),
            queue=new_stack(effort.nodes * (degree + 2)),
            passed=new_stack(effort.width),
        )
        self._search = bound(search_shots, beam)

    def decode(self, shots: np.ndarray) -> np.ndarray:
        """From contiguous uint8 (shots, detector bytes) to (shots, observable bytes)."""
        return self.search(shots)[0]

    def search(self, shots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        flips = np.zeros((len(shots), self._flip_bytes), np.uint8)
        results = np.zeros((len(shots), 3))
        self._search(shots, flips, results)
        return flips, results
