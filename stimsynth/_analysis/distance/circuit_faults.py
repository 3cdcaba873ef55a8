"""The faults of a noisy circuit, and which of them exclude each other."""

import itertools
import re
from dataclasses import dataclass

import numpy as np
import stim
from scipy.sparse import csr_array, hstack

from stimsynth._analysis.distance.model import Indices, row_of_each_entry
from stimsynth._core.instructions import HERALDED_CHANNELS
from stimsynth._decoding.error_model import read_error_model
from stimsynth._errors import InputError

_PAULI_CHANNELS = ("PAULI_CHANNEL_1", "PAULI_CHANNEL_2")
_MAY_EXCLUDE = re.compile("PAULI_CHANNEL|HERALDED|ELSE_CORRELATED_ERROR")
_FREE = -1


@dataclass(frozen=True)
class CircuitFaults:
    """One row a fault.

    Attributes:
        flips: The detectors that each fault flips, and in the later columns its observables.
        coordinates: Of each detector.
        channels: The channel of which each fault is an outcome, or -1 where that does not matter.
            It does not for depolarizing noise, in which two outcomes add up to a third.
    """

    flips: csr_array
    coordinates: list[list[float]]
    channels: Indices

    @property
    def num_detectors(self) -> int:
        return len(self.coordinates)

    def can_coincide(self, faults: list[int]) -> bool:
        """Whether no two of the faults are outcomes of one channel."""
        channels = [channel for channel in self.channels[faults].tolist() if channel != _FREE]
        return len(set(channels)) == len(channels)

    def without_heralded(self) -> "CircuitFaults":
        """Drops the faults on a detector that only one channel flips: nothing can hide them."""
        faults = self
        while (faults.channels != _FREE).any():
            detectors = faults.flips[:, : self.num_detectors]
            channels = faults.channels[row_of_each_entry(detectors)]
            least = np.full(self.num_detectors, np.iinfo(np.int64).max)
            most = np.full(self.num_detectors, _FREE)
            np.minimum.at(least, detectors.indices, channels)
            np.maximum.at(most, detectors.indices, channels)
            is_herald = (least == most) & (most != _FREE)
            kept = np.flatnonzero(detectors @ is_herald.astype(np.int32) == 0)
            if len(kept) == len(faults.channels):
                break
            faults = CircuitFaults(faults.flips[kept], self.coordinates, faults.channels[kept])
        return faults


def faults_of(circuit: stim.Circuit) -> CircuitFaults:
    circuit = circuit.without_tags()
    if has_channels := _MAY_EXCLUDE.search(str(circuit)):
        circuit = _with_numbered_channels(circuit)
    try:
        dem = circuit.detector_error_model(approximate_disjoint_errors=True, flatten_loops=True)
    except ValueError as error:
        raise InputError(str(error).splitlines()[0]) from None
    model = read_error_model(dem)
    channels = np.full(len(model.probabilities), _FREE)
    if has_channels:
        tags = re.findall(r"(?m)^error(?:\[(\d+)\])?\((?!0\))", str(dem))
        channels[:] = [int(tag) if tag else _FREE for tag in tags]
    flips = hstack([model.detectors, model.observables], format="csr", dtype=np.int32)
    return CircuitFaults(
        flips, [model.coordinates[d] for d in range(len(model.coordinates))], channels
    )


def _with_numbered_channels(circuit: stim.Circuit) -> stim.Circuit:
    """Tags each channel whose outcomes exclude each other. Stim hands the tags on to its errors."""
    numbered = stim.Circuit()
    numbers = itertools.count()
    chain = ""
    for instruction in circuit.flattened():
        name, rates = instruction.name, instruction.gate_args_copy()
        if name in _PAULI_CHANNELS and all(rates):
            # Stim would leave out a Y that is just as likely as an X and a Z together.
            numbered.append(f"DEPOLARIZE{name[-1]}", instruction.targets_copy(), 0.01)
        elif name in _PAULI_CHANNELS + HERALDED_CHANNELS:
            rates = [0.01 * bool(rate) for rate in rates]
            for group in instruction.target_groups():
                numbered.append(stim.CircuitInstruction(name, group, rates, tag=str(next(numbers))))
        elif name in ("E", "ELSE_CORRELATED_ERROR"):
            chain = str(next(numbers)) if name == "E" else chain
            targets = instruction.targets_copy()
            numbered.append(stim.CircuitInstruction(name, targets, rates, tag=chain))
        else:
            numbered.append(instruction)
    return numbered
