"""The round, the code and the noise that `improve` finds in a circuit."""

import random
import warnings

import pytest
import stim

import stimsynth
from stimsynth._design.checking.experiment import noisy_memory, objections
from stimsynth._design.improving.request import as_given
from stimsynth._noise import with_noise
from stimsynth._periods.reading.codes import code_of, misses_detectors
from stimsynth._periods.reading.layers import cyclic_layers
from stimsynth._periods.reading.repeating import repeating_part
from tests.design.helpers import best_after, biased_noise, request_for
from tests.improve.circuits import (
    STIMS_NOISE,
    edited,
    generated,
    in_cz,
    operations_of,
    read,
    renumbered,
    without,
)


def through_qasm(circuit, *, barriers):
    lines = stimsynth.to_qasm(circuit).splitlines()
    return "\n".join(
        x for x in lines if not x.startswith("//") and (barriers or "barrier" not in x)
    )


def memory_of(circuit, basis="Z", **options):
    request, given = read(circuit, **options)
    own = as_given(request, given)
    assert objections(own, given.period) == []
    assert objections(request, given.twin) == []
    return noisy_memory(own, given.period, basis)


def probabilities(circuit):
    model = circuit.detector_error_model(approximate_disjoint_errors=True, flatten_loops=True)
    return sorted(error.args_copy()[0] for error in model if error.type == "error")


def designed(code, device, **limits):
    request = request_for(code, device, rounds=6, **limits)
    return noisy_memory(request, best_after(request, 60).period, "Z")


@pytest.mark.parametrize(
    ("task", "size", "rounds"),
    [
        ("surface_code:rotated_memory_x", (9, 1, 3), 1),
        ("surface_code:unrotated_memory_z", (13, 1, 3), 1),
        ("repetition_code:memory", (3, 1, 3), 1),
        ("color_code:memory_xyz", (7, 1, 3), 3),
    ],
)
@pytest.mark.parametrize("length", [2, 5, 10**9])
def test_the_codes_of_stim_are_found(task, size, rounds, length):
    request, given = read(renumbered(generated(task, rounds=length), 0), p=0.001)
    assert (
        len(request.code.qubits),
        len(request.code.logicals) // 2,
        request.code_distance,
    ) == size
    assert len(given.period.starts) == rounds


@pytest.mark.parametrize("task", ["surface_code:rotated_memory_z", "repetition_code:memory"])
def test_the_memory_is_the_users_again_with_its_noise(task):
    own = generated(task, **STIMS_NOISE | {"before_round_data_depolarization": 0})
    assert probabilities(memory_of(own)) == pytest.approx(probabilities(own), rel=1e-3)
    # Noise once a round comes between the rounds, and so not before the first.
    own = generated(task, **STIMS_NOISE).flattened()
    own.pop(next(k for k, item in enumerate(own) if item.gate_args_copy() == [0.004]))
    assert sum(probabilities(memory_of(own))) == pytest.approx(sum(probabilities(own)), rel=0.05)


def test_a_round_that_turns_its_code_has_every_detector():
    for rounds in (4, 5, 6):
        own = generated("color_code:memory_xyz", distance=5, **STIMS_NOISE)
        memory = memory_of(own, rounds=rounds)
        assert memory.missing_detectors().num_detectors == 0
        assert stimsynth.circuit_distance(memory).faults == 3


@pytest.mark.parametrize(
    "spelled",
    [
        lambda own: own.flattened(),
        lambda own: without(own, "DETECTOR", "OBSERVABLE", "QUBIT_COORDS"),
        lambda own: without(own, "TICK"),
        lambda own: renumbered(own, 1),
        in_cz,
        lambda own: through_qasm(own, barriers=True),
        lambda own: through_qasm(own, barriers=False),
    ],
)
def test_any_spelling_gives_the_same_round(spelled, tmp_path):
    (tmp_path / "own").write_text(str(spelled(own := generated())), encoding="utf-16")
    ours, plain = (memory_of(c, noise="phenomenological") for c in (tmp_path / "own", own))
    assert ours.num_detectors == plain.num_detectors
    assert stimsynth.circuit_distance(memory_of(tmp_path / "own", p=0.001)).faults == 3
    assert operations_of(ours)[0] <= operations_of(stimsynth.read_circuit(tmp_path / "own"))[0]


@pytest.mark.parametrize(
    ("code", "device", "limits"),
    [
        ("steane", "grid:5x5", {"noise": "si1000", "gates": "CZ,H"}),
        ("surface:3", "hex:4x4", {"min_distance": 3}),
        ("surface:3", "grid:5x5", {"gates": "ecr,sx,rz"}),
        ("five-qubit", "all-to-all:9", {"noise": "phenomenological"}),
    ],
)
def test_a_design_reads_back_with_its_noise(code, device, limits):
    own = designed(code, device, **limits)
    ours = memory_of(own, rounds=6)
    assert stimsynth.circuit_distance(ours).faults == stimsynth.circuit_distance(own).faults
    assert sum(probabilities(ours)) == pytest.approx(sum(probabilities(own)), rel=0.04)


def test_biased_noise_stays_biased():
    own = with_noise(in_cz(generated()), noise := biased_noise(0.002, 50))
    again = with_noise(own.without_noise(), read(own)[0].chip.noise)
    assert probabilities(again) == pytest.approx(
        probabilities(with_noise(own.without_noise(), noise)), rel=1e-3
    )


