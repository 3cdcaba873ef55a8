"""The single faults of a period, as a decoder meets them."""

import functools
import operator
from collections import defaultdict

from stimsynth._analysis.single_faults import Probabilities, SingleFaults
from stimsynth._core.flows import Flows, pull_back
from stimsynth._core.operations import from_bits
from stimsynth._noise import Noise
from stimsynth._periods.native.operations import PLAIN, NativeOperations
from stimsynth._periods.period import Period


class PeriodFaults:
    def __init__(self, noise: Noise, native: NativeOperations = PLAIN) -> None:
        self._single_faults, self._native = SingleFaults(noise), native

    def __call__(self, period: Period, flows: Flows) -> list[Probabilities]:
        """The probability of each set of flipped flows.

        A period that is CSS up to one-qubit gates has two sectors, for X errors and for Z errors.
        Any other has one.
        """
        layers, slices, starts = list(period.layers), flows.slices, list(period.starts)
        if not self._native.is_plain:
            layers, starts = self._native.run_period(period)
            end = self._native.framed(slices[-1])
            slices = pull_back(layers, period.qubits, end, flows.records)[0]
            # The last layer may reset qubits for the first.
            for qubit in set(period.qubits).difference(period.code.qubits):
                for last, first in zip(slices[-1], slices[0], strict=True):
                    last[qubit] = first[qubit]
        ends = [(start - 1) % len(layers) for start in starts]
        faults = self._single_faults(layers, slices, flows.records, ends)
        if (z_flows := _z_flows(period, flows)) is not None:
            sectors = faults.by_sector(z_flows, is_aligned=self._native.has_cx)
        else:
            sectors = [faults.outcomes()]
        checks = len(period.code.checks)
        return [_merged_in_time(sector, checks, flows.required) for sector in sectors]


def _z_flows(period: Period, flows: Flows) -> int | None:
    """The flows of one sector, if on each qubit they have one Pauli and all others another."""
    if period.is_css:
        parts = (functools.reduce(operator.or_, zs.values()) for _, zs in flows.slices)
        return functools.reduce(operator.or_, parts)
    if not (types := period.code.types):
        return None
    types = types[: len(period.code.checks)] + types
    sides = [from_bits(k for k, own in enumerate(types) if own == basis) for basis in "XZ"]
    pairs = {pair for xs, zs in flows.slices for pair in zip(xs.values(), zs.values(), strict=True)}
    if any(x & z and x & ~z and z & ~x for x, z in pairs):
        return None
    pending = [(x ^ z, x & z) if x & z else (x, z) for x, z in pairs if x or z]
    while known := [own for own in pending if (own[0] | own[1]) & (sides[0] | sides[1])]:
        pending = [own for own in pending if not (own[0] | own[1]) & (sides[0] | sides[1])]
        for a, b in known:
            x, z = (a, b) if a & sides[0] or b & sides[1] else (b, a)
            sides = [sides[0] | x, sides[1] | z]
    return None if sides[0] & sides[1] else sides[1]


def _merged_in_time(errors: Probabilities, checks: int, required: int) -> Probabilities:
    """An error that no result of this period sees is one at the start of the next."""
    measuring = (1 << checks) - 1
    merged: Probabilities = defaultdict(float)
    for flips, probability in errors.items():
        if not (flips & measuring or flips >> required):
            prepared = flips >> checks & measuring
            flips ^= prepared << checks | prepared
        if flips and probability:
            merged[flips] += probability
    return merged
