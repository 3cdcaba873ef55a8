"""Decoders and samplers by name, run just as sinter runs them."""

import contextlib
import importlib
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sinter

from stimsynth._collect.decoding import CustomCounts, compile_sampler
from stimsynth._collect.jobs import Job
from stimsynth._collect.quota import Limits
from stimsynth._collect.ramp import Ramp
from stimsynth._decoding.sinter_adapters import sinter_decoders
from stimsynth._errors import InputError, located, unknown_name
from stimsynth._protocols.magic.sampler import sinter_samplers

Decoders = Mapping[str, sinter.Decoder | sinter.Sampler]


def find_decoders(names: Sequence[str], module_functions: Sequence[str]) -> Decoders:
    """Looks among ours, sinter's, and those that each `module:function` returns."""
    known = {**sinter_decoders(), **sinter_samplers(), **sinter.BUILT_IN_SAMPLERS}
    for module_function in module_functions:
        with located(module_function):
            known.update(_offered_by(module_function))
    for name in names:
        if name not in known:
            raise unknown_name("decoder", name, known)
    return {name: known[name] for name in names}


def _offered_by(module_function: str) -> Decoders:
    module, _, function = module_function.partition(":")
    if not all(word.isidentifier() for word in (*module.split("."), function)):
        raise InputError("expected MODULE:FUNCTION, such as chromobius:sinter_decoders")
    try:
        offer = getattr(importlib.import_module(module), function)
    except (ImportError, AttributeError) as error:
        raise InputError(str(error)) from None
    if not callable(offer) or not isinstance(decoders := offer(), Mapping):
        raise InputError("expected a function that returns a dict of decoders by name")
    return decoders


class JobSampler(sinter.Sampler):
    """Serves all the jobs of a sweep, and names the file when a decoder refuses one."""

    def __init__(
        self, jobs: Sequence[Job], decoders: Decoders, limits: Limits, counts: CustomCounts
    ) -> None:
        self._paths = {_checksum(job.task): job.path for job in jobs}
        self._first, self._most = limits.start_batch_size, limits.max_batch_size
        self._decoders = dict(decoders)
        self._counts = counts

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        label = f"{self._paths[_checksum(task)]} with {task.decoder}"
        with _refusals(label):
            compiled = compile_sampler(self._decoders[task.decoder], task, self._counts)
        if not compiled.handles_throttling():
            compiled = Ramp(compiled, first=self._first, most=self._most)
        return _Labelled(label, compiled)


@dataclass(frozen=True)
class _Labelled(sinter.CompiledSampler):
    label: str
    sampler: sinter.CompiledSampler

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        with _refusals(self.label):
            return self.sampler.sample(suggested_shots)

    def handles_throttling(self) -> bool:
        return self.sampler.handles_throttling()


def _checksum(task: sinter.Task) -> int:
    return zlib.crc32(str(task.circuit).encode())


@contextlib.contextmanager
def _refusals(label: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, ImportError, NotImplementedError) as error:
        raise InputError(f"{label}: {error}") from None
