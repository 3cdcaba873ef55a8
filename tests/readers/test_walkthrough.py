"""Every command and script of docs/walkthrough.md, in turn."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import sinter
from matplotlib.image import imread

from stimsynth._cli.main import main

ROOT = Path(__file__).parents[2]


def run(line):
    """Our own commands share this process's imports, and search for a tenth of their steps.

    A search takes the same steps however many it is given, so it finds no less with more.
    """
    line = re.sub(r"(?<=--steps )\d+", lambda steps: str(int(steps[0]) // 10), line)
    program, *words = shlex.split(line)
    if program == "stimsynth":
        assert main(words) == 0, line
    else:
        subprocess.run(["sh", "-c", line], check=True)


def test_the_walkthrough_runs(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    page = (ROOT / "docs" / "walkthrough.md").read_text(encoding="utf-8")
    for language, code in re.findall(r"```(console|python)\n(.*?)```", page, re.DOTALL):
        if language == "python":
            exec(code, {})
        else:
            for line in code.replace("\\\n", "").splitlines():
                run(line)

    printed = capsys.readouterr()
    assert "verified: measurement, 1-flag" in printed.out
    assert "left out as dead" in printed.err
    for picture in ("steane_layers.png", "steane_rates.png"):
        assert imread(tmp_path / "out" / picture).std() > 0.01
    assert "\ncz q[" in (tmp_path / "out" / "memory_Z.qasm").read_text()
    rates = {
        (row.json_metadata["basis"], row.json_metadata["p"]): row.errors / row.shots
        for row in sinter.read_stats_from_csv_files(tmp_path / "out" / "steane.csv")
    }
    # Were a single fault enough, five times the noise would fail only five times as often.
    assert all(rates[basis, 5e-4] > 10 * rates[basis, 1e-4] > 0 for basis in "XZ")
