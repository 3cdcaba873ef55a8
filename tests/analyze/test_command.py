"""`analyze` as users call it."""

import json
import signal
import subprocess
import sys

import pytest
import stim

import stimsynth
from experiments import known_rates
from experiments.known_rates import repetition, surface
from stimsynth._cli.main import main
from tests.analyze.test_structure import without_detectors

QUICK = ["--decoder", "pymatching", "--workers", "1", "--quiet"]


def entry_of(circuit, **options):
    return stimsynth.analyze(circuit, workers=1, **options).report["circuits"][0]


def test_two_files_get_a_report_and_pictures(tmp_path, capsys):
    noisy, bare, out = tmp_path / "noisy.stim", tmp_path / "bare.stim", tmp_path / "out"
    surface(3, 0.01).to_file(noisy)
    without_detectors(surface(3, 0.01)).to_file(bare)
    assert main(["analyze", str(noisy), str(bare), *QUICK, "--json", "-o", str(out)]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report == json.loads((out / "report.json").read_text())
    plain = known_rates.plain_counts(surface(3, 0.01), "pymatching", 1 << 17)
    for entry, missing in zip(report["circuits"], (0, 24), strict=True):
        assert (entry["missing_detectors"], entry["circuit_distance"]["at_least"]) == (missing, 3)
        assert entry["failure"]["method"] == "sampled" and "acceptance" not in entry["failure"]
        assert entry["failure"]["value"] == pytest.approx(
            plain["errors"] / plain["shots"], rel=0.12
        )
        assert [sum(own.values()) for own in entry["budget"].values()] == pytest.approx([1, 1])
    pictures = {f"{name}-{k}.svg" for name in ("witness", "budget") for k in "01"}
    assert {path.name for path in out.iterdir()} == {*pictures, "report.json", "derived-1.stim"}


def test_an_earlier_analysis_is_kept_and_a_design_is_left_alone(tmp_path):
    found = stimsynth.analyze(repetition(3, "X_ERROR(0.2)"), decoder="vacuous", output=tmp_path)
    assert "circuit distance: 3 (exact)\n  layer 0: X0 at M 0" in str(found)
    with pytest.warns(UserWarning, match="kept in"):
        found.save(tmp_path)
    assert (tmp_path / "earlier-1/witness.svg").exists()
    (tmp_path / "report.json").write_text('{"placement": []}')
    with pytest.raises(stimsynth.InputError, match="another kind"):
        found.save(tmp_path)


def test_noise_replaces_the_circuits_own():
    entry = entry_of(surface(3, 1e-9), noise="si1000", p=0.01, decoder="pymatching")
    assert (entry["noise"], entry["p"]) == ("si1000", 0.01) and entry["failure"]["low"] > 0.01


def test_rejecting_detectors_and_the_gap_discard_shots():
    circuit = repetition(3, "X_ERROR(0.2)")
    rejecting = repetition(3, "X_ERROR(0.2)", place="(0, 0, 0, 0, 1)")
    for own, options in (
        (rejecting, {"decoder": "vacuous"}),
        (circuit, {"decoder": "perfectionist"}),
        (circuit, {"min_gap": 2.5}),
    ):
        failure = entry_of(own, **options)["failure"]
        assert failure["acceptance"] == pytest.approx(0.52, abs=0.01)
        assert failure["value"] == pytest.approx(0.008 / 0.52, rel=0.1)


def test_a_decoder_of_ones_own_runs_here_and_a_seed_repeats():
    class Local(known_rates.Majority):
        """No other process could import it."""

    circuit = repetition(5, "X_ERROR(0.2)")
    first, second = (
        stimsynth.analyze(circuit, decoder=Local(5), seed=3).report["circuits"][0] for _ in "ab"
    )
    assert first["failure"] == second["failure"] and first["failure"]["decoder"] == "Local"
    assert first["failure"]["low"] < known_rates.majority_fails(5, 0.2) < first["failure"]["high"]


def test_ctrl_c_prints_the_best_so_far(tmp_path):
    surface(7, 1e-5).to_file(path := tmp_path / "rare.stim")
    words = ["analyze", path, "--decoder", "pymatching", "--timeout", "100", "--workers", "1"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", "stimsynth", *words], **pipes) as process:
        assert any("(exact)" in line and "not yet" not in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        output, _ = process.communicate(timeout=60)
    assert process.returncode == 0
    assert "7 (exact)" in output and "stopped early (interrupted)" in output


@pytest.mark.parametrize(
    ("text", "flags", "said"),
    [
        ("M 0", [], "bad.stim: it has no observable"),
        ("M(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]", ["--p", "0.1"], "noise of its own"),
        (
            "H 0\nM(0.1) 0 0\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]",
            [],
            "non-deterministic",
        ),
        (
            "REPEAT 200000 {\nDEPOLARIZE2(0.1) 0 1\n}\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]",
            [],
            "STIMSYNTH_MAX_FAULTS",
        ),
        ("REPEAT 9000 {\nM(0.1) 0\n}\nOBSERVABLE_INCLUDE(0) rec[-1]", [], "give it detectors"),
        ("M 0", ["--decoder", "pymatchin"], "did you mean 'pymatching'"),
        ("M 0", ["--min-gap", "2"], "gives no gaps"),
        ("M 0", ["--min-gap", "-1"], "at least 0"),
    ],
)
def test_bad_input_is_one_line(text, flags, said, tmp_path, capsys):
    (tmp_path / "bad.stim").write_text(text)
    assert main(["analyze", str(tmp_path / "bad.stim"), *QUICK, *flags]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert said in line


def test_errors_that_matching_drops_get_a_warning():
    circuit = stim.Circuit.generated("color_code:memory_xyz", distance=5, rounds=3)
    with pytest.warns(UserWarning, match="ignores the errors"):
        entry_of(circuit, p=0.003, decoder="pymatching")
