"""`analyze`: how good a circuit is, why it fails, and how rarely."""

import math
import os
import time
from collections.abc import Callable
from typing import Any

from stimsynth._analysis.rates.guides import UNGUIDED
from stimsynth._analyze.request import Decoding, decoding_of, subjects_of
from stimsynth._analyze.result import Analysis, ready_folder
from stimsynth._analyze.run import Run
from stimsynth._design.first_run import compile_missing
from stimsynth._errors import located
from stimsynth._problem import values
from stimsynth._racing import racing, watchdog
from stimsynth._racing.interrupts import deferred_interrupts
from stimsynth._synthesis.reporting.result import REPORT_FORMAT

USUAL_DECODER = "stimsynth"

_DRAWING_SHARE, _DRAWING_SECONDS = 0.1, 1.5  # For each circuit.


def analyze(
    circuit: Any,
    *,
    noise: Any = None,
    p: float | None = None,
    decoder: Any = USUAL_DECODER,
    min_gap: float | None = None,
    timeout: float | None = 60,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    output: str | os.PathLike[str] | None = None,
    progress: Callable[[str], object] | None = None,
) -> Analysis:
    """Finds a circuit's distance, its failure rate, and the operations and qubits that cause that.

    The rate is sampled where that is quick, and otherwise estimated by splitting, with the decoder
    in the loop. Ctrl-C returns the best so far.

    Args:
        circuit: Any circuit with an observable: of stim, of Qiskit, or a file in stim's format or
            OpenQASM. Or a list of them, which share the time. One without detectors gets them.
        noise: A model or a calibration, as `add_noise` takes them, in place of the circuit's own
            noise. A circuit with none gets "uniform".
        p: That model's probability; by default 0.001.
        decoder: A name that sinter knows, one of `sinter_decoders`, or any `sinter.Decoder`.
        min_gap: Discard the shots whose gap is below this. The decoder must give gaps.
        timeout: Most seconds for the whole call. It ends sooner once the answer is tight. None
            allows ten minutes a circuit.
        seed: Varies the shots.
        workers: How many processes estimate the rate. By default one a core, up to 4. A decoder
            that is given as an object runs in this process, unless this asks for more.
        scheduler: The address of a Dask scheduler whose workers do that instead.
        output: A folder for the report and the pictures.
        progress: Called with each line of progress.

    Returns:
        The findings. Each entry of `report["circuits"]` has `circuit_distance`, `failure`, `budget`
        and `missing_detectors`.

    Raises:
        InputError: An argument is bad, or the decoder refuses the circuit. Or the circuit has no
            observable, is past a size limit, or has a detector that is random without noise.
        TimeoutError: It stopped before it had found anything.

    Warns:
        UserWarning: The circuit has no noise, or the decoder ignores some of its errors.

    >>> import stim, stimsynth
    >>> memory = stim.Circuit.generated("repetition_code:memory", distance=3, rounds=3)
    >>> found = stimsynth.analyze(memory, p=0.01, decoder="pymatching").report["circuits"][0]
    >>> found["circuit_distance"]["at_least"], found["failure"]["method"]
    (3, 'sampled')
    """
    began = time.monotonic()
    chosen = decoder if isinstance(decoder, Decoding) else decoding_of(decoder, min_gap)
    deadline = racing.deadline_after(began, timeout) or math.inf
    with located("seed"):
        seed = values.count(seed)
    workers = None if workers is None else racing.parse_workers(workers)
    show, subjects = racing.unfailing(progress), subjects_of(circuit, noise, p)
    if output is not None:
        ready_folder(output)
        deadline -= min(_DRAWING_SHARE * (deadline - began), _DRAWING_SECONDS * len(subjects))
    with deferred_interrupts() as interrupted:
        began = time.monotonic()
        with watchdog.paused():
            compile_missing(_loops_of(chosen), show, interrupted)
        deadline += time.monotonic() - began
        run, found = Run(chosen, seed, workers, scheduler, show, interrupted), []
        for index, subject in enumerate(subjects):
            now = time.monotonic()
            with located(subject.place):
                found.append(run.analyze(subject, now + (deadline - now) / (len(subjects) - index)))
        entries, circuits = map(list, zip(*found, strict=True))
        if not any(
            own["failure"]["shots"] or own["missing_detectors"] is not None for own in entries
        ):
            raise TimeoutError(f"found nothing ({entries[0]['stopped']}); allow more time")
        analysis = Analysis(
            report={"format": REPORT_FORMAT, "circuits": entries}, circuits=circuits
        )
        if output is not None:
            analysis.save(output)
    return analysis


def _loops_of(chosen: Decoding) -> list[str]:
    needs_ours = chosen.name not in UNGUIDED
    return ["distance", *["matching", "beam search"] * needs_ours]
