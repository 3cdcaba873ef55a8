"""Compiles mechanisms into the tables of the beam search, and runs batches through it."""

from typing import NamedTuple

import numpy as np

from stimsynth._decoding.beam.heuristic import new_heuristic
from stimsynth._decoding.beam.nodes import new_nodes
from stimsynth._decoding.beam.search import SPARE_NODES, Beam, search_shots
from stimsynth._decoding.gaps import SoftOutput
from stimsynth._decoding.kernels import Lists, empty_lists, new_stack
from stimsynth._decoding.mechanisms import Mechanisms
from stimsynth._decoding.numba_internals import bound


class Effort(NamedTuple):
    """Limits on each stage of the search.

    Attributes:
        width: The most nodes that pass it.
        nodes: The most that it makes.
        margin: How far a score may fall behind the best that has passed, in factors of e.
    """

    width: int
    nodes: int
    margin: int


class BeamSearch:
    """Searches among the first `searched` mechanisms. An incumbent may hold the others too."""

    def __init__(self, mechanisms: Mechanisms, searched: int, most: Effort) -> None:
        heuristic = new_heuristic(mechanisms, searched)
        nodes = new_nodes(mechanisms, most.nodes + SPARE_NODES)
        degree = np.diff(heuristic.incident.starts).max(initial=0)
        self._flip_bytes = mechanisms.observables.shape[1]
        beam = Beam(
            heuristic=heuristic,
            nodes=nodes,
            events=new_stack(mechanisms.detectors.shape[1] + 1),
            changes=np.zeros((len(nodes.table), degree), np.int32),
            queue=new_stack(most.nodes * (degree + 2) + len(heuristic.residual)),
            passed=new_stack(most.width + 1),
        )
        self._search_shots = bound(search_shots, beam)

    def search(self, shots: np.ndarray, effort: Effort) -> SoftOutput:
        """Explains bit-packed shots from scratch."""
        return self._run(shots, empty_lists(len(shots)), effort)

    def improve(self, incumbents: Lists, effort: Effort) -> SoftOutput:
        """Explains anew what each list of mechanisms explains. They rise by first detector."""
        return self._run(np.zeros((len(incumbents.starts) - 1, 0), np.uint8), incumbents, effort)

    def _run(self, shots: np.ndarray, incumbents: Lists, effort: Effort) -> SoftOutput:
        flips, odds = np.zeros((len(shots), self._flip_bytes), np.uint8), np.zeros((2, len(shots)))
        self._search_shots(shots, incumbents, np.array(effort), flips, odds)
        return SoftOutput(flips, *odds)


class BeamDecoder:
    """The search alone, for a model that matching cannot serve."""

    method = "beam search"

    def __init__(self, mechanisms: Mechanisms, effort: Effort) -> None:
        self._beam, self._effort = BeamSearch(mechanisms, len(mechanisms.odds), effort), effort

    def decode(self, shots: np.ndarray) -> np.ndarray:
        return self.soft_decode(shots).flips

    def soft_decode(self, shots: np.ndarray) -> SoftOutput:
        return self._beam.search(shots, self._effort)
