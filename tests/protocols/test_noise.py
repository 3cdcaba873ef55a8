import pytest
import stim

from stimsynth._errors import InputError
from stimsynth._noise import MODELS, add_noise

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
        CX 0 1
        DEPOLARIZE2(0.01) 0 1
        CX 1 2
        DEPOLARIZE2(0.01) 1 2
    """)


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
