"""From a period that the search found to the files that the user gets."""

import math
from dataclasses import replace
from typing import Any

import stim

from stimsynth._codes.code import BASES
from stimsynth._design.checking import sampling
from stimsynth._design.checking.experiment import distance_of, noisy_memory, objections
from stimsynth._design.checking.losses import given_up, loss_lines
from stimsynth._design.reporting.picture import MOST_LAYERS, svg_of
from stimsynth._design.reporting.result import Design
from stimsynth._design.reporting.stored import period_entry
from stimsynth._design.request import Request
from stimsynth._design.search.worker import Found
from stimsynth._periods.memory import round_circuit
from stimsynth._synthesis.reporting.result import REPORT_FORMAT

SIZE_AND_DISTANCE = ("qubits", "layers", "two_qubit_gates", "circuit_distance")


def checked_memories(request: Request, found: Found) -> dict[str, stim.Circuit]:
    """Nothing is written that has not passed here."""
    if failures := objections(request, found.period):
        raise RuntimeError(f"the search gave a round that {'; '.join(failures)}")
    return {basis: noisy_memory(request, found.period, basis) for basis in BASES}


def unsampled_design(
    request: Request,
    found: Found,
    memories: dict[str, stim.Circuit],
    deadline: float | None,
    most_layers: int = MOST_LAYERS,
) -> Design:
    """The proof of the circuit distance takes what time is left."""
    period = found.period
    circuit, entry = (
        round_circuit(period, request.coords, request.chip.native),
        period_entry(period, request),
    )
    lost = given_up(request, period)
    svg = svg_of(request, period, circuit, [_size(request, found), *loss_lines(lost)], most_layers)
    distance = distance_of([memories[basis] for basis in request.bases], deadline)
    report = {
        "format": REPORT_FORMAT,
        "placement": list(period.placement),
        "given_up": lost,
        **request.chip.size_of(period),
        "code_distance": request.code_distance,
        "circuit_distance": {
            "at_least": max(distance.at_least, request.min_distance),
            "at_most": distance.faults,
        },
        "failure": sampling.failure([sampling.Counts()] * len(BASES), request.rounds, 1),
        "score": found.cost if found.cost < math.inf else None,
        "seed": found.seed,
        "steps": found.steps,
        "seconds": 0.0,
        "stopped": "running",
        "period": entry,
        "problem": request.summary(),
    }
    named = {f"memory_{basis}": memory for basis, memory in memories.items()}
    return Design(circuits={"round": circuit, **named}, report=report, svg=svg)


def stamped(design: Design, **entries: Any) -> Design:
    return replace(design, report={**design.report, **entries})


def progress_line(request: Request, found: Found) -> str:
    score = f"score {found.cost:.3g}" if found.cost < math.inf else "not yet scored"
    return f"step {found.steps}: {score}; {_size(request, found)}"


def _size(request: Request, found: Found) -> str:
    text = "{qubits} qubits, {layers} layers and {two_qubit_gates} two-qubit gates a round"
    return text.format_map(request.chip.size_of(found.period))
