"""Decoders and samplers that show what the workers did, and circuits to give them."""

import os
import time
import uuid
from collections import Counter
from pathlib import Path

import numpy as np
import sinter

FLAG = "--custom-decoders-module-function", "tests.cluster.spies:offer"


def coins(path, *, reject=0):
    """Detector 0 fires in a quarter of the shots, and the observable flips in a tenth."""
    Path(path).write_text(
        "X_ERROR(0.25) 0\nX_ERROR(0.1000000123456) 1\nM 0 1\n"
        f"DETECTOR(0, 0, 0, -1, {reject}) rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
    )
    return path


def totals(path="stats.csv"):
    return sinter.read_stats_from_csv_files(path)


def row_count(path="stats.csv"):
    return Path(path).read_text().count("\n") - 1 if Path(path).exists() else 0


def offer():
    return {"spy": _Spy(), "fatal": _Fatal(), "probe": _Probe()}


class _Spy(sinter.Sampler):
    def compiled_sampler_for_task(self, task):
        return _CompiledSpy(task)


class _CompiledSpy(sinter.CompiledSampler):
    """Takes a millisecond a shot. Its counts name itself, its process, and each of its calls."""

    def __init__(self, task):
        self._name = f"compiled {os.getpid()} {uuid.uuid4().hex}"
        self._sampler = task.circuit.compile_detector_sampler()

    def sample(self, suggested_shots):
        shots = min(suggested_shots, 50)
        time.sleep(shots / 1000)
        # The same state of the generator would give the same name again.
        drawn = np.packbits(self._sampler.sample(256)).tobytes().hex()
        names = Counter({self._name: shots, f"call {drawn}": 1})
        return sinter.AnonTaskStats(shots=shots, custom_counts=names)


class _Fatal(sinter.Sampler):
    def compiled_sampler_for_task(self, task):
        os._exit(1)


class _Probe(sinter.Sampler, sinter.CompiledSampler):
    """Its counts name the size of its first call, and the CPUs that it may use."""

    def compiled_sampler_for_task(self, task):
        self._first = None
        return self

    def sample(self, suggested_shots):
        self._first = self._first or suggested_shots
        name = f"first {self._first} on {sorted(os.sched_getaffinity(0))}"
        return sinter.AnonTaskStats(shots=suggested_shots, custom_counts=Counter([name]))


def compilers(total):
    """The process of each compilation that gave the task a shot."""
    return [int(key.split()[1]) for key in total.custom_counts if key.startswith("compiled")]


def has_repeats(total):
    return any(count > 1 for key, count in total.custom_counts.items() if key.startswith("call"))
