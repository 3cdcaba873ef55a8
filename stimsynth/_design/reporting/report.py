"""From a period that the search found to the files that the user gets."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import stim

from stimsynth._analysis.rates.evidence import Evidence
from stimsynth._codes.code import BASES
from stimsynth._design.checking import rates
from stimsynth._design.checking.bare_qubit import waiting_failures
from stimsynth._design.checking.experiment import distances_of, noisy_memory, objections
from stimsynth._design.checking.losses import given_up, loss_lines
from stimsynth._design.reporting.picture import MOST_LAYERS, svg_of
from stimsynth._design.reporting.result import Design
from stimsynth._design.reporting.stored import period_entry
from stimsynth._design.request import Request
from stimsynth._design.search.worker import Found
from stimsynth._periods.memory import round_circuit
from stimsynth._synthesis.reporting.result import REPORT_FORMAT

SIZE_AND_DISTANCE = ("qubits", "layers", "two_qubit_gates", "circuit_distance")
# A plain round has hundreds of layers. To draw them takes seconds, and so comes later.
_LONG_ROUND, _FIRST_LAYERS = 20, 4


def checked_memories(request: Request, found: Found) -> dict[str, stim.Circuit]:
    """Nothing is written that has not passed here."""
    if failures := objections(request, found.period):
        raise RuntimeError(f"the search gave a round that {'; '.join(failures)}")
    return {basis: noisy_memory(request, found.period, basis) for basis in BASES}


def unsampled_design(request: Request, found: Found) -> Design:
    period, memories = found.period, checked_memories(request, found)
    circuit = round_circuit(period, request.coords, request.chip.native)
    distances = distances_of((memories[basis] for basis in request.bases), request.min_distance)
    report = {
        "format": REPORT_FORMAT,
        "placement": list(period.placement),
        "given_up": given_up(request, period),
        **request.chip.size_of(period),
        "code_distance": request.code_distance,
        "circuit_distance": next(distances),
        "failure": rates.failure([Evidence()] * len(request.bases), request.rounds, 1),
        "bare_qubit": waiting_failures(request, period),
        "score": found.cost if found.cost < math.inf else None,
        "seed": found.seed,
        "steps": found.steps,
        "seconds": 0.0,
        "stopped": "running",
        "period": period_entry(period, request),
        "problem": request.summary(),
    }
    named = {f"memory_{basis}": memory for basis, memory in memories.items()}
    svg = _picture(request, found, circuit, _FIRST_LAYERS if _is_long(circuit) else MOST_LAYERS)
    return Design(circuits={"round": circuit, **named}, report=report, svg=svg)


def refinements(request: Request, found: Found, design: Design) -> Iterator[Design | None]:
    if _is_long(circuit := design.circuits["round"]):
        yield (design := replace(design, svg=_picture(request, found, circuit, MOST_LAYERS)))
    memories = [design.circuits[f"memory_{basis}"] for basis in request.bases]
    yield from with_distances(design, distances_of(memories, request.min_distance))


def with_distances(design: Design, distances: Iterable[dict[str, int]]) -> Iterator[Design | None]:
    for bounds in distances:
        is_closer = bounds != design.report["circuit_distance"]
        design = stamped(design, circuit_distance=bounds)
        yield design if is_closer else None


def _is_long(circuit: stim.Circuit) -> bool:
    return circuit.num_ticks >= _LONG_ROUND


def _picture(request: Request, found: Found, circuit: stim.Circuit, most_layers: int) -> str:
    caption = [_size(request, found), *loss_lines(given_up(request, found.period))]
    return svg_of(request, found.period, circuit, caption, most_layers)


def stamped(design: Design, **entries: Any) -> Design:
    return replace(design, report={**design.report, **entries})


def progress_line(request: Request, found: Found) -> str:
    score = f"score {found.cost:.3g}" if found.cost < math.inf else "not yet scored"
    return f"step {found.steps}: {score}; {_size(request, found)}"


def _size(request: Request, found: Found) -> str:
    text = "{qubits} qubits, {layers} layers and {two_qubit_gates} two-qubit gates a round"
    return text.format_map(request.chip.size_of(found.period))
