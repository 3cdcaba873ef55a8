"""Light logical errors, whose parts are the first failures that the rare-event method knows."""

from collections.abc import Iterator

from stimsynth._analysis.circuit_faults import CircuitFaults
from stimsynth._analysis.distance.bounds import DistanceSearch
from stimsynth._analysis.rates.judge import Bits

_STEPS, _STEPS_FOR_ALL = 30_000_000, 3_000_000_000


def logical_errors(faults: CircuitFaults, rejecting: Bits) -> Iterator[list[int]]:
    """An empty list is a chance to stop."""
    if not faults.flips_observable:
        return
    search, given = DistanceSearch(faults), set[tuple[int, ...]]()
    while True:
        for error in search.witnesses:
            if tuple(error) not in given:
                given.add(tuple(error))
                yield error
        yield []
        if search.is_done or search.walker.steps > _STEPS:
            break
        search.advance()
    # Where all detectors reject, only a whole logical error fails, and no move leads to another.
    if rejecting.any() and search.witnesses:
        for error in search.lightest_errors():
            yield error
            if search.walker.steps > _STEPS_FOR_ALL:
                return
