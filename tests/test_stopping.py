"""A command ends, in one line, whatever holds it up."""

import os
import signal
import subprocess
import sys
import threading
from functools import partial

import pytest

from stimsynth._cli.main import main
from stimsynth._design import first_run
from stimsynth._racing.interrupts import deferred_interrupts
from stimsynth._racing.processes import Background

# A command whose work never lets go of the interpreter, as with a large circuit in stim.
STUCK = """
import os, sys
from itertools import chain, repeat
from stimsynth._cli import main
from stimsynth._racing import watchdog

def run(words):
    watchdog.allow(float(words[0]))
    all(chain(map(os.write, [1], [b"at work" + os.linesep.encode()]), repeat(1)))

watchdog._GRACE_SECONDS = watchdog._SECONDS_AFTER_A_SIGNAL = 0.2
main._run = run
sys.exit(main.main())
"""
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


@pytest.mark.parametrize(
    ("timeout", "number", "said"),
    [
        ("0.5", None, "out of time"),
        ("inf", signal.SIGINT, "interrupted"),
        ("inf", signal.SIGTERM, "interrupted"),
        ("inf", signal.SIGKILL, None),
    ],
)
def test_work_that_hears_nothing_is_ended(timeout, number, said):
    with subprocess.Popen([sys.executable, "-c", STUCK, timeout], **PIPES) as process:
        try:
            if number:
                process.stdout.readline()
                process.send_signal(number)
            _, errors = process.communicate(timeout=60)  # It waits for whoever holds the pipes.
        finally:
            process.kill()
    expected = (3, f"stimsynth: {said}; what was saved by then stays\n") if said else (-9, "")
    assert (process.returncode, errors) == expected


def test_a_design_too_large_for_its_time_exits_3_in_one_line(tmp_path):
    words = ["design", "--code", "surface:15", "--device", "grid:31x31", "--timeout", "0.1"]
    command = [sys.executable, "-m", "stimsynth", *words, "--quiet", "-o", tmp_path]
    done = subprocess.run(command, **PIPES, check=False)
    assert (done.returncode, done.stderr.count("\n")) == (3, 1)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_one_line(monkeypatch, capsys):
    with open("/dev/full", "w", encoding="utf-8") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        assert main(["gen", "color", "--distance", "3", "--p", "0.001"]) == 2
    said = capsys.readouterr().err
    assert said == "stimsynth: the output: cannot write it: No space left on device\n"


def test_one_signal_that_comes_twice_counts_once():
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with deferred_interrupts() as asked:
            signal.raise_signal(signal.SIGINT)
            signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert asked.is_set()


def test_a_background_process_takes_jobs_in_turn_and_tells_of_a_failure():
    process, news = Background(), []
    for job in (partial(iter, "ab"), partial(iter, "c"), partial(int, "x")):
        process.submit(job)
    with pytest.raises(RuntimeError, match="invalid literal"):
        for _ in iter(lambda: process.is_busy, False):
            for item in process.news():
                news.append(item)
    assert news == ["a", "b", "c"]


def shares(kind):
    return iter([0.5, 1.0])


def test_compiling_shows_a_bar_only_when_something_is_missing(monkeypatch):
    lines = []
    monkeypatch.setattr(first_run, "compile_loops", shares)
    for absent in ([], ["score", "distance", "matching"]):
        assert not lines
        monkeypatch.setattr(first_run, "missing", lambda kinds, absent=absent: absent)
        first_run.compile_missing([], lines.append, threading.Event())
    assert lines[-1].startswith(f"compiling [{'#' * 20}] 100%")
