"""The entry point of improve."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from stimsynth._design.improving.request import OWN_NOISE, Source, resolve
from stimsynth._design.improving.subject import Improvement
from stimsynth._design.reporting.result import Design
from stimsynth._design.run import Run


def improve(
    circuit: Source | Sequence[Source],
    *,
    device: Any = None,
    max_qubits: int | None = None,
    min_distance: int | None = None,
    gates: Iterable[str] | str | None = None,
    noise: Any = None,
    p: float | None = None,
    rounds: int = 10,
    timeout: float | None = 120,
    steps: int | None = None,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    start: Design | str | os.PathLike[str] | None = None,
    output: str | os.PathLike[str] | None = None,
    progress: Callable[[str], object] | None = None,
) -> Design:
    """Finds a round that fails less often than that of your own memory experiment.

    It reads the repeating round, its code and its noise from the circuit, and searches from there
    as `design` does. The result has the circuit's qubit numbers and coordinates.

    Args:
        circuit: A memory experiment, or its file in stim's format or OpenQASM. Or a list of two,
            one for each basis. It needs no detectors.
        device: More couplers and qubits, numbered as in the circuit, in any form that `design`
            takes. By default only those that the circuit uses.
        max_qubits: Most qubits that the round may touch.
        min_distance: The circuit distance that the round must be proved to have. By default
            the search keeps that of the circuit, but proves nothing until the end.
        gates: More gates than the circuit's round has, such as "CZ,H".
        noise: A model or a calibration, as `add_noise` takes them, in place of the circuit's own
            noise. A circuit with none gets "uniform".
        p: That model's probability; by default 0.001.
        rounds: The length of the result's memory experiments.
        timeout: Most seconds for the whole call, its sampling too. None needs `steps` or Ctrl-C.
        steps: Stop after this many moves. A report's `seed` and `steps` give its circuits again.
        seed: Varies the search.
        workers: How many searches race, each with its own seed.
        scheduler: The address of a Dask scheduler to race them on, instead of this machine.
        start: An earlier result for this circuit, or its folder, to go on from.
        output: A folder that holds the best so far during the run, and the result after it.
        progress: Called with each line of progress.

    Returns:
        A design. Its report adds `before`, with the size, `circuit_distance` and `failure` of the
        circuit's own round. If `improved` is false, nothing better was found, and the design holds
        that round.

    Raises:
        InputError: An argument is bad. Or the circuit has no repeating round, or one that keeps no
            logical qubit, or has an operation or a kind of noise that cannot be taken.
        TimeoutError: The search stopped before it had a round of `min_distance`.

    Warns:
        UserWarning: The circuit has no noise, or noise that is only approximated. Or as `design`.

    >>> import stim, stimsynth
    >>> own = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3)
    >>> found = stimsynth.improve(own, noise="si1000", steps=0, timeout=5)
    >>> found.report["improved"], found.report["before"]["circuit_distance"]
    (False, {'at_least': 3, 'at_most': 3})
    """
    run = Run(timeout, steps, seed, workers, scheduler, progress)
    limits = {"max_qubits": max_qubits, "min_distance": min_distance, "rounds": rounds}
    request, given = resolve(circuit, device=device, gates=gates, noise=noise, p=p, **limits)
    code, count = request.code, len(given.period.starts)
    run.progress(
        f"found a [[{len(code.qubits)}, {len(code.logicals) // 2}, {request.code_distance}]] code, "
        f"a period of {count} round{'s' * (count > 1)}, and "
        + ("the circuit's own noise" if request.noise == OWN_NOISE else f"{request.noise} noise")
    )
    return run.design(Improvement(request, given, start, min_distance is not None), output)
