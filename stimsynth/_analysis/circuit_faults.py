"""The faults of a noisy circuit, from stim: what they flip, and which exclude each other."""

import functools
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import stim
from numpy.typing import NDArray
from scipy.sparse import csr_array, hstack

from stimsynth._analysis.sites import Channel, Site, channels_of
from stimsynth._core.coordinates import rejects
from stimsynth._core.instructions import HERALDED_CHANNELS
from stimsynth._decoding.error_model import read_error_model
from stimsynth._decoding.sets import row_keys
from stimsynth._errors import InputError

Indices = NDArray[np.int64]
Floats = NDArray[np.float64]

FREE = -1

_MAY_EXCLUDE = re.compile("PAULI_CHANNEL|HERALDED|ELSE_CORRELATED_ERROR")
_PAULI_CHANNEL = re.compile(r"(?m)^(\s*)PAULI_CHANNEL_(\d)\((.*)\)")
_TAG = re.compile(r"(?m)^error\[(\d+)\]\((?!0\))")


@dataclass(frozen=True)
class CircuitFaults:
    """One row a fault.

    Attributes:
        flips: The detectors that each fault flips, and in the later columns its observables.
        coordinates: Of each detector.
        probabilities: Of each fault.
        channels: The channel of which each fault is an outcome, or `FREE` for one that strikes
            whatever the others do. A channel's outcomes are in a row.
    """

    flips: csr_array
    coordinates: list[list[float]]
    probabilities: Floats
    channels: Indices

    @property
    def num_detectors(self) -> int:
        return len(self.coordinates)

    @property
    def rejecting(self) -> NDArray[np.bool_]:
        return np.array([*map(rejects, self.coordinates)], bool)

    @property
    def flips_observable(self) -> bool:
        return bool((self.flips.indices >= self.num_detectors).any())

    def can_coincide(self, faults: list[int]) -> bool:
        """Whether no two of the faults are outcomes of one channel."""
        channels = [channel for channel in self.channels[faults].tolist() if channel != FREE]
        return len(set(channels)) == len(channels)

    def subset(self, faults: Indices) -> "CircuitFaults":
        own = self.probabilities[faults], self.channels[faults]
        return CircuitFaults(self.flips[faults], self.coordinates, *own)

    def unheralded(self) -> Indices:
        """All but the faults on a detector that only one channel flips: nothing can hide those."""
        kept = np.arange(len(self.channels))
        while (self.channels[kept] != FREE).any():
            detectors = self.flips[kept][:, : self.num_detectors]
            channels = np.repeat(self.channels[kept], np.diff(detectors.indptr))
            least = np.full(self.num_detectors, np.iinfo(np.int64).max)
            most = np.full(self.num_detectors, FREE)
            np.minimum.at(least, detectors.indices, channels)
            np.maximum.at(most, detectors.indices, channels)
            is_herald = (least == most) & (most != FREE)
            if not (is_seen := detectors @ is_herald.astype(np.int32) > 0).any():
                break
            kept = kept[~is_seen]
        return kept


@dataclass(frozen=True)
class LocatedFaults(CircuitFaults):
    """With where they strike.

    Attributes:
        sources: The share of each fault that comes with each tag, which is a column.
        sites: Of each tag.
        tagged: The circuit, with its noise tagged by those numbers.
    """

    sources: csr_array
    sites: list[Site]
    tagged: stim.Circuit


def faults_of(circuit: stim.Circuit) -> CircuitFaults:
    """Much sooner than `located_faults`, where no faults exclude each other."""
    if _MAY_EXCLUDE.search(str(circuit := circuit.without_tags())):
        return located_faults(circuit)
    flips, coordinates, chances = _read(error_model_of(circuit, flatten_loops=True))
    return CircuitFaults(flips, coordinates, chances, np.full(len(chances), FREE))


def possible_faults(circuit: stim.Circuit) -> CircuitFaults:
    """For the distance, with any probabilities.

    Two outcomes of a Pauli channel that has them all add up to a third, and so may coincide.
    """

    def depolarizing(match: re.Match[str]) -> str:
        has_all = all(map(float, match[3].split(",")))
        return f"{match[1]}DEPOLARIZE{match[2]}(0.01)" if has_all else match[0]

    return faults_of(stim.Circuit(_PAULI_CHANNEL.sub(depolarizing, str(circuit.without_tags()))))


