"""`stimsynth` and `stimsynth-accurate`: chooses the method for an error model, and runs it."""

import numpy as np
import stim
from scipy.sparse import csr_array

from stimsynth._decoding.answers import Recent, SingleFaults, syndrome_keys
from stimsynth._decoding.beam.decoder import BeamDecoder, Effort
from stimsynth._decoding.colors import find_colors
from stimsynth._decoding.concatenated.atoms import find_atoms
from stimsynth._decoding.concatenated.decoder import ConcatenatedDecoder
from stimsynth._decoding.concatenated.schedules import accurate_schedule, fast_schedule
from stimsynth._decoding.error_model import NO_COLOR, ErrorModel, read_error_model
from stimsynth._decoding.mechanisms import Mechanisms, merge_errors
from stimsynth._decoding.sets import detector_keys

_FAST_BEAM = Effort(width=8, nodes=40, margin=9)
_ACCURATE_BEAM = Effort(width=32, nodes=200, margin=12)


class Decoder:
    """Decodes any error model. Shots and flips are contiguous uint8 arrays, bit-packed by row."""

    def __init__(self, dem: stim.DetectorErrorModel, *, accurate: bool) -> None:
        model = read_error_model(dem)
        # An error likelier than 1/2 is taken for granted, and its absence for the error.
        granted = model.probabilities > 0.5
        self._granted_events = _packed_sum(model.detectors[granted])
        self._granted_flips = _packed_sum(model.observables[granted])
        mechanisms = merge_errors(model)
        self._detector_keys = detector_keys(mechanisms.detectors)
        self._single_faults = SingleFaults(mechanisms)
        self._recent = Recent(len(self._granted_flips))
        self._solver = _concatenated(model, mechanisms.likeliest(), accurate) or BeamDecoder(
            mechanisms, _ACCURATE_BEAM if accurate else _FAST_BEAM
        )
        self.method = self._solver.method

    def decode_bit_packed(self, shots: np.ndarray) -> np.ndarray:
        events = shots ^ self._granted_events if self._granted_events.any() else shots
        keys = syndrome_keys(events, self._detector_keys)
        return self._recent.answer(events, keys, self._decode) ^ self._granted_flips

    def _decode(self, events: np.ndarray, keys: np.ndarray) -> np.ndarray:
        listed, flips = self._single_faults.look_up(keys)
        if not listed.all():
            flips[~listed] = self._solver.decode(events[~listed])
        return flips


def _concatenated(
    model: ErrorModel, mechanisms: Mechanisms, accurate: bool
) -> ConcatenatedDecoder | None:
    """The matching decoder, if the model has colors that let it see every logical error."""
    colors = model.colors
    if colors is None or (colors == NO_COLOR).all():
        colors = find_colors(mechanisms)
    if colors is None or (colors == NO_COLOR).all():
        return None
    seen = mechanisms.detectors @ ((colors != NO_COLOR) | model.rejecting).astype(np.int32) > 0
    if mechanisms.observables[~seen].any():
        return None
    atoms = find_atoms(mechanisms, colors)
    schedule = accurate_schedule if accurate else fast_schedule
    return ConcatenatedDecoder(mechanisms, atoms, schedule) if atoms else None


def _packed_sum(rows: csr_array) -> np.ndarray:
    return np.packbits(rows.sum(axis=0) % 2 == 1, bitorder="little")
