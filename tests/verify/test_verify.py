import pytest
import stim

from stimsynth import Device, InputError, Problem, Task
from stimsynth._verify.verify import verify

BARE = "RX 4; CX 4 0 4 1 4 2 4 3; MX 4"
FLAGGED = "RX 4; R 5; CX 4 0 4 5 4 1 4 2 4 5 4 3; MX 4; M 5"
CAT = "H 0; CX 0 1 1 2 2 3 0 4 3 4; M 4"
# One flag around the middle of a weight-6 check catches one fault, but not two.
SIX = "RX 6; R 7; CX 6 0 6 7 6 1 6 2 6 3 6 4 6 7 6 5; MX 6; M 7"


def test_inference():
    verdict = verify(FLAGGED.replace("MX 4", "MX !4"))
    assert verdict.measured == (stim.PauliString("-XXXX"),)
    assert (verdict.inputs, verdict.flags, verdict.weight) == ((0, 1, 2, 3), ((1,),), "css")
    assert "flags (inferred): M 5\nmeasures (inferred): -X0*X1*X2*X3" in str(verdict)
    assert "applies a Clifford unitary" in str(verify("H 0; CX 0 1"))
    assert "stabilizers (inferred): X0*X1, -Z0*Z1" in str(verify("RX 0; R 1; CX 0 1; X 1"))


def test_a_flag_that_does_not_cancel_is_pointed_out():
    verdict = verify(FLAGGED.replace("4 2 4 5", "4 2"))
    assert "random, and in no flag and no operator's result: MX 4, M 5" in str(verdict)


def test_repeated_results_are_compared_with_their_neighbors():
    assert verify("REPEAT 3 {\nCX 0 1; MR 1\n}").flags == ((0, 1), (1, 2))


def test_largest_order_claims_nothing():
    verdict = verify(SIX)
    assert (verdict.ok, verdict.flag_order, len(verdict.counterexample.faults)) == (True, 1, 2)
    assert "verified" not in str(verdict)
    assert verify(SIX, max_flag_order=1).counterexample is None
    assert verify(SIX, flag_order=1)
    assert not verify(SIX, flag_order=2)


def test_counterexample_names_the_fault():
    example = verify(BARE, flag_order=1).counterexample
    assert str(example) == "layer 2: X4 after CX 4 1\nerror left: X2*X3 (weight 2)"
    assert "CX 4 1\nE(1) X4\nTICK" in str(example.replay)


def test_a_flipped_result_is_a_fault():
    text = "R 2; M 2; CX rec[-1] 0 rec[-1] 1; M 2; DETECTOR rec[-1]"
    example = verify(text, flag_order=1).counterexample
    assert str(example) == "layer 1: flipped result of M 2\nerror left: X0*X1 (weight 2)"
    assert "M(1) 2" in str(example.replay)


def test_default_weight():
    assert verify("RX 2; CZ 2 0 2 1; MX 2").weight == "css"
    assert verify("RX 2; CX 2 0; CZ 2 1; MX 2").weight == "pauli"
    assert verify("CX 0 1").weight == "css"
    assert verify("CZ 0 1").weight == "pauli"


def test_annotations_win_over_inference():
    verdict = verify(FLAGGED + "; OBSERVABLE_INCLUDE(0) rec[-2]", flag_order=1)
    assert not verdict
    assert "no DETECTOR and so no flag: M 5" in str(verdict)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (BARE, {"measure": "XXXZ"}, "no parity of results measures X0*X1*X2*Z3"),
        (BARE, {"measure": "-XXXX"}, "not -X0*X1*X2*X3"),
        (BARE, {"measure": "XXXXX"}, "qubit 4, which is not an input"),
        (BARE + "; Z 0", {"measure": "XXXX"}, "X0 -> X0 has the wrong sign"),
        (BARE + "; RX 4; CZ 4 0 4 1; MX 4", {"measure": "XXXX"}, "X0 is lost"),
        (BARE + "; OBSERVABLE_INCLUDE(0) rec[-1]; H 0", {}, "X0 goes to Z0"),
        (BARE + "; M 4; OBSERVABLE_INCLUDE(0) rec[-1]", {}, "it is random"),
        (BARE + "; DETECTOR rec[-1]", {}, "flag D0 is random: it measures X0*X1*X2*X3"),
        ("S 0", {"unitary": "S_DAG 0"}, "wrong sign"),
        ("S 0", {"unitary": "S 0\nH 7"}, "X7 -> Z7 is missing"),
        ("R 1; CX 0 1", {"unitary": "I 0"}, "X0 is lost"),
        (CAT, {}, "--inputs none"),
        (CAT + "; DETECTOR rec[-1]", {}, "--inputs none"),
    ],
)
def test_says_no(text, options, cause):
    verdict = verify(text, **options)
    assert not verdict
    assert cause in str(verdict)


def test_says_yes():
    assert verify(CAT, inputs=[], flag_order=1)
    assert verify("CX 0 2 1 2; M 2", measure="ZZ")
    assert "--inputs" not in str(verify("CX 0 2 1 2; M 2"))
    assert verify("SWAP 0 1", unitary=stim.Tableau.from_named_gate("SWAP"))
    assert verify("RX 2; CZ 2 0; CX 0 1; CZ 2 0; MX 2", unitary="CX 0 1").flags == ((0,),)


