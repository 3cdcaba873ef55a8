"""The circuit distance that `stimsynth verify` adds to its verdict on a whole experiment."""

import contextlib
import functools
import itertools
import math
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import stim

from stimsynth._errors import InputError, InputWarning

USUAL_SECONDS = 4

# Reading a large circuit cannot be cut short, so a process does it, which is stopped this late.
_GRACE_SECONDS = 3
_MANY_DETECTORS = 4000
_ADDED_NOISE = "uniform noise on all that is not tagged [noiseless]"


@dataclass(frozen=True)
class Bounds:
    """`noise` is "own" or a model's name. Without bounds, `cause` says why."""

    at_least: int | None = None
    at_most: int | None = None
    noise: str | None = None
    cause: str | None = None

    def __str__(self) -> str:
        if self.cause:
            return f"circuit distance: NOT JUDGED: {self.cause}"
        noise = "its own noise" if self.noise == "own" else _ADDED_NOISE
        if self.at_least == self.at_most:
            return f"circuit distance: {self.at_most} (exact), under {noise}"
        span = f"at least {self.at_least} and at most {self.at_most}"
        return f"circuit distance: {span} (a longer --timeout may narrow that), under {noise}"


def distances_of(circuits: dict[str, stim.Circuit], end: float | None) -> dict[str, Bounds]:
    """They share the time until `end`, if there is one."""
    distances: dict[str, Bounds] = {}
    for path, circuit in circuits.items():
        seconds: float = USUAL_SECONDS
        if end is not None:
            left = end - time.monotonic()
            seconds = min(left, left / (len(circuits) - len(distances)))  # It may be negative.
        distances[path] = _bounds_of(circuit, seconds)
    return distances


def _bounds_of(circuit: stim.Circuit, timeout: float) -> Bounds:
    from stimsynth._racing.processes import race_processes

    job = functools.partial(_search, circuit, timeout)
    bounds = Bounds(cause="the search was stopped too soon; give a longer --timeout")
    with contextlib.suppress(TimeoutError, MemoryError):
        for news in race_processes([job], time.monotonic() + timeout + _GRACE_SECONDS):
            bounds = news or bounds
    return bounds


def _search(circuit: stim.Circuit, timeout: float) -> Iterator[Bounds]:
    deadline = time.monotonic() + timeout
    from stimsynth._analysis.circuit_faults import possible_faults
    from stimsynth._analysis.distance.bounds import DistanceSearch
    from stimsynth._analysis.sites import count_faults
    from stimsynth._noise.adding import USUAL_P, add_noise

    try:
        noise = "own" if count_faults(circuit) else "uniform"
        if noise != "own":
            with warnings.catch_warnings(action="ignore", category=InputWarning):  # About rates.
                circuit = add_noise(circuit, model=noise, p=USUAL_P)
        most = math.inf
        if circuit.num_detectors > _MANY_DETECTORS:
            with contextlib.suppress(InputError):
                most = DistanceSearch(possible_faults(_with_early_noise(circuit))).bounds().faults
                yield Bounds(1, most, noise)
        search = DistanceSearch(possible_faults(circuit), deadline)
        while True:
            if search.lightest < math.inf or search.is_done:
                found = search.bounds()
                yield Bounds(found.at_least, int(min(found.faults, most)), noise)
            if search.is_done or time.monotonic() > deadline:
                return
            search.advance()
    except InputError as error:
        yield Bounds(cause=str(error))


def _with_early_noise(circuit: stim.Circuit) -> stim.Circuit:
    """Only that of about two rounds. It is read far sooner, and its errors are the circuit's."""
    flat, qubits = circuit.flattened(), circuit.num_qubits
    results = itertools.accumulate(item.num_measurements for item in flat)
    cut = next((index for index, count in enumerate(results) if count >= qubits), len(flat))
    return flat[:cut] + flat[cut:].without_noise()
