"""Every key of a problem can make the verifier say no."""

from pathlib import Path

import pytest
import stim

from stimsynth import Device, Problem, Task
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._verify.against_problem import verify_joint_limits, verify_task

EDGES = [(0, 4), (1, 4), (2, 4), (3, 4), (4, 5), (0, 1), (2, 5), (3, 5)]
STAR = Device(EDGES, data=range(4))
LINE = Device([(0, 1), (1, 2)])
FLAGGED = (
    "RX 4; R 5 | CX 4 0 | CX 4 5 | CX 4 1 | CX 4 2 | CX 4 5 | CX 4 3 | "
    "MX 4; OBSERVABLE_INCLUDE(0) rec[-1]; M 5; DETECTOR rec[-1]"
)
CAT = "CX 4 5 | CX 4 0 5 2 | CX 4 1 5 3 | MX 4 5; OBSERVABLE_INCLUDE(0) rec[-1] rec[-2]"


def circuit(text):
    return stim.Circuit(text.replace("|", ";TICK;").replace(";", "\n"))


def check(text, device=STAR, **keys):
    if not keys.keys() & {"measure", "unitary", "flows"}:
        keys["measure"] = ["XXXX"]
    return verify_task(circuit(text), ResolvedTask(device, Task(**keys)))


def assert_fails(verdict, cause):
    assert not verdict
    assert cause in str(verdict)
    assert "verified" not in str(verdict)


def test_a_circuit_at_every_limit_passes():
    device = Device(
        EDGES, data=range(4), max_degree=5, long_range=[(4, 5)], max_long_range=1, max_ancillas=2
    )
    limits = {"depth": 6, "max_gates": {"CX": 6}, "max_idles": 24, "regions": [[4, 5]]}
    verdict = check(FLAGGED, device, flag_order=1, **limits)
    assert verdict.verified == ("measurement", "the problem's limits", "1-flag with css weight")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"depth": 5}, "uses 6 layers, but depth is 5"),
        ({"max_gates": {"CX": 5}}, "uses 6 CX gates"),
        ({"max_idles": 23}, "uses 24 idles"),
        ({"gates": ["CZ", "H"]}, "CX 4 0 is not among the gates"),
        ({"regions": [[4]]}, "CX 4 5 needs a coupler that this task may not use"),
        ({"regions": [[5]]}, "result 0 reads qubit 4"),
        ({"measure": ["-XXXX"]}, "measures X0*X1*X2*X3, not -X0*X1*X2*X3"),
        ({"measure": ["XXX_"]}, "not X0*X1*X2"),
        ({"measure": ["XXXX", "ZZ"]}, "no observable 1 measures Z0*Z1"),
    ],
)
def test_task_keys(keys, cause):
    assert_fails(check(FLAGGED, **keys), cause)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("CX 4 5 | CX 4 3", "CX 4 3", "flag D0 is random"),
        ("CX 4 5 | CX 4 3", "CX 4 5 4 3", "qubit 4 is in more than one gate"),
        ("CX 4 2 | CX 4 5", "CX 4 5 | CX 4 2", "not 1-flag"),
        ("; DETECTOR rec[-1]", "", "not 1-flag"),
        ("MX 4", "MX !4", "not X0*X1*X2*X3"),
        ("MX 4", "X 2; MX 4", "has the wrong sign"),
        ("MX 4", "CX 0 1 | CX 0 1 | MX 4", "CX 0 1 needs a coupler that this task may not use"),
        ("MX 4", "CX 5 0 | MX 4", "CX 5 0 needs a coupler that is missing"),
        ("MX 4", "CX 2 5 | CX 2 5 | MX 4", "CX 2 5 has a data qubit as its control"),
        ("MX 4", "MX 0; MX 4", "data qubit 0 is reset or measured"),
        ("MX 4", "MX 0; MX 4", "is missing"),
        ("RX 4; R 5", "RX 4", "ancilla 5 is not reset first"),
        ("R 5", "R 5 9", "qubit 9 is not on the device"),
        ("M 5; DETECTOR rec[-1]", "", "ancilla 5 is not measured last"),
        ("M 5;", "M 5; CX rec[-1] 0;", "is feedback"),
        ("M 5;", "M 5; OBSERVABLE_INCLUDE(1) rec[-1];", "observable 1 has no operator"),
    ],
)
def test_damaged_circuits(old, new, cause):
    assert old in FLAGGED
    assert_fails(check(FLAGGED.replace(old, new), flag_order=1), cause)


def test_the_papers_form():
    assert check("RX 4; R 5 |" + CAT)
    two_roots = "RX 4 5 | CX 4 5 | CX 4 0 | CX 4 1 | MX 4; OBSERVABLE_INCLUDE(0) rec[-1]; MX 5"
    assert_fails(check(two_roots, measure=["XX"]), "operator 0 has 2 roots")
    dual = "R 4 | CX 0 4 | CX 1 4 | M 4; OBSERVABLE_INCLUDE(0) rec[-1]"
    assert check(dual, measure=["ZZ"])
    assert_fails(check(dual, measure=["ZZ"], gates=["CX", "CZ"]), "data qubit as its control")
    assert check(dual, measure=["ZZ"], gates=["CX", "H"])
    mixed = "RX 4 | CX 4 0 | CY 4 1 | CZ 2 4 | MX 4; OBSERVABLE_INCLUDE(0) rec[-1]"
    assert check(mixed, measure=["XYZ"])
    stray = mixed.replace("MX", "CZ 4 3 | CZ 4 3 | MX")
    assert_fails(check(stray, measure=["XYZ"]), "no operator has on qubit 3")


