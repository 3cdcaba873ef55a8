"""Circuit files as sinter's tasks, with the ids that `sinter collect` would give them."""

import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import sinter
import stim

from stimsynth import _limits
from stimsynth._collect.postselection import Postselection, announced_default
from stimsynth._errors import InputError, located
from stimsynth._problem.circuit_text import read_circuit
from stimsynth._protocols.magic.correction import rejecting_detectors
from stimsynth._protocols.magic.sampler import sinter_samplers


@dataclass(frozen=True)
class Job:
    """One circuit under one decoder. The task holds no error model, which is large."""

    path: str
    task: sinter.Task
    strong_id: str

    def __str__(self) -> str:
        return f"{self.path} with {self.task.decoder}"

    def row(self, counts: sinter.AnonTaskStats) -> sinter.TaskStats:
        return sinter.TaskStats(
            strong_id=self.strong_id,
            decoder=self.task.decoder,
            json_metadata=self.task.json_metadata,
            **vars(counts),
        )


def read_jobs(
    paths: Sequence[str],
    decoders: Sequence[str],
    metadata_of: Callable[[str], object],
    postselection: Postselection = announced_default,
) -> list[Job]:
    """A job for each circuit and decoder. One that is given twice counts once."""
    jobs: dict[str, Job] = {}
    for path in paths:
        circuit = read_circuit(path)
        with located(path):
            for job in _jobs_of(path, circuit, decoders, metadata_of(path), postselection):
                jobs.setdefault(job.strong_id, job)
    return list(jobs.values())


def with_error_model(task: sinter.Task) -> sinter.Task:
    return sinter.Task(
        circuit=task.circuit,
        decoder=task.decoder,
        detector_error_model=sinter_error_model(task.circuit),
        postselection_mask=task.postselection_mask,
        json_metadata=task.json_metadata,
    )


def sinter_error_model(circuit: stim.Circuit, *, splits: bool = True) -> stim.DetectorErrorModel:
    """The model is part of a task's id, so it is made just as sinter makes it."""
    for options in ({"decompose_errors": splits}, {}, {"flatten_loops": True}):
        try:
            return circuit.detector_error_model(approximate_disjoint_errors=True, **options)
        except ValueError as error:
            cause = str(error).partition("\n")[0]
    raise InputError(f"stim cannot make its error model: {cause}")


def _jobs_of(
    path: str,
    circuit: stim.Circuit,
    decoders: Sequence[str],
    metadata: object,
    postselection: Postselection,
) -> Iterator[Job]:
    _require_experiment(circuit)
    # Sinter makes the id in another process, and the way there may round the probabilities.
    circuit = pickle.loads(pickle.dumps(circuit))
    model = sinter_error_model(circuit)
    rejecting = postselection(circuit, metadata)
    for name in sinter_samplers().keys() & set(decoders):
        if (rejecting_detectors(circuit) > rejecting).any():
            raise InputError(f"{name} always discards on the detectors whose fifth coordinate is 1")
    mask = np.packbits(rejecting, bitorder="little") if rejecting.any() else None
    shared = {"circuit": circuit, "postselection_mask": mask, "json_metadata": metadata}
    for decoder in decoders:
        strong_id = sinter.Task(**shared, decoder=decoder, detector_error_model=model).strong_id()
        yield Job(path, sinter.Task(**shared, decoder=decoder), strong_id)


def _require_experiment(circuit: stim.Circuit) -> None:
    if not circuit.num_detectors and not circuit.num_observables:
        raise InputError("it has no DETECTOR and no OBSERVABLE_INCLUDE, so nothing can be counted")
    # A shot is never unrolled as instructions, so only its length is limited.
    steps = max(circuit.num_detectors, circuit.num_measurements, circuit.num_ticks)
    _limits.OPERATIONS.require(steps, "one shot", advice="lower its REPEAT counts")
