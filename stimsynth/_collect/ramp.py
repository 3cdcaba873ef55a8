"""Sizing the calls of a sampler. Sinter's own ramp always starts at one shot."""

import time

import sinter

_AIM_SECONDS = 1.0
_GROWTH = 16


class Ramp(sinter.CompiledSampler):
    """Starts with `first` shots a call, and moves toward calls of a second, up to `most` shots."""

    def __init__(self, sampler: sinter.CompiledSampler, *, first: int, most: int) -> None:
        self._sampler, self._shots, self._most = sampler, min(first, most), most

    def handles_throttling(self) -> bool:
        return True

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        began = time.perf_counter()
        counts = self._sampler.sample(min(suggested_shots, self._shots))
        fitting = int(counts.shots * _AIM_SECONDS / max(time.perf_counter() - began, 1e-9))
        # One slow call, as when a decoder compiles, only halves the size.
        self._shots = max(1, self._shots // 2, min(fitting, _GROWTH * self._shots, self._most))
        return counts
