"""Checks circuits against everything that a problem asks of them."""

from collections.abc import Iterable

import stim

from stimsynth._problem.device import Device
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._verify import function
from stimsynth._verify.channel import Channel
from stimsynth._verify.layout import check_joint_limits, check_layout
from stimsynth._verify.measurement_rules import check_measurement_rules
from stimsynth._verify.report import Report
from stimsynth._verify.schedule import Schedule
from stimsynth._verify.verdict import Verdict


def verify_task(
    circuit: stim.Circuit,
    task: ResolvedTask,
    *,
    flag_order: int = 0,
    weight: str | None = None,
) -> Verdict:
    """Checks one circuit's function, limits and fault tolerance.

    `flag_order` and `weight` can make the task's own stricter, never looser. Nor does a tag
    spare an operation.
    """
    schedule = Schedule(circuit, heeds_tags=False)
    prepared = schedule.reset_first.difference(task.inputs)
    report = Report(Channel(schedule, set(task.device.data) - prepared, task.device.data))
    works = _check_function(report, task)
    failures = check_layout(schedule, task) + check_joint_limits([schedule], task.device)
    if works and task.measure:
        failures += check_measurement_rules(report.channel, task)
    report.record("the problem's limits", failures)
    if works and report.flags_hold:
        if order := max(flag_order, task.flag_order):
            report.require_flag_order(order, "pauli" if weight == "pauli" else task.weight)
        if task.distance is not None:
            report.require_distance(task.measure, task.logicals, task.distance)
    return report.verdict


def verify_joint_limits(circuits: Iterable[stim.Circuit], device: Device) -> Verdict:
    """Checks the caps on degrees, long-range couplers and ancillas, over all circuits together."""
    failures = check_joint_limits(map(Schedule, circuits), device)
    return Verdict(failures=tuple(failures), verified=() if failures else ("the joint limits",))


def _check_function(report: Report, task: ResolvedTask) -> bool:
    channel = report.channel
    if task.unitary is not None:
        return report.record("unitary", function.check_unitary(channel, task.unitary.to_tableau()))
    if task.flows:
        return report.record("flows", function.check_flows(channel, task.flows))
    return report.require_measurement(task.measure)