def located_faults(circuit: stim.Circuit) -> LocatedFaults:
    tagged, sites, channel_of_tag = _tagged(circuit)
    dem = error_model_of(tagged)
    flips, coordinates, chances = _read(dem)
    tags = np.array(_TAG.findall(str(dem)), dtype=np.int64)
    channels = channel_of_tag[tags]
    # Free faults with the same flips are one.
    keys = np.where(channels == FREE, row_keys(flips), np.arange(len(tags)))
    _, firsts, merged = np.unique(keys, return_index=True, return_inverse=True)
    order = np.lexsort((firsts, channels[firsts]))
    firsts, merged = firsts[order], np.argsort(order)[merged]
    # An odd number strike. Logarithms keep the smallest chances exact.
    with np.errstate(divide="ignore"):
        sizes = np.bincount(merged, np.log1p(-2 * np.minimum(chances, 1 - chances)))
    is_likely = np.bincount(merged, chances > 0.5) % 2 == 1
    probabilities = np.where(is_likely, 1 + np.expm1(sizes) / 2, -np.expm1(sizes) / 2)
    shares = chances / np.bincount(merged, chances)[merged]
    sources = csr_array((shares, (merged, tags)), shape=(len(firsts), len(sites)))
    return LocatedFaults(
        flips[firsts], coordinates, probabilities, channels[firsts], sources, sites, tagged
    )


def error_model_of(circuit: stim.Circuit, **options: bool) -> stim.DetectorErrorModel:
    try:
        return circuit.detector_error_model(approximate_disjoint_errors=True, **options)
    except ValueError as error:
        raise InputError(str(error).splitlines()[0]) from None


def _read(dem: stim.DetectorErrorModel) -> tuple[csr_array, list[list[float]], Floats]:
    model = read_error_model(dem)
    flips = hstack([model.detectors, model.observables], format="csr", dtype=np.int32)
    return flips, [model.coordinates[d] for d in range(dem.num_detectors)], model.probabilities


def _tagged(circuit: stim.Circuit) -> tuple[stim.Circuit, list[Site], Indices]:
    """Stim hands a tag on to its errors, and merges only those that share it.

    Returns:
        The circuit, and the site and the channel of each tag.
    """
    lines, tags = [], dict[tuple[Site, int, int], int]()
    for channel, item in _outcomes(channels_of(circuit)):
        if isinstance(item, str):
            lines.append(item)
            continue
        name, part = item
        key = part.site, channel, 0 if channel == FREE else len(lines)
        rates = ",".join(map(repr, part.rates))
        lines.append(f"{name}[{tags.setdefault(key, len(tags))}]({rates}) {part.targets}")
    channels = np.array([channel for _, channel, _ in tags], dtype=np.int64)
    return stim.Circuit("\n".join(lines)), [site for site, _, _ in tags], channels


def _outcomes(items: list[str | Channel]) -> Iterator[tuple[int, str | tuple[str, Channel]]]:
    """Each line with its channel's number. Stim gives exclusive outcomes their own chances."""
    numbers, chain, left = itertools.count(), FREE, 1.0
    is_chained = any(
        isinstance(item, Channel) and item.site.channel == "ELSE_CORRELATED_ERROR" for item in items
    )
    for item in items:
        if isinstance(item, str):
            if item.startswith("E("):
                chain, left = next(numbers), 1.0
            if not item.startswith("ELSE_CORRELATED_ERROR"):
                yield FREE, item
            continue
        name = item.site.channel
        if name in ("E", "ELSE_CORRELATED_ERROR") and is_chained:
            chain, left = (next(numbers), 1.0) if name == "E" else (chain, left)
            yield chain, ("E", Channel(item.site, [left * item.rates[0]], item.targets))
            left *= 1 - item.rates[0]
        elif name == "PAULI_CHANNEL_1" and not _is_independent(*item.rates):
            number = next(numbers)
            for letter, rate in zip("XYZ", item.rates, strict=True):
                yield number, ("E", Channel(item.site, [rate], letter + item.targets))
        else:
            is_exclusive = name in ("PAULI_CHANNEL_2", *HERALDED_CHANNELS)
            yield next(numbers) if is_exclusive else FREE, (name, item)


@functools.cache
def _is_independent(x: float, y: float, z: float) -> bool:
    """Whether independent X, Y and Z faults give this channel, and stim is sure to find them.

    Stim takes a chance that is small enough for rounding, and then drops or invents a fault.
    """
    least, middle, most = sorted((x, y, z))
    return middle == 0 or (most < 0.1 and least > max(2 * middle * most, 1e-9))
