"""A real scheduler and workers, each a process of its own, on 127.0.0.1 alone."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

_ROOT = Path(__file__).parents[2]
_PRIVATE = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def start(*words, **options):
    """Runs a module in a process that can import the tests' own samplers."""
    path = os.pathsep.join(filter(None, [str(_ROOT), os.environ.get("PYTHONPATH")]))
    environment = {**os.environ, "PYTHONPATH": path}
    return subprocess.Popen([sys.executable, "-m", *map(str, words)], env=environment, **options)


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


def pause_above(fraction, dask_worker):
    """For `Client.run`: a worker pauses while it uses more than this share of its memory."""
    dask_worker.memory_manager.memory_pause_fraction = fraction


class Cluster:
    def __init__(self, folder):
        self._folder = folder
        self.workers = []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", 0, "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def set_workers(self, count):
        """Replaces the dead ones, and waits until the scheduler knows exactly the living."""
        from distributed import Client

        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < count:
            self.workers.append(self._start("worker", self.address, "--nthreads", 1, "--no-nanny"))
        with Client(self.address, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == count)

    def task_count(self):
        from distributed import Client

        with Client(self.address, set_as_default=False) as client:
            return client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))

    def close(self):
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()

    def _start(self, role, *words):
        with open(self._folder / "log", "a") as log:
            words = (f"distributed.cli.dask_{role}", *words, *_PRIVATE)
            return start(*words, cwd=self._folder, stderr=log)