def test_joint_limits():
    first, second = circuit("CX 4 0 | CX 0 4 | CX 4 1"), circuit("CX 4 5")

    def failures(**limits):
        device = Device(EDGES, data=range(4), **limits)
        assert verify_joint_limits([first], device)
        return verify_joint_limits([first, second], device).failures

    assert failures(max_degree=3) == ()
    assert failures(max_degree=2) == ("qubit 4 uses 3 neighbors, past its cap of 2",)
    assert failures(max_degree=2, max_degree_of={4: 3}) == ()
    assert failures(max_ancillas=1) == ("uses 2 ancillas, but max_ancillas is 1",)
    assert "2 long-range" in failures(long_range=[(0, 4), (4, 5)], max_long_range=1)[0]


def test_unitaries_are_exact():
    assert check("", LINE, unitary="I 0")
    assert check("H 1 | CX 0 1 | H 1", LINE, unitary="CZ 0 1", depth=1)
    assert_fails(check("", LINE, unitary="Z 2"), "X2 -> -X2 has the wrong sign")
    assert_fails(check("CX 0 1 | X 2", LINE, unitary="CX 0 1"), "Z2 -> Z2 has the wrong sign")
    assert_fails(check("CX 1 0", LINE, unitary="CX 0 1"), "X0 -> X0*X1 is missing: X0 goes to X0")
    assert_fails(check("CX 0 1", LINE, unitary="CX 0 1", flag_order=1), "not 1-flag")


def test_depth_counts():
    def counted(text, **keys):
        return check(text, LINE, unitary=circuit(text), depth_counts="all", **keys)

    assert counted("H 1 | CX 0 1 | H 1", depth=3, max_idles=2)
    assert_fails(counted("H 1 | CX 0 1 | H 1", depth=2), "uses 3 layers")
    assert_fails(counted("H 1 | CX 0 1 | H 1", max_idles=1), "uses 2 idles")
    assert_fails(counted("H 1; S 1"), "more than one gate")
    assert counted("H 1; S 1", compose_gates=True, depth=1)
    assert_fails(counted("H 1; CX 1 0", compose_gates=True), "more than one gate")


def test_an_ancilla_idles_only_from_its_reset_to_its_measurement():
    late = FLAGGED.replace("RX 4; R 5 | CX 4 0 |", "RX 4 | CX 4 0 | R 5 |")
    assert check(late, max_idles=23)
    assert not check(late, max_idles=22)


def test_flows():
    bell = {"flows": ["1 -> XX", "1 -> ZZ"]}
    assert check("RX 0; R 1 | CX 0 1", LINE, **bell)
    assert_fails(check("H 0 | CX 0 1", LINE, **bell), "1 -> X0*X1 is missing")
    assert_fails(check("RX 0; R 1 | CX 0 1 | Z 0", LINE, **bell), "X0*X1 has the wrong sign")
    encoder = {"flows": ["X0 -> XX", "Z0 -> Z0", "1 -> ZZ"]}
    assert check("R 1 | CX 0 1", LINE, **encoder)
    assert_fails(check("R 0 1 | CX 0 1", LINE, **encoder), "X0 is lost")


def surface_round(problem, x_order, z_order):
    (task,), coords = problem.tasks, problem.device.coords
    bases = {
        a: "X" if op.pauli_indices("X") else "Z"
        for (a,), op in zip(task.regions, task.measure, strict=True)
    }
    lines = [f"R{basis} {ancilla}" for ancilla, basis in bases.items()]
    for x_step, z_step in zip(x_order, z_order, strict=True):
        lines.append("TICK")
        for ancilla, basis in bases.items():
            (x, y), (dx, dy) = coords[ancilla], x_step if basis == "X" else z_step
            if (x + dx, y + dy) in coords:
                data = coords.index((x + dx, y + dy))
                lines.append(f"CX {ancilla} {data}" if basis == "X" else f"CX {data} {ancilla}")
    for index, (ancilla, basis) in enumerate(bases.items()):
        lines += [f"M{basis} {ancilla}", f"OBSERVABLE_INCLUDE({index}) rec[-1]"]
    return verify_task(stim.Circuit("\n".join(lines)), ResolvedTask(problem.device, task))


def test_hooks_of_the_surface_code():
    problem = Problem.from_file(Path(__file__).parents[2] / "circuits" / "surface_d5.toml")
    rows = [(-0.5, -0.5), (0.5, -0.5), (-0.5, 0.5), (0.5, 0.5)]
    columns = [(y, x) for x, y in rows]
    assert "distance 5" in surface_round(problem, rows, columns).verified
    assert_fails(surface_round(problem, columns, rows), "the distance is 3, not 5")
