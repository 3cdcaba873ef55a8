"""Compiles an error model into the tables of the shot loop, and runs batches through it."""

from collections.abc import Callable

import numba
import numpy as np
import stim
from scipy.sparse import csr_array

from stimsynth._decoding.concatenated.answers import empty_answers, filled_answers
from stimsynth._decoding.concatenated.atoms import find_atoms
from stimsynth._decoding.concatenated.blossom import new_matcher
from stimsynth._decoding.concatenated.clusters import new_clusters
from stimsynth._decoding.concatenated.color_matching import color_graph
from stimsynth._decoding.concatenated.evidence import new_evidence, resting_odds
from stimsynth._decoding.concatenated.explanations import new_explainer
from stimsynth._decoding.concatenated.kernels import records
from stimsynth._decoding.concatenated.mechanisms import FLAGS, merge_errors
from stimsynth._decoding.concatenated.schedules import Step
from stimsynth._decoding.concatenated.sets import column_keys, row_keys
from stimsynth._decoding.concatenated.shots import Engine, decode_shots, new_stacks
from stimsynth._decoding.error_model import NO_COLOR, ErrorModel, read_error_model
from stimsynth._errors import InputError

_RECENT_ANSWERS = 1 << 16
_SPARE_CAPACITY = 256


class ConcatenatedDecoder:
    """Raises `InputError` for an error model that it cannot serve."""

    def __init__(
        self, dem: stim.DetectorErrorModel, schedule: Callable[[list[int], list[int]], list[Step]]
    ) -> None:
        model = read_error_model(dem)
        _require_colors(model)
        # An error likelier than 1/2 is taken for granted, and its absence for the error.
        granted = model.probabilities > 0.5
        self._granted_events = _packed_sum(model.detectors[granted])
        self._granted_flips = _packed_sum(model.observables[granted])
        self._colors = model.colors
        self._mechanisms = merge_errors(model)
        self._atoms = find_atoms(model, self._mechanisms)
        self._steps = schedule(self._mechanisms.bases(), self._mechanisms.deciding_bases())
        self._capacity = len(self._colors) + _SPARE_CAPACITY
        self._engine = self._new_engine()
        # Bound once, since finding the engine's type takes longer than an easy batch.
        bits = numba.uint8[:, ::1]
        self._decode_shots = decode_shots.compile((numba.typeof(self._engine), bits, bits))

    def decode_bit_packed(self, shots: np.ndarray) -> np.ndarray:
        """From contiguous uint8 (shots, detector bytes) to (shots, observable bytes)."""
        events = shots ^ self._granted_events if self._granted_events.any() else shots
        while True:
            predictions = np.tile(self._granted_flips, (len(shots), 1))
            try:
                self._decode_shots(self._engine, events, predictions)
            except MemoryError:  # The loop outgrew its working memory, and left it in disorder.
                self._capacity *= 4
                self._engine = self._new_engine()
            else:
                return predictions

    def _new_engine(self) -> Engine:
        mechanisms, atoms, capacity = self._mechanisms, self._atoms, self._capacity
        resting = resting_odds(atoms, mechanisms.odds)
        graph, coloring = color_graph(atoms, resting, self._colors)
        explainer = new_explainer(mechanisms, atoms, capacity)
        return Engine(
            steps=np.array(self._steps, [(field, np.int64) for field in Step._fields]),
            bases=sum(1 << basis for basis in mechanisms.bases()),
            detectors=self._detector_table(),
            atom_sectors=atoms.sectors.astype(np.int8),
            single_errors=filled_answers(row_keys(mechanisms.detectors), mechanisms.observables),
            recent=empty_answers(_RECENT_ANSWERS, len(self._granted_flips)),
            coloring=coloring,
            matcher=new_matcher(graph, capacity),
            evidence=new_evidence(atoms, mechanisms.odds, resting, graph.odds),
            explainer=explainer,
            clusters=new_clusters(explainer, len(self._colors), capacity),
            stacks=new_stacks(capacity),
        )

    def _detector_table(self) -> np.ndarray:
        sectors = self._mechanisms.sectors
        table = records(len(sectors), key=np.int64, sector=np.int32, event=np.int32)
        possible = np.bincount(self._mechanisms.detectors.indices, minlength=len(sectors)) > 0
        table["key"] = column_keys(len(sectors)) * possible
        table["sector"] = sectors
        table["event"] = np.arange(len(sectors))
        table["event"][sectors == FLAGS] = np.flatnonzero(self._atoms.sectors == FLAGS)
        # A shot's padding bits count as detectors that no error flips.
        return np.append(table, np.zeros(-len(table) % 8, table.dtype))


def _require_colors(model: ErrorModel) -> None:
    """With flags alone there is nothing to match, unless they all reject the shot."""
    if (model.colors != NO_COLOR).any():
        return
    rejects = np.array([place[4:5] == [1] for _, place in sorted(model.coordinates.items())], int)
    accepted = (np.diff(model.detectors.indptr) > 0) & (model.detectors @ rejects == 0)
    logical = np.flatnonzero(accepted & (np.diff(model.observables.indptr) > 0))
    if len(logical):
        raise InputError(
            f"{model.describe_error(logical[0])} cannot be matched, since every detector has color "
            "-1; color the checks, or use a general decoder such as tesseract"
        )


def _packed_sum(rows: csr_array) -> np.ndarray:
    return np.packbits(rows.sum(axis=0) % 2 == 1, bitorder="little")
