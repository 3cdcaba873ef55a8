"""Predicts from an accepted attempt's detectors whether a logical operator is flipped."""

from collections.abc import Callable
from typing import Any

import numpy as np
import stim
from numpy.typing import NDArray

from stimsynth._codes.code import BASES
from stimsynth._core.coordinates import rejects
from stimsynth._decoding.sinter_adapters import sinter_decoders
from stimsynth._errors import InputError
from stimsynth._protocols.magic.rotations import as_proxy, logicals_of

Bits = NDArray[np.bool_]
# From a row of detectors for each shot, to a bit for each shot.
Predictor = Callable[[Bits], Bits]


def rejecting_detectors(circuit: stim.Circuit) -> Bits:
    return np.array([*map(rejects, circuit.get_detector_coordinates().values())])


def predictor(circuit: stim.Circuit, basis: str) -> Predictor:
    """Ideal correction where the perfect round is all there is to decode, else `stimsynth`."""
    logical = logicals_of(circuit)[basis]
    if not is_decoded(circuit):
        return _ideal_predictor(_last_checks(circuit), logical, basis)
    decoder = _decoder(circuit, basis)

    def decode(detectors: Bits) -> Bits:
        packed = np.packbits(detectors, axis=1, bitorder="little")
        return decoder.decode_shots_bit_packed(bit_packed_detection_event_data=packed)[:, 0] == 1

    return decode


def gap_finder(circuit: stim.Circuit) -> Callable[[Bits], NDArray[np.float64]]:
    """The lesser of the gaps of logical X and Z. A magic state needs both, whatever the proxy."""
    if not is_decoded(circuit):
        raise InputError("min_gap: only a teleported state is decoded, and so has a gap")
    decoders = [_decoder(circuit, basis) for basis in BASES]

    def gaps(detectors: Bits) -> NDArray[np.float64]:
        packed = np.packbits(detectors, axis=1, bitorder="little")
        both = [each.decode_with_gaps(bit_packed_detection_event_data=packed) for each in decoders]
        return np.minimum(*(gap for _, gap in both))

    return gaps


def _decoder(circuit: stim.Circuit, basis: str) -> Any:
    model = as_proxy(circuit, basis).detector_error_model(approximate_disjoint_errors=True)
    return sinter_decoders()["stimsynth"].compile_decoder_for_dem(dem=model)


def is_decoded(circuit: stim.Circuit) -> bool:
    return np.count_nonzero(~rejecting_detectors(circuit)) != len(_last_checks(circuit))


def _last_checks(circuit: stim.Circuit) -> list[stim.PauliString]:
    perfect_round = next((item for item in reversed(circuit[:-2]) if item.name == "MPP"), None)
    if perfect_round is None:
        raise InputError("the circuit has lost the perfect round before its readout")
    return [stim.PauliString(_product(group)) for group in perfect_round.target_groups()]


def _product(targets: list[stim.GateTarget]) -> str:
    return "*".join(f"{target.pauli_type}{target.value}" for target in targets)


def _ideal_predictor(
    checks: list[stim.PauliString], logical: stim.PauliString, basis: str
) -> Predictor:
    """The checks are the last detectors. Those of the logical's basis see what flips it."""
    own = [index for index, check in enumerate(checks) if check.pauli_indices(basis)]
    table = lightest_flips([checks[k].pauli_indices() for k in own], logical.pauli_indices())
    columns, place_values = np.array(own) - len(checks), 1 << np.arange(len(own))
    return lambda detectors: table[detectors[:, columns] @ place_values]


def lightest_flips(supports: list[list[int]], logical: list[int]) -> Bits:
    """For each syndrome, whether its lightest error flips the logical. Check k is bit k."""
    syndrome_of = {
        qubit: sum(1 << k for k, support in enumerate(supports) if qubit in support)
        for qubit in set().union(*supports)
    }
    flips = np.zeros(1 << len(supports), dtype=bool)
    seen = np.zeros_like(flips)
    seen[0] = True
    frontier = np.array([0])
    while len(frontier):
        before = seen.copy()
        for qubit, syndrome in syndrome_of.items():
            sources = frontier[~seen[frontier ^ syndrome]]
            flips[sources ^ syndrome] = flips[sources] ^ (qubit in logical)
            seen[sources ^ syndrome] = True
        frontier = np.flatnonzero(seen & ~before)
    return flips
