import pytest
import stim

import stimsynth
from stimsynth._analysis.distance import circuit_distance
from stimsynth._errors import InputError
from stimsynth._noise import add_noise
from stimsynth._protocols.memory import memory_experiment
from tests.design.helpers import best_after, design_of, request_for

REPETITION = stim.Circuit("""
    R 3 4
    TICK
    CX 0 3 1 4
    TICK
    CX 1 3 2 4
    TICK
    M 3 4
    OBSERVABLE_INCLUDE(0) rec[-2]
    OBSERVABLE_INCLUDE(1) rec[-1]
""")


def distance_of(circuit):
    found = circuit_distance(add_noise(circuit, model="uniform", p=1e-3))
    assert found.exact
    return found.faults


def colors_of(circuit):
    return {coords[3] for coords in circuit.get_detector_coordinates().values()}


def test_a_whole_experiment():
    one_round = "TICK[round]\n" + str(REPETITION[:7])
    assert memory_experiment(REPETITION, logicals="Z0", rounds=3) == stim.Circuit(f"""
        R 0 1 2
        {one_round}
        DETECTOR(0.5, 0, 0, 3, 0) rec[-2]
        DETECTOR(1.5, 0, 0, 3, 0) rec[-1]
        SHIFT_COORDS(0, 0, 1)
        REPEAT 2 {{
            {one_round}
            DETECTOR(0.5, 0, 0, 3, 0) rec[-4] rec[-2]
            DETECTOR(1.5, 0, 0, 3, 0) rec[-3] rec[-1]
            SHIFT_COORDS(0, 0, 1)
        }}
        TICK
        M 0 1 2
        DETECTOR(0.5, 0, 0, 3, 0) rec[-5] rec[-3] rec[-2]
        DETECTOR(1.5, 0, 0, 3, 0) rec[-4] rec[-2] rec[-1]
        OBSERVABLE_INCLUDE(0) rec[-3]
    """)


@pytest.mark.parametrize("rounds", [1, 2, 5])
def test_byproducts_on_checks_and_logicals_are_tracked(rounds):
    random_flip = stim.Circuit("TICK\nRX 5\nTICK\nCX 5 0\nTICK\nM 5")
    circuit = memory_experiment(REPETITION + random_flip, logicals=["Z0"], rounds=rounds)
    events, flips = circuit.compile_detector_sampler(seed=0).sample(64, separate_observables=True)
    assert events.shape == (64, 2 * rounds + 2)
    assert not events.any()
    assert not flips.any()


@pytest.fixture(scope="module")
def steane_x_checks():
    problem = stimsynth.color_layout(3, style="ring").problem("ed")
    return stimsynth.synthesize(problem).circuits


@pytest.mark.parametrize("basis", "XZ")
def test_a_synthesized_color_code_round_keeps_its_distance(steane_x_checks, basis):
    circuit = memory_experiment(
        steane_x_checks, logicals=["X" * 7, "Z" * 7], basis=basis, rounds=3, with_duals=True
    )
    assert colors_of(circuit) == set(range(-1, 6))
    assert distance_of(circuit) == 3


def flagged_five_qubit_check(shift):
    """XZZX from one root, with a flag around the two middle gates, which keeps distance 3."""
    a, b, c, d = ((shift + offset) % 5 for offset in range(4))
    layers = ["RX 5\nR 6", f"CX 5 {a}", "CX 5 6", f"CZ 5 {b}", f"CZ 5 {c}", "CX 5 6", f"CX 5 {d}"]
    readout = "MX 5\nM 6\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]"
    return stim.Circuit("\nTICK\n".join([*layers, readout]))


def test_the_five_qubit_code_starts_and_ends_with_a_perfect_round():
    circuits = map(flagged_five_qubit_check, range(4))
    circuit = memory_experiment(circuits, logicals=["ZZZZZ"], rounds=2)
    assert str(circuit).count("MPP[noiseless]") == 2
    assert colors_of(circuit) == {-1}
    assert circuit.num_detectors == 3 * 4 + 2 * 4  # Checks and flags.
    assert distance_of(circuit) == 3


@pytest.mark.parametrize(
    ("circuits", "arguments", "cause"),
    [
        (REPETITION, {"logicals": ["X0"]}, r"Z0\*Z1 and X0 anticommute"),
        (REPETITION, {"logicals": ["Z0", "XXX"]}, "choose one kind with basis"),
        (REPETITION, {"logicals": ["XXX"]}, "no circuit measures X checks"),
        (REPETITION, {"logicals": []}, "one or more Paulis"),
        (REPETITION, {"basis": "X"}, "none is all X"),
        (REPETITION, {"rounds": 0}, "rounds"),
        ([REPETITION[:7]] * 2, {}, r"circuits\[0\]: it measures no check"),
        (REPETITION[:7], {"logicals": ["X0"]}, "does not keep X0 as logical"),
        (REPETITION[:7], {"logicals": ["ZZ"]}, "does not keep Z0\\*Z1 as logical"),
        (REPETITION[:5], {}, "is reset without being measured"),
        (REPETITION, {"logicals": None}, "logicals"),
        (REPETITION + stim.Circuit("H 0"), {}, r"disturbs Z0\*Z1"),
        (REPETITION + stim.Circuit("RX 5\nM 5\nDETECTOR rec[-1]"), {}, "qubit 5 is random"),
        (REPETITION + stim.Circuit("S 0"), {"with_duals": True}, "found S"),
        (stim.Circuit("R 1\nM 1\nOBSERVABLE_INCLUDE(0) rec[-1]"), {}, "does not depend"),
        ([], {}, "the list is empty"),
        ("round.stim", {}, "expected a list"),
    ],
)
def test_bad_input(circuits, arguments, cause):
    with pytest.raises(InputError, match=cause):
        memory_experiment(circuits, **{"logicals": ["Z0"], "rounds": 2, **arguments})


@pytest.fixture(
    scope="module",
    params=[
        ("steane", "grid:5x5", 200, {}),
        ("five-qubit", "grid:4x4", 0, {}),
        ("surface:3", "grid:5x5", 100, {"gates": "CZ,H"}),
        ("surface:3", "hex:4x4", 100, {"min_distance": 3}),
    ],
    ids=str,
)
def designed(request):
    code, device, steps, limits = request.param
    own = request_for(code, device, rounds=5, **limits)
    return design_of(own, best_after(own, steps))


@pytest.mark.parametrize("basis", "XZ")
def test_the_round_of_a_design_gives_its_memory(designed, basis):
    theirs = designed.circuits[f"memory_{basis}"]
    named = designed.report["period"]["logicals"][basis == "Z" :: 2]
    for ours in (
        memory_experiment(designed, rounds=5, basis=basis),
        memory_experiment(designed.circuits["round"], logicals=named, rounds=5),
    ):
        assert ours.num_observables == 1
        assert 0 <= ours.num_ticks - theirs.num_ticks <= 2  # The ends may take a layer more.
        assert ours.num_detectors >= theirs.num_detectors
        assert distance_of(ours) == circuit_distance(theirs).faults


def test_a_product_of_both_bases_takes_perfect_rounds(designed):
    x, z = map(stim.PauliString, designed.report["period"]["logicals"])
    ours = memory_experiment(designed, logicals=[1j * x * z], rounds=3)
    assert str(ours).count("MPP[noiseless]") == 2
    assert distance_of(ours) == designed.report["circuit_distance"]["at_most"]