def test_each_coupler_keeps_its_own_rate():
    rng, rates = random.Random(0), {}

    def noisy(line):
        pairs = zip(line.split()[1::2], line.split()[2::2], strict=True) if line[:2] == "CX" else ()
        own = (
            f"DEPOLARIZE2({rates.setdefault(p, rng.randint(1, 9) / 1000)}) {' '.join(p)}"
            for p in pairs
        )
        return "\n".join([line, *own])

    own = edited(generated(), lambda lines: map(noisy, lines))
    assert probabilities(memory_of(own)) == pytest.approx(probabilities(own))


def test_waits_may_be_written_after_their_tick():
    own = stimsynth.add_noise(in_cz(generated()), model="si1000", p=0.001)

    def late(lines):
        for index, line in enumerate(lines):
            if line == "TICK" and lines[index - 1].startswith("DEPOLARIZE1(0.002)"):
                lines[index - 1 : index + 1] = line, lines[index - 1]
        return lines

    with warnings.catch_warnings(action="error"):
        assert read(edited(own, late))[0].chip.noise.sha256 == read(own)[0].chip.noise.sha256


def after_each(name, text):
    return lambda lines: [f"{x}\n{text}" if x.startswith(name) else x for x in lines]


def test_noise_that_fits_no_model_is_said():
    own = edited(generated(**STIMS_NOISE), after_each("H", "DEPOLARIZE1(0.05) 1"))
    own = edited(own, after_each("MR", "TICK\nDEPOLARIZE1(0.1) 3\nH 3 3"))
    with pytest.warns(UserWarning, match="% of its noise follows no operation"):
        read(own)
    with pytest.warns(UserWarning, match="has no noise, so it gets uniform"):
        read(generated())


@pytest.mark.parametrize(
    ("circuit", "options", "cause"),
    [
        (generated(rounds=1), {}, "no repeating round in 24 two-qubit gates and 17 measurements"),
        (stim.Circuit(), {}, "no repeating round in 0 two-qubit gates"),
        (
            edited(generated(), after_each("H", "TICK\nMPP X1*X3")),
            {},
            r"layer \d+: .*has MPP on qubit 1",
        ),
        (
            edited(generated(), lambda lines: [x.replace("MR", "M") for x in lines]),
            {},
            "is not reset after",
        ),
        (edited(generated(), after_each("MR", "TICK\nR 1")), {}, "qubit 1 is reset without being"),
        (
            edited(generated(), after_each("MR", "TICK\nMR 1 3 5 8 10 12 15 17 19")),
            {},
            "keeps no logical",
        ),
        (
            generated() + generated(distance=5),
            {},
            r"repeats from layer \d+ to layer \d+, but 320 more|but 96 more",
        ),
        (edited(generated(), after_each("H", "E(0.1) X1 X3")), {}, "its noise has E"),
        (edited(generated(), after_each("H", "DEPOLARIZE2(0.1) 1 3")), {}, "follows no gate"),
        (generated(**STIMS_NOISE), {"p": 0.01}, "p: circuit has noise of its own"),
        (generated(), {"p": 0}, "without noise no round fails"),
        (generated(), {"p": 0.01, "device": "line:30"}, "device: it has no working coupler"),
        (generated(), {"p": 0.01, "max_qubits": 16}, "round has 17 qubits"),
        (generated(), {"p": 0.01, "min_distance": 4}, "a logical of weight 3"),
        ([generated(), generated(distance=5)], {}, r"circuit\[1\]: its repeating round is not"),
        ([generated(), generated(**STIMS_NOISE)], {}, "its noise differs"),
        ([generated()] * 3, {}, "got 3"),
        (7, {}, "circuit: expected"),
        ("absent.stim", {}, "absent.stim"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_gets_one_line(circuit, options, cause):
    with pytest.raises(stimsynth.InputError, match=cause) as error:
        read(circuit, **options)
    assert "\n" not in str(error.value)


def staggered(lag):
    """A repetition code, whose second ancilla runs so many layers behind the first."""
    own = [["R 3", "CX 0 3", "CX 1 3", "M 3"], ["R 4", "CX 2 4", "CX 1 4", "M 4"]]
    lines = ["R 0 1 2"]
    for step in range(24 + lag):
        times = zip(own, (step, step - lag), strict=True)
        lines += [*(ops[time % 4] for ops, time in times if 0 <= time < 24), "TICK"]
    return stim.Circuit("\n".join([*lines, "M 0 1 2"]))


def test_resets_may_share_a_layer_with_other_ancillas_measurements():
    memory = memory_of(staggered(lag=1), p=0.001, rounds=6)
    assert memory.missing_detectors().num_detectors == 0
    assert stimsynth.circuit_distance(memory).faults == 3
    assert memory.num_ticks == 24


def test_checks_that_overlap_at_every_cut_take_a_longer_period():
    layers = cyclic_layers(repeating_part(staggered(lag=2)))[0]
    live = read(staggered(lag=2), p=0.001)[0].code.qubits
    assert misses_detectors(layers, code_of(layers, live))
    assert memory_of(staggered(lag=2), p=0.001).missing_detectors().num_detectors == 0
