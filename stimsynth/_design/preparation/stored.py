"""An earlier preparation, read back."""

from stimsynth._core.operations import as_layers
from stimsynth._design.preparation.circuits import NO_CODE, objections
from stimsynth._design.preparation.goal import Goal
from stimsynth._design.reporting.reading import (
    Start,
    layers_in,
    open_start,
    placement_in,
    require_turns,
)
from stimsynth._design.reporting.result import PREPARATION
from stimsynth._errors import InputError, located
from stimsynth._periods.period import GATES, SIGN_GATES, Period
from stimsynth._problem.circuit_text import parse_circuit


def read_start(start: Start, goal: Goal, flag_order: int) -> Period:
    """Raises `InputError` unless it prepares this state within the limits, with this flag order."""
    place, report, circuit = open_start(start, PREPARATION)
    with located(place):
        if "plain" in report:
            circuit = parse_circuit(str(report["plain"]))
        placement = placement_in(report)
        gates = ("CX", "X", "Y", "Z") if goal.is_css else GATES + SIGN_GATES
        with located(f"{PREPARATION}.stim"):
            layers = layers_in(circuit, gates, goal.request.chip)
            require_turns(period := Period(NO_CODE, placement, as_layers(layers)))
        if found := objections(goal, period, flag_order):
            raise InputError(f"this circuit {found[0]}; start from one for this state and device")
    return period
