"""The real protocol as sinter sees it. Nothing heavy is imported until it is compiled."""

import time
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import sinter

from stimsynth._errors import InputError, located

if TYPE_CHECKING:
    from stimsynth._protocols.magic.simulators import RealSimulator

_NAME = "stimsynth-clifft"


def sinter_samplers() -> dict[str, sinter.Sampler]:
    """The samplers by name, for `sinter.collect(custom_decoders=...)`.

    On the command line, pass `--custom_decoders_module_function stimsynth:sinter_samplers`.

    Compiling the sampler raises `InputError` without the extra `stimsynth[clifft]`, for a circuit
    that is no `magic_experiment`, and for a task that post-selects on the observable.

    Returns:
        A `sinter.Sampler` under the name `stimsynth-clifft`. It runs a circuit of `gen magic` with
        its real rotations. It always discards the attempts that the protocol rejects, and counts an
        error where the corrected state is found orthogonal to |H>.

    >>> import stimsynth
    >>> list(stimsynth.sinter_samplers())
    ['stimsynth-clifft']
    """
    return {_NAME: _Sampler()}


class _Sampler(sinter.Sampler):
    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        from stimsynth._protocols.magic.simulators import RealSimulator

        with located(f"sampler {_NAME}"):
            if task.postselected_observables_mask is not None:
                raise InputError("it cannot post-select on the observable")
            mask, count = task.postselection_mask, task.circuit.num_detectors
            selected = mask is not None and np.unpackbits(mask, count=count, bitorder="little") == 1
            return _CompiledSampler(RealSimulator(task.circuit, also_rejecting=selected))


@dataclass(frozen=True)
class _CompiledSampler(sinter.CompiledSampler):
    simulator: "RealSimulator"

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        start = time.monotonic()
        shots = max(suggested_shots, 1)
        tally = self.simulator.sample(shots)
        return sinter.AnonTaskStats(
            shots=shots,
            errors=int(tally.failed),
            discards=shots - int(tally.accepted),
            seconds=time.monotonic() - start,
        )
