"""Compiles the atoms of a model into the tables of the shot loop, and runs batches through it."""

import numpy as np

from stimsynth._decoding.blossom.matcher import new_matcher
from stimsynth._decoding.concatenated.atoms import FLAGS, Atoms, sectors_of
from stimsynth._decoding.concatenated.clusters import new_clusters
from stimsynth._decoding.concatenated.color_matching import color_graph
from stimsynth._decoding.concatenated.doubts import Corrections, floors_of
from stimsynth._decoding.concatenated.gathering import new_gatherer, with_lone_atoms
from stimsynth._decoding.concatenated.reweighting import new_reweighting, prior_odds
from stimsynth._decoding.concatenated.shots import Engine, correct_shots, new_stacks
from stimsynth._decoding.kernels import Lists, empty_lists, records
from stimsynth._decoding.mechanisms import Mechanisms, weights_of
from stimsynth._decoding.numba_internals import bound
from stimsynth._decoding.sets import detector_keys

_SPARE_CAPACITY = 256


class Matching:
    """Corrections list rows of `table`: the model's mechanisms, and then its lone atoms."""

    def __init__(self, mechanisms: Mechanisms, atoms: Atoms) -> None:
        self.table = with_lone_atoms(mechanisms, atoms)
        self.deciding = atoms.deciding_bases(mechanisms)
        self._atoms, self._odds = atoms, mechanisms.odds
        self._room_a_shot = int(4 + 2 * mechanisms.odds.sum())
        self._capacity = len(atoms.colors) + _SPARE_CAPACITY
        self._correct_shots = bound(correct_shots, self._new_engine())

    def correct(self, steps: np.ndarray, shots: np.ndarray) -> Corrections:
        """Explains bit-packed shots from scratch."""
        count = len(shots)
        room = count * self._room_a_shot
        return self._run(steps, shots, empty_lists(count), np.arange(count), room)

    def improve(self, steps: np.ndarray, incumbents: Lists, owners: np.ndarray) -> Corrections:
        """Explains anew what each list of mechanisms explains. `owners` are their shots."""
        shots = np.zeros((len(owners), 0), np.uint8)
        return self._run(steps, shots, incumbents, owners, 2 * len(incumbents.values))

    def _run(
        self, steps: np.ndarray, shots: np.ndarray, incumbents: Lists, owners: np.ndarray, room: int
    ) -> Corrections:
        while True:
            ends, found = np.zeros(len(shots) + 1, np.int64), np.empty((2, room), np.int64)
            try:
                self._correct_shots(steps, shots, incumbents, ends, found)
            except MemoryError:  # The loop outgrew its working memory, and left it in disorder.
                self._capacity *= 4
                self._correct_shots = bound(correct_shots, self._new_engine())
                continue
            if ends[-1] <= room:
                return Corrections(owners.repeat(ends[1:] - ends[:-1]), *found[:, : ends[-1]])
            room = ends[-1]

    def _new_engine(self) -> Engine:
        atoms, capacity = self._atoms, self._capacity
        prior = prior_odds(atoms, self._odds)
        graph, coloring = color_graph(atoms, prior)
        return Engine(
            bases=sum(1 << basis for basis in atoms.bases()),
            keys=detector_keys(self.table.detectors),
            detectors=self._detector_table(),
            atom_sectors=atoms.sectors.astype(np.int8),
            coloring=coloring,
            matcher=new_matcher(graph, capacity),
            reweighting=new_reweighting(atoms, self._odds, prior, graph.odds),
            gatherer=new_gatherer(self.table, atoms, capacity),
            clusters=new_clusters(len(atoms.colors), capacity),
            stacks=new_stacks(capacity),
        )

    def _detector_table(self) -> np.ndarray:
        sectors, index = sectors_of(self._atoms.colors), np.int32
        table = records(
            len(sectors), sector=index, event=index, floor=index, deciding=bool, open=bool
        )
        table["sector"] = sectors
        table["event"] = np.arange(len(sectors))
        table["event"][sectors == FLAGS] = np.flatnonzero(self._atoms.sectors == FLAGS)
        table["floor"] = floors_of(self.table.detectors, weights_of(self.table.odds))
        table["deciding"] = np.isin(sectors, self.deciding)
        return table
