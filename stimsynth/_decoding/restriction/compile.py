"""Builds the restriction decoder from a detector error model alone."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import stim
from scipy.cluster.hierarchy import DisjointSet

from stimsynth import _limits
from stimsynth._decoding.error_model import (
    NO_COLOR,
    ErrorModel,
    describe_detector,
    read_error_model,
    row,
)
from stimsynth._decoding.restriction.fast import correct
from stimsynth._decoding.restriction.lattice import build_lattice
from stimsynth._decoding.restriction.tables import (
    DEFAULT_W1,
    DEFAULT_W2,
    Tables,
    build_tables,
    whole_weights,
)
from stimsynth._errors import InputError

# The detectors that a qubit's X or Z error flips, and the observables that it flips.
Qubits = dict[tuple[int, ...], tuple[int, ...]]

_SHOTS_AT_ONCE = 4096
_ADVICE = "this decoder serves code-capacity noise only; the decoder 'stimsynth' serves more"


@dataclass(frozen=True)
class _Patch:
    """The checks of one basis of one code."""

    tables: Tables
    detectors: np.ndarray
    num_qubits: int
    logical_qubits: np.ndarray  # Those that flip an observable,
    logical_flips: np.ndarray  # and which, bit-packed.

    def predict(self, events: np.ndarray) -> np.ndarray:
        corrections = np.zeros((len(events), self.num_qubits), np.bool_)
        correct(self.tables, events.take(self.detectors, axis=1), corrections)
        flips = corrections.T[self.logical_qubits, :, None] * self.logical_flips[:, None, :]
        return np.bitwise_xor.reduce(flips, axis=0)


@dataclass(frozen=True)
class CompiledRestriction:
    patches: tuple[_Patch, ...]
    num_observables: int
    method = "restriction"

    def decode_bit_packed(self, detection_events: np.ndarray) -> np.ndarray:
        """uint8[shots, ceil(detectors / 8)] to uint8[shots, ceil(observables / 8)]."""
        predictions = np.zeros((len(detection_events), -(-self.num_observables // 8)), np.uint8)
        for start in range(0, len(predictions), _SHOTS_AT_ONCE):
            shots = slice(start, start + _SHOTS_AT_ONCE)
            events = np.unpackbits(detection_events[shots], axis=1, bitorder="little").view(bool)
            for patch in self.patches:
                predictions[shots] ^= patch.predict(events)
        return predictions


def compile_restriction(
    dem: stim.DetectorErrorModel, *, w1: float = DEFAULT_W1, w2: float = DEFAULT_W2
) -> CompiledRestriction:
    """Algorithm 2 for each code in `dem`. Checks that bear on no observable are not decoded."""
    weights = whole_weights(w1, w2)
    model = read_error_model(dem)
    patches = tuple(
        _compile_patch(model, qubits, weights)
        for qubits in _connected(_read_qubits(model))
        if any(qubits.values())
    )
    return CompiledRestriction(patches, dem.num_observables)


def _read_qubits(model: ErrorModel) -> Qubits:
    """Takes each error on one basis for a qubit. An error on both, a Y, must be two of those."""
    colors = model.require_colors().tolist()
    odds: dict[tuple[int, ...], dict[tuple[int, ...], float]] = defaultdict(dict)
    halves = {}
    for error, probability in enumerate(model.probabilities):
        detectors = [d for d in row(model.detectors, error) if colors[d] != NO_COLOR]
        by_basis = (tuple(d for d in detectors if colors[d] // 3 == basis) for basis in (0, 1))
        parts = [part for part in by_basis if part]
        for part in parts:
            if flaw := _flaw(model, part):
                raise InputError(f"{model.describe_error(error)} {flaw}; {_ADVICE}")
        if len(parts) == 2:
            halves.update(dict.fromkeys(parts, error))
        elif parts:
            flips = tuple(row(model.observables, error))
            odds[parts[0]][flips] = odds[parts[0]].get(flips, 0) + probability
    for part, error in halves.items():
        if part not in odds:
            raise InputError(
                f"{model.describe_error(error)} flips X checks and Z checks, and no error flips "
                f"{' '.join(f'D{d}' for d in part)} alone; this decoder corrects X and Z apart"
            )
    return {part: max(flips, key=flips.__getitem__) for part, flips in odds.items()}


def _flaw(model: ErrorModel, detectors: tuple[int, ...]) -> str | None:
    """Why no data qubit flips just these checks of one basis."""
    if len({model.coordinates[d][2] for d in detectors}) > 1:
        return "flips detectors of different rounds"
    if len(detectors) > 2 and len({model.require_colors()[d] for d in detectors}) < len(detectors):
        return "flips more than two checks of one basis, and not one of each color"
    return None


def _connected(qubits: Qubits) -> list[Qubits]:
    sets = DisjointSet(detector for detectors in qubits for detector in detectors)
    for first, *others in qubits:
        for other in others:
            sets.merge(first, other)
    patches: dict[int, Qubits] = defaultdict(dict)
    for detectors, flips in qubits.items():
        patches[sets[detectors[0]]][detectors] = flips
    return list(patches.values())


def _compile_patch(model: ErrorModel, qubits: Qubits, weights: tuple[int, int]) -> _Patch:
    _limits.QUBITS.require(len(qubits), "the table of paths", advice="use a smaller code")
    # Ties between paths fall by vertex number, which should not hang on the detectors' order.
    detectors = sorted({d for part in qubits for d in part}, key=model.coordinates.__getitem__)
    vertices = {detector: vertex for vertex, detector in enumerate(detectors)}
    lattice = build_lattice(
        names=[describe_detector(d, model.coordinates[d]) for d in detectors],
        colors=(model.require_colors()[detectors] % 3).tolist(),
        symptoms=[tuple(vertices[d] for d in part) for part in qubits],
    )
    flips = np.zeros((len(qubits), model.observables.shape[1]), np.bool_)
    for qubit, observables in enumerate(qubits.values()):
        flips[qubit, list(observables)] = True
    logical_qubits = np.flatnonzero(flips.any(axis=1))
    return _Patch(
        tables=build_tables(lattice, *weights),
        detectors=np.array(detectors),
        num_qubits=len(qubits),
        logical_qubits=logical_qubits,
        logical_flips=np.packbits(flips[logical_qubits], axis=1, bitorder="little"),
    )
