"""Wall time and peak memory of a whole command."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import stimsynth


class Timing(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def timed(*command: object) -> Timing:
    began = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - began
    if status:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{output}")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return Timing(seconds, usage.ru_maxrss * bytes_per_unit / 1e6, output)


def timed_synth(problem: Path, seed: int) -> tuple[Timing, stimsynth.Result]:
    """The plain `stimsynth synth` command, start-up and verification included."""
    with tempfile.TemporaryDirectory() as folder:
        flags = ("-o", folder, "--seed", seed, "--quiet")
        timing = timed(sys.executable, "-m", "stimsynth", "synth", problem, *flags)
        return timing, stimsynth.Result.load(folder)
