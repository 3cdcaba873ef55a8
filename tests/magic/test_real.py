"""The protocol with its real rotations, in clifft."""

import itertools

import numpy as np
import pytest
import sinter
import stim

import stimsynth
from stimsynth._protocols.magic.correction import rejecting_detectors
from stimsynth._protocols.magic.simulators import RealSimulator

clifft = pytest.importorskip(
    "clifft", reason="real rotations need Python 3.12 or later, and stimsynth[clifft]"
)

# One fault splits into branches, none of which is less likely than about 1 in 128.
SHOTS_PER_FAULT = 2048


def noisy(distance, p, **options):
    circuit = stimsynth.magic_experiment(distance, **options)
    return stimsynth.add_noise(circuit, model="uniform", p=p)


@pytest.mark.parametrize(("distance", "teleport"), [(3, False), (5, False), (3, True), (5, True)])
def test_without_noise_it_accepts_and_gives_h(distance, teleport):
    text = stimsynth.with_real_rotations(stimsynth.magic_experiment(distance, teleport=teleport))
    result = clifft.sample(clifft.compile(text), 200, seed=0)
    assert not result.detectors.any()
    assert not result.observables.any()
    assert result.exp_vals == pytest.approx(np.full((200, 2), 0.5**0.5))


def single_faults(text):
    """The noiseless text with each possible fault in turn, except on qubits out of use."""
    lines = text.splitlines()
    is_noise = [line.startswith(("DEPOLARIZE", "X_ERROR", "Z_ERROR")) for line in lines]
    clean = ["" if noise else line for line, noise in zip(lines, is_noise, strict=True)]
    clean = [line.replace("(0.001)", "") for line in clean]
    live = set()
    for index, line in enumerate(lines):
        name, *targets = line.replace("(0.001)", "").split()
        faults = []
        if name in ("R", "RX"):
            live |= set(targets)
        elif name in ("M", "MX"):
            live -= set(targets)
            for k, qubit in enumerate(targets):
                faults.append(" ".join([name, *targets[:k], f"!{qubit}", *targets[k + 1 :]]))
        elif is_noise[index]:
            size = 2 if name == "DEPOLARIZE2" else 1
            for group in itertools.batched((q for q in targets if q in live), size):
                words = list(itertools.product("IXYZ", repeat=size))[1:]
                faults += ["\n".join(map("{} {}".format, word, group)) for word in words]
        for fault in faults:
            yield "\n".join([*clean[:index], fault, *clean[index + 1 :]])


def infidelities(circuit, mask):
    """For each single fault, the worst infidelity of an accepted shot after ideal correction."""
    judge = RealSimulator(circuit)
    for text in single_faults(stimsynth.with_real_rotations(circuit)):
        program = clifft.compile(text, mask.astype(int).tolist())
        result = clifft.sample_survivors(program, SHOTS_PER_FAULT, seed=0, keep_records=True)
        if result.passed_shots:
            yield judge.infidelity(result.detectors == 1, result.exp_vals).max()
        else:
            yield -1


def test_no_single_fault_gives_an_accepted_failure():
    circuit = noisy(3, 1e-3)
    worst = np.array(list(infidelities(circuit, rejecting_detectors(circuit))))
    assert len(worst) > 1500
    assert np.count_nonzero(worst > -1) > 200
    assert worst.max() < 1e-9


def test_a_single_fault_fails_if_h_m_cannot_reject():
    circuit = noisy(3, 1e-3)
    mask = rejecting_detectors(circuit)
    mask[: stimsynth.catalogue["magic_d3"].circuits["h_m"].num_detectors + 1] = False
    assert any(worst > 0.99 for worst in infidelities(circuit, mask))


@pytest.mark.parametrize(("error", "chance"), [("X", 0.5), ("Y", 1), ("Z", 0.5)])
def test_a_logical_error_fails_as_often_as_it_should(error, chance):
    circuit = stimsynth.magic_experiment(3)
    perfect_round = [item.name for item in circuit].index("MPP")
    circuit.insert(perfect_round, stim.Circuit(f"{error}_ERROR(1) 0 3 6"))
    rates = stimsynth.magic_rates(circuit, shots=10_000, real=True, seed=0)
    assert rates.failure.value == pytest.approx(chance, abs=0.02)


def test_distance_3_beats_the_hand_designed_protocol():
    rates = stimsynth.magic_rates(noisy(3, 1e-3), shots=3_000_000, real=True, seed=0)
    assert rates.acceptance.low >= 0.74
    assert 1e-4 < rates.failure.high <= 3.4e-4


def test_sampling_by_faults_agrees_with_direct_sampling():
    direct, by_faults = (
        stimsynth.magic_rates(noisy(3, 4e-3), shots=500_000, real=True, tolerated_faults=t, seed=0)
        for t in (None, 1)
    )
    assert by_faults.acceptance.value == pytest.approx(direct.acceptance.value, abs=0.005)
    assert by_faults.failure.value == pytest.approx(direct.failure.value, rel=0.15)


def test_teleported_state_fails_about_as_often_as_the_proxies():
    def failure(basis, real):
        circuit = noisy(3, 1e-3, basis=basis, teleport=True)
        return stimsynth.magic_rates(circuit, shots=50_000, real=real, seed=0).failure.value

    proxies = (failure("X", real=False) + failure("Z", real=False)) / 2
    assert failure("Z", real=True) == pytest.approx(proxies, rel=0.25)


def test_sinter_runs_the_sampler_and_it_post_selects():
    circuit = noisy(3, 3e-3)
    everything = np.packbits(np.ones(circuit.num_detectors, dtype=bool), bitorder="little")
    stats = sinter.collect(
        num_workers=1,
        tasks=[sinter.Task(circuit=circuit, postselection_mask=m) for m in (None, everything)],
        decoders=["stimsynth-clifft"],
        custom_decoders=stimsynth.sinter_samplers(),
        max_shots=300_000,
    )
    own, strict = sorted(stats, key=lambda stat: stat.discards / stat.shots)
    rates = stimsynth.magic_rates(circuit, shots=500_000, real=True, seed=0)
    kept = own.shots - own.discards
    assert kept / own.shots == pytest.approx(rates.acceptance.value, abs=0.01)
    assert own.errors / kept == pytest.approx(rates.failure.value, rel=0.4)
    assert strict.errors < own.errors / 2


def test_an_inverted_result_changes_no_detection_event():
    before, gate, after = str(noisy(3, 0.001)).rpartition("\nM(0.001) ")
    inverted = stim.Circuit(f"{before}{gate}!{after}")
    rates = stimsynth.magic_rates(inverted, shots=2000, real=True, seed=0)
    assert rates.acceptance.value == pytest.approx(0.75, abs=0.05)
