"""The work on one circuit, as jobs for other processes."""

import contextlib
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import stim

from stimsynth._analysis import witness
from stimsynth._analysis.circuit_faults import Floats, LocatedFaults, located_faults
from stimsynth._analysis.detectors import count_missing, with_detectors
from stimsynth._analysis.distance.bounds import DistanceSearch
from stimsynth._analysis.rates.estimator import Estimator
from stimsynth._analysis.rates.evidence import Evidence
from stimsynth._analysis.rates.guides import guides_for
from stimsynth._analysis.rates.judge import decoding
from stimsynth._analyze.request import PERFECTIONIST, Decoding
from stimsynth._collect.jobs import sinter_error_model
from stimsynth._errors import InputError

_SECONDS_WITHOUT_TIMEOUT = 600  # For the distance, and as the scale of each stage of the rate.
_WAIT_SECONDS = 0.05


class RateNews(NamedTuple):
    """All that one worker has found. The influences are yet to be scaled to shares."""

    worker: int
    evidence: Evidence
    by_operation: dict[str, float]
    by_qubit: dict[int, float]
    is_done: bool = False
    doubt: str | None = None


def derived(circuit: stim.Circuit) -> Iterator[list[stim.Circuit]]:
    yield [with_detectors(circuit)]


def structure(circuit: stim.Circuit, end: float) -> Iterator[dict[str, Any]]:
    """Entries of the report, whenever they change. `end` is by the wall clock."""
    end, faults = min(end, time.time() + _SECONDS_WITHOUT_TIMEOUT), located_faults(circuit)
    yield {"missing_detectors": count_missing(circuit)}
    told: dict[str, Any] = {"at_least": None, "at_most": None, "witness": []}
    search = DistanceSearch(faults) if faults.flips_observable else None
    while search:
        entry = told | {"at_least": None if search.at_least == math.inf else int(search.at_least)}
        if search.lightest < (told["at_most"] or math.inf):
            error = search.witnesses[0]
            entry |= {"at_most": len(error), "witness": witness.describe(faults, error)}
        if entry != told:
            yield {"circuit_distance": (told := entry)}
        if search.is_done or time.time() > end:
            break
        search.advance()
    yield {"circuit_distance": told}


def rate(
    circuit: stim.Circuit, chosen: Decoding, seed: int, worker: int, workers: int, end: float
) -> Iterator[RateNews]:
    """The last news says that it is done."""
    faults = located_faults(circuit)
    is_ours = chosen.name.startswith("stimsynth")  # They split the errors by themselves.
    dem = sinter_error_model(circuit, splits=not is_ours)
    with _refusals(chosen.name):
        estimator = Estimator(
            faults,
            decoding(chosen.decoder.compile_decoder_for_dem(dem=dem)),
            faults.rejecting | (chosen.name == PERFECTIONIST),
            np.random.default_rng([seed, worker]),
            guides=guides_for(chosen.name, faults, dem) if chosen.min_gap is None else (),
            has_budget=True,
            workers=workers,
        )
        doubt = _doubt(chosen.name, dem)
        began = time.time()
        seconds = max(end - began, 1e-3) if end < math.inf else _SECONDS_WITHOUT_TIMEOUT
        for evidence in estimator.work(lambda: (time.time() - began) / seconds):
            budget = influences(faults, estimator.budget.influence)
            yield (news := RateNews(worker, evidence, *budget, doubt=doubt))
    yield news._replace(is_done=True)


def rate_in_a_race(*arguments: Any) -> Iterator[RateNews]:
    """A race ends with its first job, but here each is wanted to its end. So this one waits."""
    yield from rate(*arguments)
    while True:
        time.sleep(_WAIT_SECONDS)


def influences(
    faults: LocatedFaults, by_fault: Floats
) -> tuple[dict[str, float], dict[int, float]]:
    """The qubits of one operation share its part equally."""
    by_operation, by_qubit = defaultdict[str, float](float), defaultdict[int, float](float)
    by_tag = by_fault @ faults.sources
    for tag in np.flatnonzero(by_tag).tolist():
        site, part = faults.sites[tag], float(by_tag[tag])
        by_operation[site.operation] += part
        for qubit in site.qubits:
            by_qubit[qubit] += part / len(site.qubits)
    return dict(by_operation), dict(by_qubit)


def _doubt(decoder: str, dem: stim.DetectorErrorModel) -> str | None:
    if not decoder.startswith("pymatching"):
        return None
    parts = (part for line in str(dem).splitlines() if "error" in line for part in line.split("^"))
    if all(part.rpartition(")")[2].count("D") <= 2 for part in parts):
        return None
    return f"{decoder} ignores the errors that stim cannot split into edges, so it fails more often"


@contextlib.contextmanager
def _refusals(decoder: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, ImportError, NotImplementedError) as error:
        cause = (
            str(error).removeprefix(f"decoder {decoder}: ") or "it lacks compile_decoder_for_dem"
        )
        raise InputError(f"decoder {decoder}: {cause}") from None
