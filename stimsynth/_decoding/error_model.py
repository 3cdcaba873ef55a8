"""A detector error model as flat arrays."""

from dataclasses import dataclass

import numpy as np
import stim
from scipy.sparse import csr_array

from stimsynth._errors import InputError

NO_COLOR = -1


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
    flat = dem.without_tags().flattened()
    coordinates = flat.get_detector_coordinates()
    places = [coordinates[detector] for detector in range(flat.num_detectors)]
    colors = (
        np.array([place[3] for place in places], np.int8) if all(map(_colored, places)) else None
    )

    # Walking stim's instruction objects is many times slower than parsing their text as numbers:
    # "error(0.1) D4 ^ L2" becomes "inf 0.1 4 -2", and the sign bit marks even observable 0.
    text = " ".join(line for line in str(flat).splitlines() if line.startswith("error"))
    text = text.replace("error(", "inf ").translate(str.maketrans("L)D^", "-   "))
    numbers = np.fromstring(text, sep=" ")
    starts = np.flatnonzero(np.isinf(numbers))
    probabilities = numbers[starts + 1]
    errors = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(numbers)) - 2)
    targets = np.delete(numbers, np.concatenate([starts, starts + 1]))
    logical = np.signbit(targets)
    possible = np.flatnonzero(probabilities)

    def flips(chosen: np.ndarray, width: int) -> csr_array:
        return parity_matrix(errors[chosen], np.abs(targets[chosen]), (len(starts), width))[
            possible
        ]

    return ErrorModel(
        probabilities[possible],
        flips(~logical, dem.num_detectors),
        flips(logical, dem.num_observables),
        colors,
        np.array([place[4:5] == [1] for place in places], bool),
        coordinates,
    )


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
