import pytest
import stim

import stimsynth
from stimsynth import Device
from tests.synthesis.problems import line, solve

CAT = ["1 -> XXXX", "1 -> ZZ__", "1 -> _ZZ_", "1 -> __ZZ"]


@pytest.mark.parametrize(
    ("flows", "gates", "depth"),
    [
        (CAT, None, 2),
        (CAT, ["CX"], 2),
        (["1 -> -XXXX", "1 -> -ZZ__", "1 -> _ZZ_", "1 -> __ZZ"], None, 2),
        (["1 -> -YY", "1 -> XZ"], ["CZ", "SQRT_X"], 1),
        (["X0 -> X0*X1*X2", "Z0 -> -Z0", "1 -> Z0*Z1", "1 -> Z1*Z2"], None, 2),
        (["X0 -> Y3"], None, 5),
    ],
)
def test_flows_hold_with_their_signs(flows, gates, depth):
    result, figures = solve(Device(line(4)), flows=flows, gates=gates)
    assert result.circuits["c"].has_all_flows([stim.Flow(flow) for flow in flows])
    assert (figures["depth"], figures["depth_proved_least"]) == (depth, True)


@pytest.mark.parametrize(("gates", "weight"), [(["CX"], "css"), (None, "pauli")])
def test_a_fault_tolerant_cat_state_needs_its_flag(gates, weight):
    keys = {"flows": CAT, "gates": gates, "flag_order": 1, "weight": weight, "depth": 4}
    result, figures = solve(Device([*line(4), (0, 4), (3, 4)], data=range(4)), **keys)
    assert figures["flags"] == 1
    assert stimsynth.verify(result.circuits["c"], flag_order=1, weight=weight, inputs=[])
    assert solve(Device(line(4)), **keys)[0].status == "impossible"
