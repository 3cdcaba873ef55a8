import pytest

from stimsynth import Device, InputError, Problem, Task

DEVICE = "[device]\nedges = [[0, 3], [1, 3], [2, 4]]\ndata = [0, 1, 2]\n"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ('measure = ["X0*X1", "Z0"]', r"measure\[0\] and measure\[1\] anticommute"),
        ('measure = ["X0*X9"]', "qubit 9 is not on the device"),
        ('measure = ["X0*X3"]', "qubit 3 is an ancilla"),
        ('measure = ["X0*X1*X2"]', "data qubit 2 is unreachable"),
        ('measure = ["X0*X1"]\nregions = [[4]]', "data qubit 0 is unreachable"),
        ('measure = ["X0*X1"]\nregions = [[2]]', "qubit 2 is a data qubit"),
        ('measure = ["X0*X1"]\nregions = [[3], [4]]', "2 lists for the 1 operators"),
        ('measure = ["X0*Q1"]', "expected a Pauli"),
        ('measure = ["X0*Z0"]', "names a qubit twice"),
        ('measure = ["iXX"]', "not Hermitian"),
        ('measure = ["__"]', "is the identity"),
        ('measure = ["X99999999999"]', "STIMSYNTH_MAX_QUBITS"),
        ('measure = ["X0"]\ngates = ["CNOTT"]', "did you mean 'CNOT'"),
        ('measure = ["X0"]\ngates = ["M"]', "not a one- or two-qubit Clifford"),
        ('measure = ["X0"]\ngates = []', "the list is empty"),
        ('measure = ["X0"]\nflag_ordr = 1', "did you mean 'flag_order'"),
        ('measure = ["X0"]\ndepth = -1', "depth: expected a whole number"),
        ('measure = ["X0"]\ndepth = true', "depth: expected a whole number"),
        ('measure = ["X0"]\nminimize_gates = "yes"', "expected true or false"),
        ('measure = ["X0"]\nname = "../escape"', "plain name"),
        ('measure = ["X0"]\nmax_gates = { H = 1 }', "H is not one of the gates"),
        ('measure = ["X0*Z1"]\nweight = "css"', "all X or all Z"),
        ('measure = ["X0"]\nunitary = "H 0"', "exactly one of"),
        ("depth = 3", "exactly one of"),
        ('measure = ["X0*X1"]\nlogicals = ["X0"]', "give the distance"),
        ('measure = ["X0*X1"]\nlogicals = ["Z0"]\ndistance = 2', "anticommute"),
        ('measure = ["X0*X1"]\nlogicals = ["-XX"]\ndistance = 2', "is a product of"),
        ('measure = ["X0*X1"]\ndistance = 2', "no operator of measure detects X0"),
        ('measure = ["XX", "ZZ"]\ndistance = 2', "no logical qubit"),
        ('unitary = "H 0"\ndistance = 2', "checks in measure"),
        ('unitary = "M 0"', "not a unitary gate"),
        ('unitary = "H 0\\nFOO 1"', "line 2: .*FOO"),
        ('unitary = "H[open"', "line 1: .*tag"),
        ('unitary = "CX 0 2"', "qubit 2 is unreachable"),
        ('unitary = "H 16000000"', "STIMSYNTH_MAX_QUBITS"),
        ('unitary = "REPEAT 99999999999 {\\nH 0\\n}"', "lower its REPEAT counts"),
        ('flows = ["X0 -> X0", "Z0 -> X1"]', "anticommute in their inputs alone"),
        ('flows = ["Z0 -> 1"]', r"flows\[0\] ends in the identity"),
        ('flows = ["Z0 -> Z0", "Z1 -> Z0"]', r"product of flows\[0\] and flows\[1\] ends in"),
        ('flows = ["1 -> XX", "1 -> ZZ", "1 -> YY"]', "signs contradict"),
        ('flows = ["X0 -> Z0", "Z0 -> X0", "Y0 -> Y0"]', "signs contradict"),
        ('flows = ["X0 -> X0", "X0 -> X0*X1"]', "starts from the identity"),
        ('flows = ["Z0 -> Z0 xor rec[-1]"]', "measurement result"),
        ('flows = ["X0 -> X2"]', "unreachable"),
    ],
)
def test_bad_circuit(keys, cause):
    with pytest.raises(InputError, match=f"circuit.*{cause}"):
        Problem.from_text(f"{DEVICE}[[circuit]]\n{keys}")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "'device' is missing"),
        (DEVICE, "'circuit' is missing"),
        ("format = 2", "reads format 1, not 2"),
        ("[devise]", "did you mean 'device'"),
        ("[device\n", "not valid TOML.*line 1"),
        ('{"device": {}, "device": {}}', "appears twice"),
        (DEVICE + '[[circuit]]\nunitary = "' + "REPEAT 1 {;" * 200 + '"', "nested more than"),
        ('{"device": {"edges": [[0, 1]]}, "circuit": {"unitary": "H \\ud800"}}', "line 1"),
        ("a = " + "[" * 5000, "not valid TOML"),
        (DEVICE + '[[circuit]]\nmeasure = "X0"\n' * 2, "two circuits are named"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_file(text, cause):
    with pytest.raises(InputError, match=cause):
        Problem.from_text(text)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"edges": []}, "no qubits"),
        ({"edges": [[0, 0]]}, r"edges\[0\]: couples qubit 0 to itself"),
        ({"edges": [[0, 1, 2]]}, "expected two qubits"),
        ({"edges": [[0, 10**9]]}, "number the qubits from 0"),
        ({"coords": [[0, 0]]}, "coords: has 1 entries"),
        ({"coords": [[0, 0], [0, 10**400]]}, "finite numbers"),
        ({"labels": ["a"]}, "labels: has 1 entries"),
        ({"max_degree_of": {5: 1}}, "qubit 5 is not on the device"),
        ({"max_long_range": 1}, "list the couplers"),
    ],
)
def test_bad_device(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Device(**{"edges": [[0, 1]], **arguments})


@pytest.mark.parametrize(
    "flows", ["1 -> XX; 1 -> ZZ; 1 -> -YY", "X0 -> Z0; Z0 -> X0; Y0 -> -Y0", "X0 -> X0; X0 -> X0"]
)
def test_redundant_flows_with_the_right_signs_are_accepted(flows):
    assert len(Task(flows=flows).flows) == flows.count("->")


def test_a_limit_can_be_raised(monkeypatch):
    with pytest.raises(InputError, match="STIMSYNTH_MAX_QUBITS"):
        Device([(0, 20_000)])
    monkeypatch.setenv("STIMSYNTH_MAX_QUBITS", "1e5")
    assert Device([(0, 20_000)]).qubits == (0, 20_000)
    monkeypatch.setenv("STIMSYNTH_MAX_QUBITS", "many")
    with pytest.raises(InputError, match="expected a positive number"):
        Device([(0, 1)])
