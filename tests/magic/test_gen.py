import json
import sys

import numpy as np
import pytest
import sinter
import stim

import stimsynth
from stimsynth._cli.main import main


def gen(capsys, flags):
    status = main(["gen", "magic", *flags.split()])
    return status, *capsys.readouterr()


@pytest.mark.parametrize("noise", ["uniform", "si1000", "phenomenological", "code-capacity"])
def test_every_noise_model_gives_an_experiment(capsys, noise):
    status, out, err = gen(capsys, f"--distance 3 --basis X --noise {noise} --p 0.01")
    assert (status, err) == (0, "")
    assert 0 < stimsynth.magic_rates(stim.Circuit(out), shots=2000, seed=0).acceptance.value < 0.97


def test_distance_7_names_its_flag_order(capsys):
    order = stimsynth.catalogue["magic_d7"].report["circuits"]["h_m"]["flag_order"]
    status, _, err = gen(capsys, "--distance 7 --p 0")
    assert status == 0
    assert f"{order}-flag" in err


def test_real_text_needs_no_clifft(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "clifft", None)
    status, out, _ = gen(capsys, "--distance 3 --p 0.001 --real")
    assert status == 0
    assert "R_Y(0.25)" in out
    assert "DEPOLARIZE2(0.001)" in out
    assert "SQRT_Y" not in out


def test_without_clifft_the_user_is_told_what_to_install(capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "clifft", None)
    status, _, err = gen(capsys, "--distance 3 --p 0.001 --real --report")
    assert status == 2
    assert "stimsynth[clifft]" in err
    assert ("Python 3.12" in err) == (sys.version_info < (3, 12))


def test_report_is_repeatable_json(capsys):
    flags = "--distance 3 --p 1e-4 --report --by-faults --shots 20000 --seed 0 --json"
    first, second = (json.loads(gen(capsys, flags)[1]) for _ in range(2))
    assert first == second
    assert 0 < first["failure"]["low"] < first["failure"]["high"] < 1e-5


def test_report_of_nothing_accepted_is_still_json(capsys):
    _, out, _ = gen(capsys, "--distance 3 --p 0.3 --report --shots 5 --seed 0 --json")
    assert json.loads(out)["failure"]["value"] is None


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--shots 5", "needs --report"), ("--report --shots 0", "--shots"), ("--p 2", "probability")],
)
def test_bad_flags_exit_2(capsys, flags, cause):
    status, out, err = gen(capsys, f"--distance 3 --p 0.001 {flags}")
    assert (status, out) == (2, "")
    assert cause in err


def test_sinter_runs_the_proxy(capsys):
    circuit = stim.Circuit(gen(capsys, "--distance 3 --p 0.003")[1])
    rejects = [coords[4] == 1 for coords in circuit.get_detector_coordinates().values()]
    mask = np.packbits(rejects, bitorder="little")
    (stats,) = sinter.collect(
        num_workers=1,
        tasks=[sinter.Task(circuit=circuit, postselection_mask=mask)],
        decoders=["stimsynth"],
        custom_decoders=stimsynth.sinter_decoders(),
        max_shots=200_000,
    )
    rates = stimsynth.magic_rates(circuit, shots=1_000_000, seed=0)
    kept = stats.shots - stats.discards
    assert kept / stats.shots == pytest.approx(rates.acceptance.value, abs=0.01)
    assert stats.errors / kept == pytest.approx(rates.failure.value, rel=0.5)
