"""`stimsynth` and `stimsynth-accurate`: chooses the method for an error model, and runs it."""

from functools import cached_property, partial
from typing import Protocol

import numpy as np
import stim
from scipy.sparse import csr_array

from stimsynth._decoding.beam.decoder import BeamDecoder
from stimsynth._decoding.colors import usable_colors
from stimsynth._decoding.concatenated.decoder import concatenated_decoder
from stimsynth._decoding.error_model import read_error_model
from stimsynth._decoding.gaps import SoftOutput, learn_scale, odds_against
from stimsynth._decoding.lookup import Cache, SingleFaults, syndrome_keys
from stimsynth._decoding.mechanisms import merge_errors
from stimsynth._decoding.schedules import Schedule, for_postselection
from stimsynth._decoding.sets import detector_keys
from stimsynth._decoding.windows import sliding_windows

_GAP_BYTES = 8


class _Solver(Protocol):
    method: str

    def decode(self, shots: np.ndarray) -> np.ndarray: ...

    def soft_decode(self, shots: np.ndarray) -> SoftOutput: ...


class Decoder:
    """Decodes any error model. Shots and flips are contiguous uint8 arrays, bit-packed by row."""

    def __init__(self, dem: stim.DetectorErrorModel, schedule: Schedule) -> None:
        model = read_error_model(dem)
        # An error likelier than 1/2 is taken for granted, and its absence for the error.
        granted = model.probabilities > 0.5
        self._granted_events = _packed_sum(model.detectors[granted])
        self._granted_flips = _packed_sum(model.observables[granted])
        self._mechanisms = mechanisms = merge_errors(model)
        colors = usable_colors(model, mechanisms)
        self._schedule = for_postselection(schedule) if model.rejecting.any() else schedule
        del model  # That of a long experiment is as large as the tables.
        self._detector_keys = detector_keys(mechanisms.detectors)
        self._single_faults = SingleFaults(mechanisms)
        self._cache = Cache(len(self._granted_flips))
        self._gap_cache = Cache(len(self._granted_flips) + _GAP_BYTES)
        self._solver = self._choose_solver(colors)
        self.method = self._solver.method

    def decode_bit_packed(self, shots: np.ndarray) -> np.ndarray:
        return self._cache.answer(*self._keyed(shots), self._decode) ^ self._granted_flips

    def decode_with_gaps(self, shots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        answers = self._gap_cache.answer(*self._keyed(shots), self._decode_with_gaps)
        flips, gaps = answers[:, :-_GAP_BYTES], answers[:, -_GAP_BYTES:]
        return flips ^ self._granted_flips, gaps.copy().view(np.float64)[:, 0]

    def _choose_solver(self, colors: np.ndarray | None) -> _Solver:
        mechanisms, build = self._mechanisms, partial(concatenated_decoder, schedule=self._schedule)
        matching: _Solver | None = None
        if colors is not None:
            matching = sliding_windows(mechanisms, colors, build) or build(mechanisms, colors)
        return matching or BeamDecoder(mechanisms, self._schedule.beam_alone)

    def _keyed(self, shots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        events = shots ^ self._granted_events if self._granted_events.any() else shots
        return events, syndrome_keys(events, self._detector_keys)

    def _decode(self, events: np.ndarray, keys: np.ndarray) -> np.ndarray:
        listed, flips = self._single_faults.look_up(keys)
        if not listed.all():
            flips[~listed] = self._solver.decode(events[~listed])
        return flips

    def _soft_decode(self, events: np.ndarray, keys: np.ndarray) -> SoftOutput:
        listed, flips = self._single_faults.look_up(keys)
        soft = self._solver.soft_decode(events)
        soft = soft.held_to(np.where(listed[:, None], flips, soft.flips))
        return soft._replace(rivals=soft.rivals + self._mechanisms.undetected_odds)

    def _decode_with_gaps(self, events: np.ndarray, keys: np.ndarray) -> np.ndarray:
        """Rows of bytes: the flips, and then the gap."""
        soft = self._soft_decode(events, keys)
        gaps = np.log(1 / odds_against(soft, self._scale))
        return np.hstack([soft.flips, gaps[:, None].view(np.uint8)])

    @cached_property
    def _scale(self) -> float:
        return learn_scale(
            self._mechanisms,
            lambda events: self._decode(events, syndrome_keys(events, self._detector_keys)),
            lambda events: self._soft_decode(events, syndrome_keys(events, self._detector_keys)),
            self._schedule.calibration_faults,
        )


def _packed_sum(rows: csr_array) -> np.ndarray:
    return np.packbits(rows.sum(axis=0) % 2 == 1, bitorder="little")
