"""How the racing processes and the standard library's pools stop a solver that is busy.

    python -m experiments.process_pools

Each pool runs in a script with no `__main__` guard, as the README's is, and in one with a guard.
"""

import concurrent.futures
import contextlib
import functools
import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from experiments.markdown import print_table
from stimsynth._racing.processes import race_processes

SOLVE_SECONDS = 10


def solve(marker):
    """Like one long call of a solver, it heeds no request to stop."""
    marker.with_suffix(".new").write_text(str(os.getpid()))
    marker.with_suffix(".new").rename(marker)
    time.sleep(SOLVE_SECONDS)
    return []


@contextlib.contextmanager
def ours(job):
    with contextlib.closing(race_processes([job], None)) as stream:
        next(stream)
        yield


@contextlib.contextmanager
def executor(job):
    with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as running:
        running.submit(job)
        yield
        running.shutdown(cancel_futures=True)


@contextlib.contextmanager
def pool(job):
    with multiprocessing.get_context("spawn").Pool(1) as running:
        running.apply_async(job)
        yield


POOLS = {"stimsynth": ours, "`ProcessPoolExecutor`": executor, "`multiprocessing.Pool`": pool}


def caller(name, marker):
    """What the script runs: it starts the solver, and stops it when its input ends."""
    with POOLS[name](functools.partial(solve, Path(marker))):
        sys.stdin.read()
        began = time.monotonic()
    print(time.monotonic() - began)


@contextlib.contextmanager
def script(name, *, guarded):
    """The script's process, and the solver's, or None if that never started."""
    with tempfile.TemporaryDirectory() as folder:
        path, marker = Path(folder, "script.py"), Path(folder, "pid")
        call = "if __name__ == '__main__': " * guarded + f"caller({name!r}, {str(marker)!r})"
        path.write_text(f"from experiments.process_pools import caller\n{call}")
        with subprocess.Popen(
            [sys.executable, path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": str(Path(__file__).parents[1])},
            start_new_session=True,
        ) as process:
            deadline = time.monotonic() + SOLVE_SECONDS
            while not marker.exists() and time.monotonic() < deadline:
                time.sleep(0.01)
            yield process, psutil.Process(int(marker.read_text())) if marker.exists() else None
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def is_working(solver):
    with contextlib.suppress(psutil.NoSuchProcess):
        return solver.status() != psutil.STATUS_ZOMBIE
    return False


def row(name):
    with script(name, guarded=False) as (_, solver):
        starts = solver is not None
    with script(name, guarded=True) as (process, _):
        stopping = float(process.communicate()[0])
    with script(name, guarded=True) as (process, solver):
        process.kill()
        time.sleep(1)
        is_orphaned = is_working(solver)
    return name, "yes" if starts else "no", f"{stopping:.2f}", "goes on" if is_orphaned else "ends"


if __name__ == "__main__":
    header = "Pool", "Starts with no guard", "Seconds to stop", "With its caller killed, the solver"
    print_table(header, map(row, POOLS))
