"""Compiles the atoms of a model into the tables of the shot loop, and runs batches through it."""

from collections.abc import Callable

import numpy as np

from stimsynth._decoding.concatenated.atoms import FLAGS, Atoms, sectors_of
from stimsynth._decoding.concatenated.blossom import new_matcher
from stimsynth._decoding.concatenated.clusters import new_clusters
from stimsynth._decoding.concatenated.color_matching import color_graph
from stimsynth._decoding.concatenated.evidence import new_evidence, resting_odds
from stimsynth._decoding.concatenated.explanations import new_explainer
from stimsynth._decoding.concatenated.schedules import Step
from stimsynth._decoding.concatenated.shots import Engine, decode_shots, new_stacks
from stimsynth._decoding.kernels import bound, records
from stimsynth._decoding.mechanisms import Mechanisms
from stimsynth._decoding.sets import detector_keys

_SPARE_CAPACITY = 256


class ConcatenatedDecoder:
    method = "concatenated matching"

    def __init__(
        self,
        mechanisms: Mechanisms,
        atoms: Atoms,
        schedule: Callable[[list[int], list[int]], list[Step]],
    ) -> None:
        self._mechanisms, self._atoms = mechanisms, atoms
        self._steps = schedule(atoms.bases(), atoms.deciding_bases(mechanisms))
        self._capacity = len(atoms.colors) + _SPARE_CAPACITY
        self._decode_shots = bound(decode_shots, self._new_engine())

    def decode(self, shots: np.ndarray) -> np.ndarray:
        """From contiguous uint8 (shots, detector bytes) to (shots, observable bytes)."""
        while True:
            flips = np.zeros((len(shots), self._mechanisms.observables.shape[1]), np.uint8)
            try:
                self._decode_shots(shots, flips)
            except MemoryError:  # The loop outgrew its working memory, and left it in disorder.
                self._capacity *= 4
                self._decode_shots = bound(decode_shots, self._new_engine())
            else:
                return flips

    def _new_engine(self) -> Engine:
        mechanisms, atoms, capacity = self._mechanisms, self._atoms, self._capacity
        resting = resting_odds(atoms, mechanisms.odds)
        graph, coloring = color_graph(atoms, resting)
        explainer = new_explainer(mechanisms, atoms, capacity)
        return Engine(
            steps=np.array(self._steps, [(field, np.int64) for field in Step._fields]),
            bases=sum(1 << basis for basis in atoms.bases()),
            keys=detector_keys(mechanisms.detectors),
            detectors=self._detector_table(),
            atom_sectors=atoms.sectors.astype(np.int8),
            coloring=coloring,
            matcher=new_matcher(graph, capacity),
            evidence=new_evidence(atoms, mechanisms.odds, resting, graph.odds),
            explainer=explainer,
            clusters=new_clusters(explainer, len(atoms.colors), capacity),
            stacks=new_stacks(capacity),
        )

    def _detector_table(self) -> np.ndarray:
        sectors = sectors_of(self._atoms.colors)
        table = records(len(sectors), sector=np.int32, event=np.int32)
        table["sector"] = sectors
        table["event"] = np.arange(len(sectors))
        table["event"][sectors == FLAGS] = np.flatnonzero(self._atoms.sectors == FLAGS)
        return table
