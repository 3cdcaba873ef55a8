import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import sinter
from matplotlib.image import imread

ROOT = Path(__file__).parents[2]


def test_the_walkthrough_runs_as_written(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    page = (ROOT / "docs" / "walkthrough.md").read_text()
    for language, code in re.findall(r"```(console|python)\n(.*?)```", page, re.DOTALL):
        command = ["sh", "-ec", code] if language == "console" else [sys.executable, "-c", code]
        subprocess.run(command, cwd=tmp_path, env={**os.environ, "PATH": path}, check=True)

    for picture in ("steane_layers.png", "steane_rates.png"):
        assert imread(tmp_path / "out" / picture).std() > 0.01
    assert "\ncz q[" in (tmp_path / "out" / "memory_Z.qasm").read_text()
    rates = {
        (row.json_metadata["basis"], row.json_metadata["p"]): row.errors / row.shots
        for row in sinter.read_stats_from_csv_files(tmp_path / "out" / "steane.csv")
    }
    # Were a single fault enough, five times the noise would fail only five times as often.
    assert all(rates[basis, 5e-4] > 10 * rates[basis, 1e-4] > 0 for basis in "XZ")
