"""The true rates of a small proxy, from the probability of every outcome of its detectors."""

import functools

import numpy as np

from stimsynth._protocols.magic.correction import gap_finder, predictor, rejecting_detectors
from stimsynth._protocols.magic.rotations import basis_of_proxy


def accepted_outcomes(circuit, rejecting):
    """An axis for each other detector, and the last for the observable. It convolves all errors.

    A rejecting detector has an axis only until its last error, and is then held to be silent.
    """
    errors, observable = [], len(rejecting)
    for error in circuit.detector_error_model().flattened():
        if error.type == "error":
            bits = {
                t.val if t.is_relative_detector_id() else observable for t in error.targets_copy()
            }
            errors.append((error.args_copy()[0], bits))
    probabilities, axes = np.ones(()), []
    for detector in [*np.flatnonzero(rejecting), None]:
        due = [(p, bits) for p, bits in errors if detector in bits or detector is None]
        errors = [error for error in errors if error not in due]
        last = {*np.flatnonzero(~rejecting), observable} if detector is None else {detector}
        for p, bits in [*due, (0, last)]:
            for bit in bits.difference(axes):
                probabilities, axes = np.stack([probabilities, 0 * probabilities]), [bit, *axes]
            flipped = np.flip(probabilities, [axes.index(bit) for bit in bits])
            probabilities = (1 - p) * probabilities + p * flipped
        if detector is not None:
            probabilities = probabilities.take(0, axes.index(detector))
            axes.remove(detector)
    return probabilities.transpose(np.argsort(axes))


class ExactRates:
    def __init__(self, circuit):
        rejecting = rejecting_detectors(circuit)
        self._by_flip = accepted_outcomes(circuit, rejecting).reshape(-1, 2)
        self._events = np.zeros((len(self._by_flip), len(rejecting)), dtype=bool)
        self._events[:, ~rejecting] = list(np.ndindex(*[2] * np.count_nonzero(~rejecting)))
        predicted = predictor(circuit, basis_of_proxy(circuit))(self._events)
        self._wrong = np.where(predicted, *self._by_flip.T)
        self._circuit = circuit

    @functools.cached_property
    def gaps_of(self):
        return gap_finder(self._circuit)

    def by_name(self, min_gap=None):
        kept = slice(None) if min_gap is None else self.gaps_of(self._events) >= min_gap
        return {
            "acceptance": self._by_flip[kept].sum(),
            "failure": self._wrong[kept].sum() / self._by_flip[kept].sum(),
            "postselected_acceptance": self._by_flip[0].sum(),
            "postselected_failure": self._wrong[0] / self._by_flip[0].sum(),
        }
