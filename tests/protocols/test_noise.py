import math
import random
import warnings
from collections import defaultdict

import pytest
import stim

from stimsynth._errors import InputError
from stimsynth._noise import MODELS, add_noise, loops, noise_of, with_noise
from stimsynth._problem.circuit_text import parse_circuit

pytestmark = pytest.mark.filterwarnings("ignore::stimsynth._errors.InputWarning")

SMALL = stim.Circuit("""
    R 0
    RX 1
    TICK
    CX 1 0
    H 2
    TICK
    M 0
""")


def noisy(text, model="uniform", p=0.01):
    return add_noise(stim.Circuit(text), model=model, p=p)


@pytest.fixture(scope="module")
def chip(tmp_path_factory):
    """T1 and T2 are 100 us. A gate takes 40 or 100 ns, and a measurement or a reset 1 us."""
    rows = ["qubit,gate_error,gate_time_ns,readout_error,readout_time_ns,"]
    rows[0] += "reset_error,reset_time_ns,T1_us,T2_us"
    rows += [f"{qubit},0.0002,40,0.01,1000,0.01,1000,100,100" for qubit in range(4)]
    rows += ["", "q1,q2,cz_error,cz_time_ns"]
    rows += [f"{a},{b},0.008,100" for b in range(4) for a in range(b)]
    (path := tmp_path_factory.mktemp("chip") / "chip.csv").write_text("\n".join(rows))
    return path


def histories(circuit):
    """What happens to each qubit in turn, however the instructions are fused."""
    found = defaultdict(list)
    for item in circuit.flattened():
        for group in item.target_groups():
            qubits = [target.value for target in group if target.qubit_value is not None]
            for qubit in qubits:
                found[qubit].append((item.name, item.gate_args_copy(), qubits))
    return found


def microseconds_waited(circuit, qubit):
    decays = (rates for name, rates, _ in histories(circuit)[qubit] if name == "PAULI_CHANNEL_1")
    return sum(-100 * math.log1p(-4 * rates[0]) for rates in decays)


def without_ticks(circuit, keep=lambda before: False):
    lines = str(circuit).splitlines()
    pairs = zip(["", *lines], lines, strict=False)
    return stim.Circuit("\n".join(b for a, b in pairs if b.strip() != "TICK" or keep(a)))


def test_uniform():
    assert add_noise(SMALL, model="uniform", p=0.01) == stim.Circuit("""
        R 0
        X_ERROR(0.01) 0
        RX 1
        Z_ERROR(0.01) 1
        DEPOLARIZE1(0.01) 2
        TICK
        CX 1 0
        DEPOLARIZE2(0.01) 1 0
        H 2
        DEPOLARIZE1(0.01) 2
        TICK
        M(0.01) 0
        DEPOLARIZE1(0.01) 0 1 2
    """)


def test_si1000():
    assert add_noise(SMALL, model="SI1000", p=0.01) == stim.Circuit("""
        R 0
        X_ERROR(0.02) 0
        RX 1
        Z_ERROR(0.02) 1
        DEPOLARIZE1(0.001) 2
        DEPOLARIZE1(0.02) 2
        TICK
        CX 1 0
        DEPOLARIZE2(0.01) 1 0
        H 2
        DEPOLARIZE1(0.001) 2
        TICK
        M(0.05) 0
        DEPOLARIZE1(0.01) 0
        DEPOLARIZE1(0.001) 1 2
        DEPOLARIZE1(0.02) 1 2
    """)


def test_phenomenological_rounds_end_where_a_layer_measures():
    assert noisy("CX 0 2 1 2\nTICK\nMR 2\nTICK\nMPP X0*X1", "phenomenological") == stim.Circuit("""
        CX 0 2 1 2
        TICK
        MR(0.01) 2
        DEPOLARIZE1(0.01) 0 1
        TICK
        MPP(0.01) X0*X1
        DEPOLARIZE1(0.01) 0 1 2
    """)


def test_phenomenological_follows_marked_rounds():
    text = "R 0 1\nTICK[round]\nMXX 0 1\nTICK\nMZZ 0 1\nTICK\nM 0"
    assert str(noisy(text, "phenomenological")).count("DEPOLARIZE1") == 1


def test_a_fault_stands_between_two_gates_of_one_instruction():
    assert noisy("CX 0 1 1 2") == stim.Circuit("""
        DEPOLARIZE1(0.01) 2
        CX 0 1
        DEPOLARIZE2(0.01) 0 1
        DEPOLARIZE1(0.01) 0
        CX 1 2
        DEPOLARIZE2(0.01) 1 2
    """)


