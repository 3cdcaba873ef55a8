"""Each limit must change the answer where it binds."""

import pytest

import stimsynth
from stimsynth import Device, Problem, Task
from tests.synthesis.problems import complete, line, solve, stored, two_ancillas


def count(circuit, name):
    return sum(len(i.target_groups()) for i in circuit if i.name == name)


def test_a_cap_on_a_two_qubit_gate():
    keys = {"unitary": "SWAP 0 1", "gates": ["CX", "SWAP"]}
    assert solve(Device(line(2)), **keys)[1]["depth"] == 1
    assert solve(Device(line(2)), max_gates={"SWAP": 0}, **keys)[1]["depth"] == 3


def test_a_cap_on_a_one_qubit_gate_finds_the_longer_word():
    result, _ = solve(
        Device(line(2)), unitary="H 0", gates=["H", "S", "SQRT_X"], max_gates={"H": 0}
    )
    assert (count(result.circuits["c"], "H"), result.status) == (0, "found")


def test_a_cap_counts_dual_gates_too():
    keys = {"measure": ["ZZZZ"], "flag_order": 1, "depth": 6}
    assert count(solve(two_ancillas(), max_gates={"CX": 6}, **keys)[0].circuits["c"], "CX") == 6
    result, _ = solve(two_ancillas(), max_gates={"CX": 5}, **keys)
    assert sorted(result.report["clash"]) == ["c.flag_order", "c.max_gates.CX"]


def test_a_cap_on_idles():
    keys = {"unitary": "CX 0 1 1 2 2 3", "gates": ["CX"], "depth": 3}
    assert solve(Device(line(4)), max_idles=6, **keys)[0].status == "found"
    assert solve(Device(line(4)), max_idles=3, **keys)[0].report["clash"] == ["c.max_idles"]


def test_idles_may_be_filled_with_gates():
    keys = {"unitary": "S 0\nH 0\nX 1", "gates": ["H", "S", "X", "I"], "depth_counts": "all"}
    result, figures = solve(Device(line(2)), max_idles=0, **keys)
    assert (figures["depth"], count(result.circuits["c"], "I")) == (2, 1)


@pytest.mark.parametrize(("cap", "depth"), [(1, 1), (0, 4)])
def test_a_cap_on_long_range_couplers(cap, depth):
    device = Device(line(3), long_range=[(0, 2)], max_long_range=cap)
    assert solve(device, unitary="CX 0 2", gates=["CX"])[1]["depth"] == depth


def test_a_cap_on_ancillas():
    assert solve(complete(4, 2), measure=["XXXX"])[1]["depth"] == 3
    assert solve(complete(4, 2, max_ancillas=1), measure=["XXXX"])[1]["depth"] == 4


def test_the_degree_cap_is_joint_and_earlier_circuits_come_first():
    triangle = [(0, 1), (1, 2), (0, 2)]
    tasks = [
        Task(name, unitary=f"CX {pair}", gates=["CX"])
        for name, pair in [("a", "0 1"), ("b", "0 2")]
    ]

    def depths(device, order):
        rows = stimsynth.synthesize(Problem(device, order)).report["circuits"]
        assert all(row["depth_proved_least"] for row in rows.values())
        return rows["a"]["depth"], rows["b"]["depth"]

    assert depths(Device(triangle), tasks) == (1, 1)
    assert depths(Device(triangle, max_degree_of={0: 1}), tasks) == (1, 4)
    assert depths(Device(triangle, max_degree_of={0: 1}), tasks[::-1]) == (4, 1)


def test_a_depth_is_not_called_least_where_only_a_later_circuit_forbids_less():
    """Alone, "a" takes one layer. That leaves "b" no coupler, at any depth."""
    device = Device([(0, 1), (0, 2), (1, 2), (1, 3)], max_degree=2, max_degree_of={2: 2})
    tasks = [
        Task("a", unitary="CX 0 1 1 2", gates=["CX"]),
        Task("b", unitary="CX 1 3", gates=["CX"]),
    ]
    result = stimsynth.synthesize(Problem(device, tasks))
    row = result.report["circuits"]["a"]
    assert result.report["max_degree"] == 2
    assert row["depth"] > row["depth_lower_bound"] == 2
    assert not row["depth_proved_least"]


def test_a_clash_names_only_the_limits_that_matter():
    device = two_ancillas(max_degree=2, max_ancillas=2)
    result, _ = solve(device, measure=["XXXX"], depth=8, flag_order=1, max_gates={"CX": 30})
    assert (result.status, result.report["clash"]) == ("impossible", ["device.max_degree"])


def test_a_co_design_at_distance_five():
    result = stimsynth.synthesize(stored("color_d5"))
    assert (result.status, result.report["max_degree"]) == ("found", 3)
