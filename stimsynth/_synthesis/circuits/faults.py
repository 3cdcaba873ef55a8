"""Finds the sets of faults that break a candidate, for the paper's iterative solving.

The verifier does the same job through stim's error model, and shares nothing with this module.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import stim

from stimsynth._core import gf2
from stimsynth._core.flows import pull_back
from stimsynth._core.operations import (
    bits_of,
    bits_of_letter,
    mask_of,
    qubits_of,
    set_bits,
)
from stimsynth._core.operators import Slice
from stimsynth._synthesis.circuits.candidate import Candidate

_LARGEST_LISTED_WEIGHT = 2


class Fault(NamedTuple):
    """A Pauli at a time step. One on two qubits needs a gate on them in the slot before."""

    time_step: int
    bits: tuple[int, ...]

    @property
    def place(self) -> tuple[int, ...]:
        return tuple(sorted({bit // 2 for bit in self.bits}))


@dataclass(frozen=True)
class FlagProperty:
    """No t <= `order` faults raise no flag and leave an error of weight above t."""

    order: int
    data: Sequence[int]
    stabilizers: Sequence[stim.PauliString]
    css_weight: bool
    simple_faults: bool  # Whether one-qubit X and Z faults stand for all others.

    def violations(self, candidate: Candidate) -> Iterator[tuple[Fault, ...]]:
        """Sets of faults that break the property, the smallest first."""
        shift = 2 * max(self.data, default=0) + 2
        effects = _distinct_effects(candidate, self._remainders, shift, self.simple_faults)
        for size in range(1, min(self.order + 1, len(self.data))):
            for members in _silent_sets(effects, shift, size, starts=effects):
                if not self._is_light(functools.reduce(int.__xor__, members), size):
                    yield tuple(effects[member] for member in members)

    @functools.cached_property
    def _remainders(self) -> dict[int, int]:
        """Each data bit, reduced so that errors which differ by a stabilizer are equal."""
        span = gf2.Span(map(mask_of, self.stabilizers))
        bits = (2 * qubit + part for qubit in self.data for part in (0, 1))
        return {bit: span.divide(1 << bit)[0] for bit in bits}

    @functools.cached_property
    def _parts(self) -> list[tuple[int, "_Weigher"]]:
        """A mask for each part of an error that is weighed apart, and its weigher."""
        x, z = ([self._remainders[2 * qubit + part] for qubit in self.data] for part in (0, 1))
        if self.css_weight:
            x_mask = sum(1 << 2 * qubit for qubit in self.data)
            return [(x_mask, _Weigher(x)), (x_mask << 1, _Weigher(z))]
        return [(-1, _Weigher([*x, *z, *map(int.__xor__, x, z)]))]

    def _is_light(self, error: int, weight: int) -> bool:
        return all(weigher.is_within(error & mask, weight) for mask, weigher in self._parts)


class _Weigher:
    """Says whether an error is a product of few one-qubit errors."""

    def __init__(self, singles: Iterable[int]) -> None:
        self._balls = [{0}, {0, *singles}]

    def is_within(self, error: int, weight: int) -> bool:
        if weight > _LARGEST_LISTED_WEIGHT:
            return any(self.is_within(error ^ single, weight - 1) for single in self._balls[1])
        while len(self._balls) <= weight:
            self._balls.append({a ^ b for a in self._balls[-1] for b in self._balls[1]})
        return error in self._balls[weight]


@dataclass(frozen=True)
class DistanceProperty:
    """Fewer than `distance` unflagged faults leave no logical error that the checks miss."""

    distance: int
    checks: Sequence[stim.PauliString]
    logicals: Sequence[stim.PauliString]
    simple_faults: bool

    def violations(self, candidate: Candidate) -> Iterator[tuple[Fault, ...]]:
        flipped: dict[int, int] = defaultdict(int)
        for index, operator in enumerate([*self.logicals, *self.checks]):
            for bit in bits_of(operator):
                flipped[bit ^ 1] |= 1 << index
        shift = len(self.logicals)
        effects = _distinct_effects(
            candidate, flipped, shift + len(self.checks), simple=self.simple_faults
        )
        starts = [effect for effect in effects if effect % (1 << shift)]
        for size in range(1, self.distance):
            for members in _silent_sets(effects, shift, size, starts):
                if functools.reduce(int.__xor__, members):
                    yield tuple(effects[member] for member in members)


def _distinct_effects(
    candidate: Candidate, data_effects: dict[int, int], first_flag_bit: int, simple: bool
) -> dict[int, Fault]:
    """One fault for each effect, given the effect of each data bit at the end."""
    # An X fault flips what has a Z part.
    end: Slice = {}, {}
    for bit, effect in data_effects.items():
        end[1 - bit % 2][bit // 2] = effect
    for index, flag in enumerate(candidate.flags, first_flag_bit):
        for bit in bits_of_letter(candidate.measurements[flag], flag):
            end[bit % 2][flag] = 1 << index
    qubits = qubits_of(candidate.slots).union(*end)
    slices = pull_back(candidate.slots, qubits, end, [])[0]
    places = [(step, op.qubits) for step, ops in enumerate(candidate.slots, 1) for op in ops[::-1]]
    found: tuple[dict[int, Fault], dict[int, Fault]] = ({}, {})
    for step, own in [*places[::-1], *((0, (qubit,)) for qubit in qubits)]:
        for bits in paulis_on(own, simple):
            effect = functools.reduce(int.__xor__, (slices[step][1 - b % 2][b // 2] for b in bits))
            found[bits[0] // 2 != bits[-1] // 2].setdefault(effect, Fault(step, bits))
    # A one-qubit fault can happen in any circuit, so it teaches the solver more.
    effects = found[1] | found[0]
    effects.pop(0, None)
    return effects


@functools.cache
def paulis_on(qubits: tuple[int, ...], simple: bool) -> list[tuple[int, ...]]:
    bits = [2 * qubit + part for qubit in qubits for part in (0, 1)]
    sizes = range(1, 2 if simple else len(bits) + 1)
    return [chosen for size in sizes for chosen in itertools.combinations(bits, size)]


def _silent_sets(
    effects: Iterable[int], shift: int, size: int, starts: Iterable[int]
) -> Iterator[tuple[int, ...]]:
    """Sets of `size` effects, one of them in `starts`, whose bits from `shift` up cancel.

    A set that splits into silent parts may be left out: if it does harm, so does one of the parts.
    """
    by_detectors, by_detector = defaultdict(list), defaultdict(list)
    for effect in effects if size > 1 else ():
        by_detectors[effect >> shift].append(effect)
        for detector in set_bits(effect >> shift):
            by_detector[1 << detector].append(effect)
    finished: set[int] = set()

    def extend(members: tuple[int, ...], detectors: int) -> Iterator[tuple[int, ...]]:
        if len(members) == size:
            if not detectors:
                yield members
        elif detectors:
            # Some further member must clear the lowest detector, and the last must clear them all.
            is_last = len(members) == size - 1
            for effect in (
                by_detectors.get(detectors, ()) if is_last else by_detector[detectors & -detectors]
            ):
                if effect not in finished and effect not in members:
                    yield from extend((*members, effect), detectors ^ effect >> shift)

    for start in starts:
        yield from extend((start,), start >> shift)
        finished.add(start)
