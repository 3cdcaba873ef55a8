"""Compiles an error model into the tables of the shot loop, and runs batches through it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import stim
from scipy.sparse import csr_array

from stimsynth._decoding.concatenated.atoms import find_atoms
from stimsynth._decoding.concatenated.blossom import new_matcher
from stimsynth._decoding.concatenated.color_matching import color_graph
from stimsynth._decoding.concatenated.evidence import new_evidence, resting_odds
from stimsynth._decoding.concatenated.explanations import new_explainer
from stimsynth._decoding.concatenated.kernels import new_stack, records
from stimsynth._decoding.concatenated.mechanisms import (
    BASES,
    FLAGS,
    IGNORED,
    Mechanisms,
    column_keys,
    row_keys,
    split_by_basis,
    whole_model,
)
from stimsynth._decoding.concatenated.shots import Engine, Stacks, decode_shots
from stimsynth._decoding.error_model import ErrorModel, read_error_model

_MEMO_SLOTS = 1 << 16


class Step(NamedTuple):
    basis: int
    colors: int = 0b111
    spread: int = 0
    restart: bool = False


def compile_fast(dem: stim.DetectorErrorModel) -> "ConcatenatedDecoder":
    model = read_error_model(dem)
    return ConcatenatedDecoder(model, split_by_basis(model), _fast_schedule)


def compile_accurate(dem: stim.DetectorErrorModel) -> "ConcatenatedDecoder":
    model = read_error_model(dem)
    return ConcatenatedDecoder(model, [whole_model(model)], _accurate_schedule)


def _fast_schedule(bases: list[int]) -> list[Step]:
    return [Step(basis, restart=basis == bases[0]) for basis in bases]


def _accurate_schedule(bases: list[int]) -> list[Step]:
    return _fast_schedule(bases) + [Step(basis) for basis in bases]


class ConcatenatedDecoder:
    def __init__(
        self,
        model: ErrorModel,
        parts: list[Mechanisms],
        schedule: Callable[[list[int]], list[Step]],
    ) -> None:
        granted = model.probabilities > 0.5
        self._granted_events = _packed_sum(model.detectors[granted])
        self._granted_flips = _packed_sum(model.observables[granted])
        self._engines = [_new_engine(model, part, schedule) for part in parts]

    def decode_bit_packed(self, shots: np.ndarray) -> np.ndarray:
        if self._granted_events.any():
            shots = shots ^ self._granted_events
        predictions = np.tile(self._granted_flips, (len(shots), 1))
        for engine in self._engines:
            decode_shots(engine, shots, predictions)
        return predictions


def _packed_sum(rows: csr_array) -> np.ndarray:
    return np.packbits(rows.sum(axis=0) % 2 == 1, bitorder="little")


def _new_engine(
    model: ErrorModel, mechanisms: Mechanisms, schedule: Callable[[list[int]], list[Step]]
) -> Engine:
    atoms = find_atoms(model, mechanisms)
    resting = resting_odds(atoms, mechanisms.odds)
    graph, coloring = color_graph(atoms, resting, model.colors)
    plan = schedule([basis for basis in BASES if basis in atoms.sectors] or [0])
    steps = records(len(plan), **dict.fromkeys(Step._fields, np.int64))
    steps[:] = plan
    detectors = records(len(model.colors), key=np.int64, sector=np.int32, event=np.int32)
    detectors["key"] = column_keys(len(detectors)).view(np.int64)
    detectors["sector"] = mechanisms.sectors
    detectors["event"] = np.arange(len(detectors))
    detectors["event"][mechanisms.sectors == FLAGS] = np.flatnonzero(atoms.sectors == FLAGS)
    capacity = 4 * len(detectors) + 1000
    keys = row_keys(mechanisms.detectors).view(np.int64)
    table = np.zeros(4 << len(keys).bit_length() >> 1, np.int64)
    flips = np.zeros((len(table), mechanisms.observables.shape[1]), np.uint8)
    waiting, probe = np.arange(len(keys)), 0
    while len(waiting):
        slots = keys[waiting] + probe & len(table) - 1
        free = table[slots] == 0
        table[slots[free]] = keys[waiting[free]]
        placed = table[slots] == keys[waiting]
        flips[slots[placed]] = mechanisms.observables[waiting[placed]]
        waiting, probe = waiting[~placed], probe + 1
    return Engine(
        steps,
        np.packbits(mechanisms.sectors != IGNORED, bitorder="little"),
        detectors,
        atoms.sectors.astype(np.int8),
        table,
        flips,
        np.zeros(_MEMO_SLOTS, np.int64),
        np.zeros((_MEMO_SLOTS, flips.shape[1]), np.uint8),
        coloring,
        new_matcher(graph, capacity),
        new_evidence(atoms, mechanisms.odds, resting, graph.odds),
        new_explainer(mechanisms, atoms),
        Stacks(
            tuple(new_stack(capacity) for _ in range(3)), *(new_stack(capacity) for _ in range(6))
        ),
    )
