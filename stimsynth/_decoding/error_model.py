"""A detector error model as flat arrays."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import stim
from scipy.sparse import csr_array, vstack

from stimsynth._errors import InputError

NO_COLOR = -1

_PIECE = 30_000  # Errors that are read at a time, since their text is large.


@dataclass(frozen=True)
class ErrorModel:
    """Independent errors, one a row, with `repeat` unrolled and `^` ignored.

    Attributes:
        probabilities: float64, shape (errors,). None is zero.
        detectors: 0/1 matrix, shape (errors, detectors), with sorted indices.
        observables: 0/1 matrix, shape (errors, observables).
        colors: int8, shape (detectors,). 0 to 2 for X checks, 3 to 5 for Z checks, -1 for a flag.
            None unless every detector has one of these as its fourth coordinate.
        rejecting: bool, shape (detectors,). Whether the fifth coordinate is 1.
        coordinates: Each detector's coordinates.
    """

    probabilities: np.ndarray
    detectors: csr_array
    observables: csr_array
    colors: np.ndarray | None
    rejecting: np.ndarray
    coordinates: dict[int, list[float]]

    def require_colors(self) -> np.ndarray:
        """The colors. Raises `InputError` if a detector has none."""
        if self.colors is not None:
            return self.colors
        detector = min(d for d, place in self.coordinates.items() if not _colored(place))
        raise InputError(
            f"detector {describe_detector(detector, self.coordinates[detector])} has no color: its "
            "fourth coordinate must be 0, 1 or 2 (a red, green or blue X check), 3, 4 or 5 (a Z "
            "check), or -1 (a flag); the decoder stimsynth needs none"
        )

    def describe_error(self, error: int) -> str:
        """The error as stim writes it, with the place of each of its detectors."""
        detectors = row(self.detectors, error)
        targets = [f"D{d}" for d in detectors] + [f"L{k}" for k in row(self.observables, error)]
        places = ", ".join(describe_detector(d, self.coordinates[d]) for d in detectors)
        return f"error({self.probabilities[error]:g}) {' '.join(targets)} [{places}]"


def read_error_model(dem: stim.DetectorErrorModel) -> ErrorModel:
    coordinates = dem.get_detector_coordinates()
    places = [coordinates[detector] for detector in range(dem.num_detectors)]
    colors = (
        np.array([place[3] for place in places], np.int8) if all(map(_colored, places)) else None
    )
    parts, shift = [], 0
    for piece in _pieces(dem):
        # Flattened, a last detector D0 tells how far the piece shifts those after it.
        flat = (piece.without_tags() + stim.DetectorErrorModel("detector D0")).flattened()
        parts.append(_read_errors(str(flat), shift, len(places), dem.num_observables))
        shift += flat[-1].targets_copy()[0].val
    probabilities, detectors, observables = zip(*parts, strict=True)
    return ErrorModel(
        np.concatenate(probabilities),
        vstack(detectors, format="csr"),
        vstack(observables, format="csr"),
        colors,
        np.array([place[4:5] == [1] for place in places], bool),
        coordinates,
    )


def _pieces(dem: stim.DetectorErrorModel) -> Iterator[stim.DetectorErrorModel]:
    """Short models that give this one when they are joined."""
    if dem.num_errors <= _PIECE:
        yield dem
    elif len(dem) > 1:
        length = min(_PIECE, (len(dem) + 1) // 2)
        for start in range(0, len(dem), length):
            yield from _pieces(dem[start : start + length])
    else:
        body, count = dem[0].body_copy(), dem[0].repeat_count
        at_once = max(1, _PIECE // body.num_errors)
        for done in range(0, count, at_once):
            yield from _pieces(body * min(at_once, count - done))


def _read_errors(
    text: str, shift: int, detectors: int, observables: int
) -> tuple[np.ndarray, csr_array, csr_array]:
    """The probabilities, detectors and observables of the possible errors in a flat model."""
    # Walking stim's instruction objects is many times slower than parsing their text as numbers:
    # "error(0.1) D4 ^ L2" becomes "inf 0.1 4 -2", and the sign bit marks even observable 0.
    text = " ".join(line for line in text.splitlines() if line.startswith("error"))
    text = text.replace("error(", "inf ").translate(str.maketrans("L)D^", "-   "))
    numbers = np.fromstring(text, sep=" ")
    starts = np.flatnonzero(np.isinf(numbers))
    probabilities = numbers[starts + 1]
    errors = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(numbers)) - 2)
    targets = np.delete(numbers, np.concatenate([starts, starts + 1]))
    logical = np.signbit(targets)
    possible = np.flatnonzero(probabilities)
    events = parity_matrix(errors[~logical], targets[~logical] + shift, (len(starts), detectors))
    flips = parity_matrix(errors[logical], -targets[logical], (len(starts), observables))
    return probabilities[possible], events[possible], flips[possible]


def parity_matrix(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> csr_array:
    """The 0/1 matrix of the positions that are listed an odd number of times."""
    positions = (rows.astype(np.int32), columns.astype(np.int32))
    matrix = csr_array((np.ones(len(rows), np.uint8), positions), shape=shape)
    matrix.data &= 1
    matrix.eliminate_zeros()
    return matrix


def row(matrix: csr_array, index: int) -> list[int]:
    """The columns at which one row is nonzero."""
    return matrix.indices[matrix.indptr[index] : matrix.indptr[index + 1]].tolist()


def describe_detector(detector: int, coordinates: list[float]) -> str:
    return f"D{detector} at ({', '.join(f'{value:g}' for value in coordinates)})"


def _colored(coordinates: list[float]) -> bool:
    return len(coordinates) > 3 and coordinates[3] in range(NO_COLOR, 6)