def test_qubit_numbers_heralds_and_sweep_bits_change_nothing():
    text = FLAGGED.replace("4", "900").replace("R 5", "R 5; HERALDED_ERASE(0.1) 0; CX sweep[0] 1")
    verdict = verify(text, flag_order=1)
    assert (verdict.ok, verdict.flags) == (True, ((2,),))


def test_one_qubit_twice_in_a_measurement():
    assert verify("CX 0 1; MR 1 1").flags == ((1,),)


def test_a_problem_can_only_be_made_stricter():
    edges = [(6, qubit) for qubit in (0, 1, 2, 3, 4, 5, 7)]
    gates = "; TICK; ".join(f"CX 6 {qubit}" for qubit in (0, 7, 1, 2, 3, 4, 7, 5))
    text = f"RX 6; R 7; {gates}; MX 6; M 7"

    def against(order, **options):
        problem = Problem(Device(edges, data=range(6)), Task(measure="XXXXXX", flag_order=order))
        return verify(text, problem=problem, **options)

    assert against(1)
    assert not against(1, flag_order=2)
    assert not against(2, flag_order=1)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", {}, "no operations"),
        (7, {}, "expected a stim.Circuit"),
        ("M 0; DETECTOR rec[-2]", {}, "names no earlier measurement"),
        ("CX rec[-1] 0", {}, "names no earlier measurement"),
        ("M 0; CX 0 rec[-1]", {}, "classical bit as its target"),
        ("MPP X0*Z0", {}, "not Hermitian"),
        (BARE, {"flag_order": -1}, "flag_order"),
        (BARE, {"weight": "pauly"}, "did you mean 'pauli'"),
        (BARE, {"inputs": [4]}, "resets qubit 4 first"),
        (BARE, {"measure": ["X0", "Z0"]}, "anticommute"),
        (BARE, {"measure": []}, "one or more Paulis"),
        (BARE, {"measure": "X0", "unitary": "H 0"}, "at most one"),
        (BARE, {"unitary": "M 0"}, "not a unitary"),
        (BARE, {"problem": "p.toml"}, "expected a Problem"),
        (BARE, {"name": "ed"}, "none is given"),
        ("R 0; M 0", {"flag_order": 1}, "no error is left to weigh"),
        (BARE, {"flag_order": 10**30}, "STIMSYNTH_MAX_FLAG_ORDER"),
        (stim.Circuit("H 16000000"), {}, "STIMSYNTH_MAX_QUBITS"),
        ("REPEAT 1000000000000 {\nH 0\n}", {}, "REPEAT counts"),
        ("REPEAT 100000 {\nM 0\n}", {}, "STIMSYNTH_MAX_FAULT_TABLE"),
        ("MPP " + "*".join(f"X{qubit}" for qubit in range(40)), {}, "one- and two-qubit gates"),
    ],
)
def test_bad_input(text, options, cause):
    with pytest.raises(InputError, match=cause):
        verify(text, **options)


def test_the_limit_on_fault_sets_never_passes_for_an_answer(monkeypatch):
    monkeypatch.setenv("STIMSYNTH_MAX_FAULT_SETS", "2")
    with pytest.raises(InputError, match=r"lower the flag order.*STIMSYNTH_MAX_FAULT_SETS"):
        verify(FLAGGED, flag_order=2)
    verdict = verify(FLAGGED)
    assert verdict.flag_order == 0
    assert "was not tried" in str(verdict)
    monkeypatch.setenv("STIMSYNTH_MAX_FAULT_SETS", "1e4")
    assert verify(FLAGGED, flag_order=2)


def test_the_noiseless_tag_spares_an_operation():
    assert not verify("MPP X0*X1*X2*X3", flag_order=1)
    verdict = verify("MPP[noiseless] X0*X1*X2*X3", flag_order=1)
    assert verdict.ok
    assert "tagged [noiseless]" in str(verdict)


def test_the_noiseless_tag_spares_no_idle_that_add_noise_strikes():
    text = "RX 4; TICK; CX[noiseless] 4 0 4 1; TICK; {} CX[noiseless] 4 2 4 3; TICK; MX 4"
    assert verify(text.format(""), flag_order=1)
    [fault] = verify(text.format("TICK;"), flag_order=1).counterexample.faults
    assert (fault.gate, fault.qubits) == ("I", (4,))


def test_the_noiseless_tag_eases_no_problem():
    device = Device([(qubit, 4) for qubit in range(4)], data=range(4))
    problem = Problem(device, Task(measure=["XXXX"], flag_order=1))
    gates = "".join(f"CX[noiseless] 4 {qubit}; TICK; " for qubit in range(4))
    [failure] = verify(f"RX 4; TICK; {gates} MX 4", problem=problem).failures
    assert failure.startswith("not 1-flag")


@pytest.mark.parametrize(
    ("before", "after", "finding"),
    [
        ("", "rec[-1] X0", "is random"),
        ("", "rec[-1] Z0", "is Z1 on the inputs"),
        ("X0 X1", "X0 X1", "is deterministic"),
        ("X0", "X0", "is random"),
        ("X0 X1", "Z0", "is Y0*X1 on the inputs"),
        ("", "X7", "is X7 on the inputs"),
    ],
)
def test_an_observable_is_checked_with_its_pauli_targets(before, after, finding):
    include = "OBSERVABLE_INCLUDE(0)"
    verdict = verify(f"{include} {before}; R 2; CX 0 2 1 2; M 2; {include} {after}")
    assert f"observable 0, with its Pauli targets, {finding}" in str(verdict)
    assert verdict.ok == (finding != "is random")
