"""The check of a period says yes to a right one, and no to each kind of wrong one."""

from dataclasses import replace

import pytest
import stim

import stimsynth
from stimsynth._design.checking.experiment import keeps_min_distance, objections
from stimsynth._design.reporting.report import checked_memories
from stimsynth._verify.rounds import check_period
from tests.design.helpers import best_after, request_for

LINE = stimsynth.Device([(0, 1), (1, 2)])
CHECKS = [stim.PauliString("Z_Z")]
LOGICALS = [stim.PauliString("X_X"), stim.PauliString("Z__")]


def failures(text):
    return check_period(stim.Circuit(text.replace(";", "\nTICK\n")), CHECKS, LOGICALS, LINE)


@pytest.mark.parametrize(
    "text",
    [
        "R 1; CX 0 1; CX 2 1; M 1",
        "RX 1; CX 1 0; CX 1 0; MX 1; R 1; CX 0 1; CX 2 1; M 1",
        # The result leaves a known Pauli on the data.
        "RX 1; CX 1 0; CX 1 0; M 1; R 1; CX 0 1; CX 2 1; CX 1 0; CX 1 0; M 1",
    ],
)
def test_a_right_period_passes(text):
    assert failures(text) == []


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("R 1; M 1", "does not measure Z0*Z2"),
        ("CX 0 1; CX 2 1; M 1", "does not measure Z0*Z2"),
        ("R 1; CX 0 1; CX 2 1; M 1; H 2", "leaves Z0*Z2 unknown"),
        ("R 1; CX 0 1; M 1; R 1; CX 2 1; M 1", "does not keep the logical X0*X2"),
        ("CX 0 2; M 2; CX 0 2", "CX 0 2 in layer 0, which is not on the device"),
        ("R 1; CX 0 1 2 1; M 1", "on a qubit that is busy"),
        ("R 1 5; CX 0 1; CX 2 1; M 1", "R 5 in layer 0, which is not on the device"),
    ],
)
def test_a_wrong_period_fails(text, complaint):
    assert any(complaint in line for line in failures(text))


def test_no_gate_of_a_found_round_can_go_missing_unseen():
    request = request_for("surface:3", "grid:5x5", max_qubits=17)
    found = best_after(request, 100)
    layers = found.period.layers
    assert objections(request, found.period) == []
    for step, layer in enumerate(layers):
        for op in layer:
            rest = tuple(other for other in layer if other != op)
            broken = found.period.with_layers([*layers[:step], rest, *layers[step + 1 :]])
            assert objections(request, broken)
    with pytest.raises(RuntimeError, match="does not measure"):
        checked_memories(request, found._replace(period=broken))


def test_the_limits_are_checked():
    request = request_for("surface:3", "grid:5x5")
    period = best_after(request, 400).period
    assert "max_qubits is 12" in objections(replace(request, max_qubits=12), period)[0]
    assert objections(replace(request, pinned={0: 99}), period) == ["has its data elsewhere"]
    assert keeps_min_distance(replace(request, min_distance=3), period)
    assert not keeps_min_distance(replace(request, min_distance=4), period)
