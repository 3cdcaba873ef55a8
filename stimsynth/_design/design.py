"""The entry point of design."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from stimsynth._design.preparation.goal import Goal
from stimsynth._design.preparation.subject import Preparation
from stimsynth._design.reporting.result import Design
from stimsynth._design.request import resolve
from stimsynth._design.run import Run
from stimsynth._design.subject import Rounds
from stimsynth._errors import InputError


def design(
    checks: Any,
    device: Any,
    *,
    data: Sequence[int] | None = None,
    max_qubits: int | None = None,
    min_distance: int | None = None,
    gates: Iterable[str] | str | None = None,
    noise: Any = "uniform",
    p: float = 0.001,
    rounds: int = 10,
    prepare: str | None = None,
    flag_order: int | None = None,
    timeout: float | None = 120,
    steps: int | None = None,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    start: Design | str | os.PathLike[str] | None = None,
    output: str | os.PathLike[str] | None = None,
    progress: Callable[[str], object] | None = None,
) -> Design:
    """Finds the syndrome round with which a code fails least on a device.

    It improves until the time is up, `steps` are done or Ctrl-C comes. It then checks the best
    round with stim, bounds its circuit distance, and samples its failure rate.

    With `prepare` it finds a fault-tolerant state preparation instead, with the fewest two-qubit
    gates and then the fewest layers.

    Args:
        checks: The code's checks as Paulis, a `Code`, or a name or file for `read_checks`.
        device: A `Device`, a networkx graph, or a name, file or Qiskit object for `read_device`.
        data: The device qubit for each qubit that the checks touch. By default, the search's pick.
        max_qubits: Most qubits that the round may touch.
        min_distance: The circuit distance that the round must be proved to have.
        gates: The native gates, such as "CZ,H". The circuits then have no other unitary.
        noise: A model of `add_noise`, or a calibration: its path, or a Qiskit backend.
        p: The model's probability, or that of whatever the calibration lacks.
        rounds: The length of the memory experiments.
        prepare: "zero" or "plus", the state in which to leave every logical qubit.
        flag_order: The v for which the preparation is v-flag. By default (d - 1) // 2.
        timeout: Most seconds for the whole call, its sampling too. None needs `steps` or Ctrl-C.
        steps: Stop after this many moves. A report's `seed` and `steps` give its circuits again.
        seed: Varies the search.
        workers: How many searches race, each with its own seed.
        scheduler: The address of a Dask scheduler to race them on, instead of this machine.
        start: An earlier design, or its folder, to go on from.
        output: A folder that holds the best so far during the run, and the result after it.
        progress: Called with each line of progress.

    Returns:
        The round, its memory experiments, its picture and its report. Or the preparation's.

    Raises:
        InputError: An argument is bad, the code does not fit, `output` cannot be written, or the
            scheduler cannot be reached.
        TimeoutError: The search stopped, for any cause, before it had a circuit within the limits.

    Warns:
        UserWarning: A reader doubts a file, dead parts are left out, or `output` keeps a better
            design that it already held.

    >>> import stimsynth
    >>> found = stimsynth.design("surface:3", "grid:5x5", max_qubits=17, steps=400, timeout=60)
    >>> found.report["qubits"], found.report["layers"], found.report["circuit_distance"]
    (17, 6, {'at_least': 3, 'at_most': 3})
    """
    run = Run(timeout, steps, seed, workers, scheduler, progress)
    if prepare is None and flag_order is not None:
        raise InputError("flag_order: it is a state preparation's, so give prepare too")
    if prepare is not None and min_distance is not None:
        raise InputError("min_distance: it is a round's; with prepare, give flag_order")
    request = resolve(
        checks,
        device,
        data=data,
        max_qubits=max_qubits,
        min_distance=min_distance,
        noise=noise,
        p=p,
        rounds=rounds,
        gates=gates,
    )
    subject = (
        Rounds(request, start)
        if prepare is None
        else Preparation(Goal.from_arguments(request, prepare, flag_order), start)
    )
    return run.design(subject, output)
