"""What a circuit that comes with no stated job does, read from its flows."""

from stimsynth._problem.paulis import format_pauli
from stimsynth._verify import function, gf2
from stimsynth._verify.channel import Channel
from stimsynth._verify.report import Report, listed

_ADVICE = "try --inputs none (in Python, inputs=[])"


def check_annotated(report: Report) -> bool:
    """Takes the observables for the results of a measurement, and checks that it is one."""
    channel = report.channel
    observed = function.observed_operators(
        channel, dict(sorted(channel.schedule.observables.items()))
    )
    operators = list(observed.values())
    report.measures(operators, "measures (observables)")
    failures = function.check_observables(channel) or function.check_undisturbed(channel, operators)
    return report.record("measurement", failures)


def describe(report: Report) -> None:
    """Notes what the circuit measures, prepares or applies."""
    channel = report.channel
    operators = function.signed_operators(channel, channel.measured)
    if operators:
        report.measures(operators, "measures (inferred)")
        parities = [report.parity_text(flow.results) for flow in channel.measured]
        report.note(f"results, in that order: {listed(parities)}")
    _note_stray_results(report)
    if channel.inputs and channel.inputs == channel.outputs:
        if not function.check_undisturbed(channel, operators):
            report.note("does nothing else" if operators else "applies the identity")
            return
        if not channel.stabilizers and not any(flow.results for flow in channel.output_flows):
            report.note("applies a Clifford unitary")
            return
    if prepared := channel.prepared():
        signs = channel.are_negative(prepared)
        texts = [
            "+-" * bool(flow.results)
            + format_pauli(channel.register.decode(flow.after, negative=sign and not flow.results))
            for flow, sign in zip(prepared, signs, strict=True)
        ]
        report.note(f"leaves the stabilizers (inferred): {listed(texts)}")
    if any(flow.before for flow in channel.output_flows):
        report.note("changes or moves the inputs")


def doubt_inputs(report: Report) -> bool:
    """Says so where the guessed inputs seem to make a flag random. Returns whether to go on."""
    channel, schedule = report.channel, report.channel.schedule
    if report.flags_hold and (schedule.is_annotated or _only_measures(channel)):
        return True
    if not channel.measured:
        return True
    from_zero = Channel(schedule, (), channel.outputs)
    if schedule.is_annotated:
        if not function.check_flags(from_zero, report.flags):
            report.note(f"every flag is deterministic if all qubits start in |0>: {_ADVICE}")
        return True
    suspects = [p for p in from_zero.deterministic if channel.operator_of(p)]
    if not suspects:
        return True
    doubt = (
        f"with these inputs {listed([report.parity_text(parity) for parity in suspects])} is "
        f"random, but a flag if all qubits start in |0>: {_ADVICE}, or name the inputs"
    )
    if schedule.reset_first:  # Whoever resets some qubits means the others as inputs.
        report.note(doubt)
        return True
    return report.record(None, [doubt])


def _note_stray_results(report: Report) -> None:
    """A flag whose gates do not cancel shows up here."""
    channel = report.channel
    stray = (1 << channel.num_results) - 1
    for parity in [*channel.deterministic, *(flow.results for flow in channel.measured)]:
        stray &= ~parity
    if stray:
        results = listed([report.parity_text(1 << result) for result in gf2.ones(stray)])
        report.note(f"random, and in no flag and no operator's result: {results}")


def _only_measures(channel: Channel) -> bool:
    """Whether the circuit is a measurement, up to Pauli corrections."""
    kept = channel.register.commutant((flow.before for flow in channel.measured), channel.inputs)
    return all(map(channel.carries, kept))
