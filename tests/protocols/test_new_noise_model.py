"""One new entry in the table of models reaches every command that takes noise."""

import subprocess
import sys
from dataclasses import replace

import pytest
import stim

import stimsynth
from stimsynth._cli.main import main
from stimsynth._design.checking.experiment import noisy_memory
from stimsynth._noise.models import MODELS, Rates
from tests.design.helpers import best_after, request_for

NAME = "Slow_Reset"
MODEL = Rates(two_qubit_gate=1, reset=7, result=3)


@pytest.fixture(autouse=True)
def with_the_model(monkeypatch):
    monkeypatch.setitem(MODELS, NAME, MODEL)


def command(words):
    """In a new interpreter, since `gen` reads the table as it is imported."""
    script = (
        "import sys; from stimsynth._noise.models import MODELS, Rates;"
        f"MODELS[{NAME!r}] = {MODEL!r};"
        "from stimsynth._cli.main import main; sys.exit(main())"
    )
    return subprocess.run(
        [sys.executable, "-c", script, *words.split()], capture_output=True, text=True
    )


@pytest.mark.parametrize("spelling", [NAME, "slow-reset"])
def test_add_noise_has_its_rates(spelling):
    noisy = stimsynth.add_noise(stim.Circuit("R 0 \n TICK \n M 0"), model=spelling, p=0.01)
    assert noisy == stim.Circuit("R 0 \n X_ERROR(0.07) 0 \n TICK \n M(0.03) 0")


def test_errors_list_it_and_know_its_largest_p():
    with pytest.raises(stimsynth.InputError, match=f"the choices are .*{NAME}"):
        stimsynth.add_noise(stim.Circuit(), model="quiet", p=0.01)
    with pytest.raises(stimsynth.InputError, match=r"from 0 to 0\.107"):
        stimsynth.add_noise(stim.Circuit(), model=NAME, p=0.2)


def test_gen_writes_it():
    done = command(f"gen color --distance 3 --noise {NAME} --p 0.01")
    assert "X_ERROR(0.07)" in done.stdout, done.stderr


def test_the_help_lists_it(capsys):
    assert NAME in command("gen color --help").stdout
    with pytest.raises(SystemExit):
        main(["design", "--help"])
    assert NAME in capsys.readouterr().out


def test_design_takes_it(capsys, tmp_path):
    words = f"design --code steane --device grid:5x5 --noise {NAME} --p 0.2 -o {tmp_path}"
    assert main(words.split()) == 2
    assert f"{NAME} noise needs a probability from 0 to 0.107" in capsys.readouterr().err


def test_a_design_is_scored_and_sampled_under_it(monkeypatch):
    def designed():
        request = request_for("surface:3", "grid:5x5", noise=NAME)
        found = best_after(request, steps=1)
        return found.cost, str(noisy_memory(request, found.period, "Z"))

    cost, memory = designed()
    assert "X_ERROR(0.007)" in memory
    monkeypatch.setitem(MODELS, NAME, replace(MODEL, reset=1))
    assert designed()[0] < 0.9 * cost < 1
