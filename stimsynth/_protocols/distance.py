"""The circuit distance: the fewest faults that flip an observable and no detector."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import stim
from numpy.typing import NDArray

from stimsynth._errors import InputError
from stimsynth._problem.circuit_text import require_small

# A fault's detectors, and whether it flips the observable under study.
_Effect = tuple[frozenset[int], bool]

_MOST_RULED_OUT = 4
_MOST_EFFECTS_PAIRED = 15_000


@dataclass(frozen=True)
class CircuitDistance:
    """What `circuit_distance` found.

    Attributes:
        faults: The size of the lightest undetected logical error that was found.
        at_least: A proved lower bound: every smaller set of faults was ruled out.
    """

    faults: int
    at_least: int

    @property
    def exact(self) -> bool:
        """Whether `faults` is the distance, and not only an upper bound."""
        return self.faults == self.at_least

    def __str__(self) -> str:
        mark = "exact" if self.exact else f"upper bound; at least {self.at_least}"
        return f"{self.faults} ({mark})"


def circuit_distance(circuit: stim.Circuit) -> CircuitDistance:
    """The distance of a noisy experiment, by stim's search for undetectable logical errors.

    That search skips unlikely branches, so it gives an upper bound. A lower bound comes from
    trying all sets of up to four faults, so distances up to 5 can be marked exact.

    >>> circuit = stim.Circuit.generated(
    ...     "repetition_code:memory", distance=3, rounds=2, before_measure_flip_probability=0.01
    ... )
    >>> print(circuit_distance(circuit))
    3 (exact)
    """
    if not isinstance(circuit, stim.Circuit):
        raise InputError(f"expected a stim.Circuit, got {type(circuit).__name__}")
    require_small(circuit)
    errors = _errors_of(circuit)
    sectors = [_detectors_of(circuit, pauli) for pauli in "XZ"]
    studies = [
        _narrowed({(detectors, observable in flips) for detectors, flips in errors}, sectors)
        for observable in sorted({observable for _, flips in errors for observable in flips})
    ]
    if not studies:
        raise InputError("no fault flips an observable; the circuit needs noise and an observable")
    found = [size for effects in studies if (size := _search(effects)) is not None]
    if not found:
        raise InputError("stim's search found no undetectable logical error")
    faults = min(found)
    at_least = min(faults, _MOST_RULED_OUT + 1)
    while not all(_rules_out(effects, at_least - 1) for effects in studies):
        at_least -= 1
    return CircuitDistance(faults, at_least)


def _errors_of(circuit: stim.Circuit) -> list[tuple[frozenset[int], list[int]]]:
    """The detectors and observables of each error."""
    try:
        model = circuit.detector_error_model(approximate_disjoint_errors=True, flatten_loops=True)
    except ValueError as error:
        raise InputError(str(error).splitlines()[0]) from None
    lines = (line.split() for line in str(model.without_tags()).splitlines())
    return [
        (
            frozenset(int(word[1:]) for word in words if word[0] == "D"),
            [int(word[1:]) for word in words if word[0] == "L"],
        )
        for words in lines
        if words[0].startswith("error")
    ]


def _detectors_of(circuit: stim.Circuit, pauli: str) -> frozenset[int]:
    """The detectors that errors of one Pauli flip."""
    layer = f"{pauli}_ERROR(0.1) {' '.join(map(str, range(circuit.num_qubits)))}\nTICK"
    probe = stim.Circuit(str(circuit.without_noise().without_tags()).replace("TICK", layer))
    return frozenset(detector for detectors, _ in _errors_of(probe) for detector in detectors)


def _narrowed(effects: set[_Effect], sectors: list[frozenset[int]]) -> list[_Effect]:
    """In a CSS circuit only X or only Z errors matter, and they are far fewer.

    Hiding detectors cannot raise the distance. It cannot lower it either, if what is left of each
    fault is itself the effect of a fault.
    """
    for sector in sectors:
        narrow = {(detectors & sector, flips) for detectors, flips in effects}
        narrow.discard((frozenset(), False))
        if narrow <= effects:
            effects = narrow
            break
    return sorted(effects, key=lambda effect: (sorted(effect[0]), effect[1]))


def _search(effects: list[_Effect]) -> int | None:
    """Stim's search, narrow at first, on a circuit in which each effect is one fault."""
    count = 1 + max(max(detectors, default=0) for detectors, _ in effects)
    lines = [
        f"E(0.1) {' '.join(f'X{qubit}' for qubit in [*detectors, *[count] * flips])}"
        for detectors, flips in effects
    ]
    lines += [f"M {detector}\nDETECTOR rec[-1]" for detector in range(count)]
    circuit = stim.Circuit("\n".join([*lines, f"M {count}", "OBSERVABLE_INCLUDE(0) rec[-1]"]))
    for width, may_grow in ((4, False), (6, True)):
        try:
            logical_error = circuit.search_for_undetectable_logical_errors(
                dont_explore_detection_event_sets_with_size_above=width,
                dont_explore_edges_with_degree_above=width,
                dont_explore_edges_increasing_symptom_degree=not may_grow,
                canonicalize_circuit_errors=True,
            )
        except ValueError:
            continue
        return len(logical_error)
    return None


def _rules_out(effects: list[_Effect], faults: int) -> bool:
    """Whether no set of up to `faults` (at most 4) faults is an undetected logical error.

    Such a set splits into two halves with equal detectors, of which just one flips the observable.
    Detectors are compared by a linear hash: a collision can withhold a proof, but not forge one.
    """
    if faults > 2 and len(effects) > _MOST_EFFECTS_PAIRED:
        return False
    count = 1 + max(max(detectors, default=0) for detectors, _ in effects)
    keys = np.random.default_rng(0).integers(1 << 63, size=count)
    hashes = np.array([np.bitwise_xor.reduce(keys[list(detectors)]) for detectors, _ in effects])
    flips = np.array([flips for _, flips in effects])
    for flipping in range(1, min(faults, 2) + 1):
        odd = np.unique(np.concatenate([*_halves(hashes, flips, flipping, odd=True)]))
        for even in _halves(hashes, flips, min(faults - flipping, 2), odd=False):
            if (odd[np.searchsorted(odd, even) % len(odd)] == even).any():
                return False
    return True


def _halves(
    hashes: NDArray[np.int64], flips: NDArray[np.bool_], size: int, *, odd: bool
) -> Iterator[NDArray[np.int64]]:
    """In batches, the hashes of all sets of up to `size` (0 to 2) faults with one parity."""
    if not odd:
        yield np.zeros(1, dtype=np.int64)
    if size >= 1:
        yield hashes[flips == odd]
    if size >= 2:
        for index in range(len(hashes)):
            yield hashes[index] ^ hashes[:index][(flips[:index] != flips[index]) == odd]