@pytest.mark.parametrize("model", [*MODELS, "chip"])
def test_without_ticks_a_layer_starts_where_a_qubit_is_used_again(model, chip):
    model = chip if model == "chip" else model
    layered = stim.Circuit("R 2\nTICK\nCX 0 2\nTICK\nCX 1 2\nTICK\nM 2\nTICK") * 3
    expected = histories(add_noise(layered, model=model, p=0.001))
    rounds = without_ticks(layered, lambda before: "M" in before)
    for circuit, cause in ((without_ticks(layered), "has no TICK"), (rounds, "between two TICKs")):
        with pytest.warns(UserWarning, match=f"{cause}.* a new layer starts"):
            found = add_noise(circuit, model=model, p=0.001)
        assert histories(found) == expected
        assert found.without_noise().flattened() == circuit.flattened()


@pytest.mark.parametrize("model", ["uniform", "si1000"])
def test_a_surface_code_is_as_noisy_without_its_ticks(model):
    def faults(circuit):
        errors = add_noise(circuit, model=model, p=0.001).detector_error_model().flattened()
        return sum(error.args_copy()[0] for error in errors if error.type == "error")

    memory = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=10)
    assert faults(without_ticks(memory)) == pytest.approx(faults(memory), rel=0.02)


def test_the_order_of_the_lines_does_not_change_the_layers():
    by_check = noisy("CX 0 1\nM 1\nR 1\nCX 2 3\nM 3\nR 3\nH 4", "si1000")
    assert histories(by_check) == histories(
        noisy("CX 0 1 2 3\nH 4\nTICK\nM 1 3\nTICK\nR 1 3", "si1000")
    )


def test_found_layers_keep_their_waits_within_a_perfect_start_and_end():
    text = "MPP[noiseless] Z0*Z1\nH 0 0 1 1 0\nS 0\nMPP[noiseless] Z0*Z1"
    names = [name for name, _, _ in histories(noisy(text))[1]]
    assert names == ["MPP", "H", "DEPOLARIZE1", "H", *["DEPOLARIZE1"] * 3, "MPP"]


@pytest.mark.parametrize(
    "layer", ["R 0\nH 0", "H 0\nM 0\nR 0", "H 0\nCZ 0 1\nH 0", "MPP Z0*Z1 X0*X1"]
)
def test_a_layer_may_use_a_qubit_again_on_purpose(layer):
    with warnings.catch_warnings(action="error"):
        assert len(histories(noisy(f"{layer}\nTICK\nH 2"))[2]) == 3


@pytest.mark.parametrize("layer", ["CX 0 1\nM 1", "M 1 1", "CX 1 3 3 1"])
def test_a_layer_that_may_be_several_stays_one_with_a_warning(layer):
    with pytest.warns(UserWarning, match="qubit 1 has several operations between two TICKs"):
        assert len(histories(noisy(f"{layer}\nTICK\nH 2"))[2]) == 3


@pytest.mark.parametrize(
    ("loop", "microseconds"), [("20 {\nM 0", 20), ("1000000 {\nREPEAT 9 {\nM 0\n}", None)]
)
def test_others_wait_for_every_pass_of_a_loop_within_a_layer(loop, microseconds, chip):
    found = add_noise(stim.Circuit(f"R 0 1\nTICK\nREPEAT {loop}\n}}\nTICK\nM 1"), model=chip)
    assert found[3].repeat_count == int(loop.split()[0])
    rate = -math.expm1(-microseconds / 100) / 4 if microseconds else 0.25
    assert found[4].gate_args_copy() == pytest.approx([rate] * 3, rel=1e-5)


def random_block(pick, ticks, depth=3):
    lines = []
    for _ in range(pick.randint(1, 4)):
        a, b = pick.sample(range(4), 2)
        kinds = [f"{name} {a}" for name in ("H", "M", "R", "MR", "X[noiseless]", "I[delay=2us]")]
        kinds += [f"CX {a} {b}", f"CZ {a} {b}", f"CX rec[-1] {a}", *ticks]
        if depth and pick.random() < 0.4:
            kinds = [f"REPEAT {pick.randint(1, 5)} {{\n{random_block(pick, ticks, depth - 1)}\n}}"]
        lines.append(pick.choice(kinds))
    return "\n".join(lines)


@pytest.mark.parametrize("ticks", [[], ["TICK"], ["TICK"] * 5 + ["TICK[round]"]])
def test_random_nested_loops_get_the_noise_of_their_unrolled_form(ticks, chip):
    noises = [noise_of(model, 0.001) for model in (*MODELS, chip)]
    for seed in range(10):
        circuit = stim.Circuit("M 0\n" + random_block(random.Random(seed), ticks))
        for noise in noises:
            folded, unrolled = (with_noise(own, noise) for own in (circuit, circuit.flattened()))
            assert histories(folded) == histories(unrolled), circuit
            assert folded.without_noise().flattened() == circuit.flattened()


