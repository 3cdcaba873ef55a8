"""The public verifier, for anybody's circuit."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import stim

from stimsynth._errors import InputError, located, unknown_name
from stimsynth._problem import values
from stimsynth._problem.circuit_text import parse_circuit, read_circuit, with_stim_for_qiskit
from stimsynth._problem.paulis import WEIGHTS, is_css, parse_operators
from stimsynth._problem.stabilizers import require_commuting, support_of
from stimsynth._problem.unitaries import moved_qubits, parse_unitary
from stimsynth._verify import function, inference
from stimsynth._verify.blocks import blocks_of
from stimsynth._verify.channel import Channel
from stimsynth._verify.experiments import DISTANCE_NOT_JUDGED, experiment_verdict
from stimsynth._verify.report import Report
from stimsynth._verify.schedule import Schedule
from stimsynth._verify.verdict import Verdict

if TYPE_CHECKING:
    from stimsynth._problem.problem import Problem

DEFAULT_BOUND = 3


def verify(
    circuit: stim.Circuit | str | os.PathLike[str],
    *,
    flag_order: int | None = None,
    max_flag_order: int = DEFAULT_BOUND,
    weight: str | None = None,
    blocks: int | Iterable[Iterable[int]] | None = None,
    inputs: Iterable[int] | None = None,
    measure: Iterable[stim.PauliString | str] | None = None,
    unitary: stim.Tableau | stim.Circuit | str | None = None,
    problem: Problem | None = None,
    name: str | None = None,
) -> Verdict:
    """Checks what a circuit does, and how many faults its flags catch.

    The flags are the circuit's detectors, and observable k is the result of operator k. Where it
    has neither, both are inferred. Noise in the circuit is ignored: every fault is tried,
    except on operations tagged `[noiseless]`.

    A whole experiment, such as a memory, is only checked to be deterministic. A true verdict says
    nothing of its distance, which `circuit_distance` gives.

    Args:
        circuit: A stim circuit, its text, or the path of a `.stim` or `.qasm` file.
        flag_order: The v for which it must be v-flag. Where missing, the largest is reported.
        max_flag_order: Where that report stops looking.
        weight: "css" weighs an error's X and Z parts apart, "pauli" together. The default is "css"
            where the circuit keeps X and Z apart.
        blocks: The qubits of each code block, or how many equal blocks the outputs make in their
            order. An error is then weighed in each block apart. By default there is one.
        inputs: The qubits that carry any state in; the rest start in |0>. By default, those that
            are neither reset first nor measured last.
        measure: Commuting Paulis that it must measure, and nothing else.
        unitary: A Clifford that it must apply to its inputs, signs included.
        problem: A problem whose device, limits and task it must meet.
        name: Which of the problem's tasks, where it has several.

    Returns:
        The verdict, which is true if everything asked for holds. A circuit that fails raises
        nothing: see the verdict's `failures` and `counterexample`.

    Raises:
        InputError: The circuit is unreadable, the arguments are bad or do not go together, or the
            check is past a size limit.

    >>> bare = "RX 4; CX 4 0 4 1 4 2 4 3; MX 4"
    >>> print(verify(bare, flag_order=1).counterexample)
    layer 2: X4 after CX 4 1
    error left: X2*X3 (weight 2)
    >>> verify("RX 4; R 5; CX 4 0 4 5 4 1 4 2 4 5 4 3; MX 4; M 5", flag_order=1).ok
    True
    """
    circuit = _circuit(circuit)
    flag_order = values.optional_count("flag_order", flag_order)
    with located("max_flag_order"):
        max_flag_order = values.count(max_flag_order)
    weight = None if weight is None else values.choice("weight", weight, WEIGHTS)
    if sum(job is not None for job in (measure, unitary, problem)) > 1:
        raise InputError("give at most one of measure, unitary and problem")
    if problem is not None:
        if inputs is not None:
            raise InputError("inputs: the problem already says which qubits are inputs")
        if blocks is not None:
            raise InputError("blocks: a problem's flag order counts all its data as one block")
        return _verify_against(circuit, problem, name, flag_order or 0, weight)
    if name is not None:
        raise InputError("name: it chooses among the circuits of a problem, but none is given")
    given = None if inputs is None else values.each("inputs", inputs, values.qubit)
    is_open = measure is None and unitary is None
    may_be_whole = is_open and not flag_order and blocks is None
    if may_be_whole and (verdict := experiment_verdict(circuit, given)) is not None:
        return verdict
    report, works = _check_function(Schedule(circuit), given, _operators(measure), _target(unitary))
    if works and report.flags_hold:
        _check_faults(report, flag_order, max_flag_order, weight, blocks)
        if is_open and _may_keep_a_logical(report.channel):
            report.note(DISTANCE_NOT_JUDGED)
    return report.verdict


def _verify_against(
    circuit: stim.Circuit, problem: object, name: str | None, flag_order: int, weight: str | None
) -> Verdict:
    # These imports would slow the start of every other verification.
    from stimsynth._problem.problem import Problem, resolved
    from stimsynth._verify.against_problem import verify_task

    if not isinstance(problem, Problem):
        raise InputError(f"problem: expected a Problem, as from Problem.from_file; got {problem!r}")
    tasks = {task.name: task for task in resolved(problem).tasks}
    if name is None and len(tasks) > 1:
        raise InputError(
            f"the problem has several circuits; give the name of one of {', '.join(tasks)}"
        )
    if name is not None and name not in tasks:
        raise unknown_name("circuit", name, tasks)
    task = resolved(problem).tasks[0] if name is None else tasks[name]
    return verify_task(circuit, task, flag_order=flag_order, weight=weight)


def _circuit(value: object) -> stim.Circuit:
    if isinstance(circuit := with_stim_for_qiskit(value), stim.Circuit):
        return circuit
    if isinstance(value, os.PathLike) or (
        isinstance(value, str) and value.endswith((".stim", ".qasm"))
    ):
        return read_circuit(value)
    if isinstance(value, str):
        return parse_circuit(value)
    raise InputError(f"circuit: expected a stim.Circuit, its text or a path, got {value!r}")


def _operators(measure: object) -> Sequence[stim.PauliString] | None:
    if measure is None:
        return None
    operators = parse_operators("measure", measure)
    require_commuting("measure", operators)
    return operators


def _target(unitary: object) -> stim.Tableau | None:
    if unitary is None or isinstance(unitary, stim.Tableau):
        return unitary
    with located("unitary"):
        return parse_unitary(unitary).to_tableau()


def _check_function(
    schedule: Schedule,
    given: Sequence[int] | None,
    operators: Sequence[stim.PauliString] | None,
    target: stim.Tableau | None,
) -> tuple[Report, bool]:
    has_job = operators is not None or target is not None
    if not schedule.operations and not has_job:
        raise InputError("the circuit has no operations")
    needed = set(support_of(operators or ()) if target is None else moved_qubits(target))
    inputs = _inputs(schedule, given, needed)
    is_measurement = bool(inputs and schedule.observables)
    unspent = inputs.union(schedule.history) - schedule.measured_last
    report = Report(Channel(schedule, inputs, inputs if has_job or is_measurement else unspent))
    if lacking := sorted(needed - inputs):
        works = report.record(None, [f"the job needs qubit {lacking[0]}, which is not an input"])
    elif target is not None:
        works = report.record("unitary", function.check_unitary(report.channel, target))
    elif operators is not None:
        works = report.require_measurement(operators)
    elif is_measurement:
        works = inference.check_annotated(report)
    else:
        inference.describe(report)
        works = True
    if given is None and (not has_job or not report.flags_hold):
        works &= inference.doubt_inputs(report)
    return report, works


def _inputs(schedule: Schedule, given: Sequence[int] | None, needed: set[int]) -> set[int]:
    if given is None:
        return needed.union(schedule.history) - schedule.reset_first - schedule.measured_last
    if reset := schedule.reset_first.intersection(given):
        raise InputError(f"inputs: the circuit resets qubit {min(reset)} first, losing its state")
    return set(given)


def _may_keep_a_logical(channel: Channel) -> bool:
    """Whether it looks like an experiment too, though it leaves qubits unread."""
    schedule = channel.schedule
    has_observables = schedule.observables or schedule.pauli_observables
    return bool(schedule.detectors and has_observables and not channel.inputs)


def _check_faults(
    report: Report, order: int | None, bound: int, weight: str | None, blocks: object
) -> None:
    channel = report.channel
    if not channel.outputs:
        cause = "every qubit ends in a measurement, so no error is left to weigh"
        if order:
            raise InputError(f"flag_order: {cause}; drop the final measurements of the data")
        report.note(cause)
        return
    if weight is None:
        keeps_apart = channel.is_css() and all(map(is_css, report.verdict.measured))
        weight = "css" if keeps_apart else "pauli"
    report.weigh_in(None if blocks is None else blocks_of(blocks, channel.outputs))
    if order is None:
        report.find_flag_order(bound, weight)
    else:
        report.require_flag_order(order, weight)