@pytest.mark.parametrize("body", ["M 0\n}\nTICK", "R 2\nCX 0 2 1 2\nM 2\n}"])
def test_a_loop_too_long_to_visit_keeps_its_noise(body, chip, monkeypatch):
    circuit = stim.Circuit(f"R 0 1\nTICK\nREPEAT 30 {{\n{body}")
    unrolled = add_noise(circuit.flattened(), model=chip)
    monkeypatch.setattr(loops, "_MOST_UNROLLED", 1)
    assert histories(add_noise(circuit, model=chip)) == histories(unrolled)


DELAY = "qubit[2] q; x q; barrier q; delay[{}] q[0]; barrier q; x q;"


@pytest.mark.parametrize("length", ["50us", "0.05ms", "5e-5s", "2 * 20us + 10000ns"])
def test_a_delay_decays_its_qubit_and_those_that_wait_for_it(length, chip):
    found = add_noise(parse_circuit(DELAY.format(length)), model=chip)
    assert [microseconds_waited(found, q) for q in (0, 1)] == pytest.approx([50, 50], rel=1e-4)


@pytest.mark.parametrize(
    ("length", "model", "cause"),
    [("50us", "uniform", "has no times"), ("578dt", "chip", "in dt"), ("s", "chip", "unknown")],
)
def test_a_delay_that_cannot_be_timed_is_left_out_with_a_warning(length, model, cause, chip):
    options = {"model": chip if model == "chip" else model, "p": 0.001}
    text = DELAY.format(length).replace("x q;", "stretch s; x q;", 1)
    with pytest.warns(UserWarning, match=f"delays .*{cause}"):
        found = add_noise(parse_circuit(text), **options)
    lines = [line for line in str(found).splitlines() if "delay" not in line]
    assert stim.Circuit("\n".join(lines)) == add_noise(
        stim.Circuit("X 0 1\nTICK\nTICK\nX 0 1"), **options
    )


def test_a_scheduled_circuit_waits_only_in_its_delays(chip):
    circuit = stim.Circuit("""
        I[delay=1ms] 3 9
        R 2
        I[delay=1000ns] 0
        CX 0 2
        I[delay=1100ns] 0 1
        CX 1 2
        M 2
        I[delay=1000ns] 1
    """)
    with warnings.catch_warnings(action="error"):
        found = add_noise(circuit, model=chip)
    waited = [microseconds_waited(found, qubit) for qubit in range(3)]
    assert waited == pytest.approx([2.1, 2.1, 0], rel=1e-4, abs=1e-9)


def test_an_empty_layer_idles_but_feedback_is_free():
    assert noisy("TICK\nM 0\nTICK\nTICK\nCX rec[-1] 0\nTICK") == stim.Circuit("""
        TICK
        M(0.01) 0
        DEPOLARIZE1(0.01) 0
        TICK
        DEPOLARIZE1(0.01) 0
        TICK
        CX rec[-1] 0
        TICK
    """)


def test_noiseless_layers_and_qubits_are_spared():
    assert noisy("MPP[noiseless] X0*X1\nTICK\nH 0\nTICK\nMPP[noiseless] Z0*X1") == stim.Circuit("""
        MPP[noiseless] X0*X1
        TICK
        H 0
        DEPOLARIZE1(0.01) 0
        TICK
        MPP[noiseless] Z0*X1
    """)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "circuit",
    [
        stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=4),
        stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=5),
        stim.Circuit("S 0\nREPEAT 3 {\nREPEAT 2 {\nH 1\nTICK\nM !2\n}\nMPP !X0*Y1 Z0\n}\nTICK"),
    ],
)
def test_loops_get_the_noise_of_their_unrolled_form(circuit, model):
    folded = add_noise(circuit, model=model, p=0.01)
    assert "REPEAT" in str(folded)
    assert folded.flattened() == add_noise(circuit.flattened(), model=model, p=0.01)
    assert folded.without_noise().flattened() == circuit.flattened()


def test_zero_p_adds_nothing():
    assert add_noise(SMALL, model="si1000", p=0) == SMALL


@pytest.mark.parametrize(
    ("text", "model", "p", "cause"),
    [
        ("X_ERROR(0.1) 0", "uniform", 0.1, "already has noise"),
        ("M(0.1) 0", "uniform", 0.1, "already has noise"),
        ("H 0", "unifrom", 0.1, "did you mean 'uniform'"),
        ("H 0", "si1000", 0.2, "from 0 to 0.15"),
        ("H 0", "uniform", -0.1, "from 0 to 0.75"),
        ("H 0", "uniform", float("nan"), "got nan"),
    ],
)
def test_bad_input(text, model, p, cause):
    with pytest.raises(InputError, match=cause):
        noisy(text, model, p)


def test_a_noisy_padding_is_noise():
    with pytest.raises(InputError, match="already has noise: 'MPAD"):
        add_noise(stim.Circuit("M 0\nMPAD(0.1) 0"), model="uniform", p=0.001)
