"""From chosen faults to a counterexample that a person can read and stim can run."""

from collections.abc import Sequence

import stim

from stimsynth._problem.paulis import format_pauli
from stimsynth._verify.channel import Channel
from stimsynth._verify.faults import Choice, FaultTable
from stimsynth._verify.register import Y
from stimsynth._verify.schedule import Operation, record_targets, with_layers
from stimsynth._verify.verdict import Counterexample, Fault
from stimsynth._verify.weight import light_error


def counterexample(
    channel: Channel, flags: Sequence[int], choices: Sequence[Choice]
) -> Counterexample:
    operations = with_layers(channel.schedule)
    placed = [
        (choice.location.step, _fault(channel, operations, choice))
        for choice in sorted(choices, key=lambda choice: choice.location.basic.start)
    ]
    replay = stim.Circuit(
        "\n".join(_lines(channel, operations, placed) + _annotations(channel, flags))
    )
    syndrome = FaultTable(channel, channel.output_flows).effect_of(choices)
    error = light_error(channel, syndrome, _final_frame(channel, replay))
    return Counterexample(
        tuple(fault for _, fault in placed), channel.register.decode(error), replay
    )


def _final_frame(channel: Channel, replay: stim.Circuit) -> int:
    simulator = stim.FlipSimulator(batch_size=1, disable_stabilizer_randomization=True)
    simulator.do(replay)
    register = channel.register
    return register.encode(simulator.peek_pauli_flips()[0]) & register.mask(channel.outputs)


def _fault(channel: Channel, operations: Sequence[Operation], choice: Choice) -> Fault:
    (step, when, qubits, _), subset = choice
    register = channel.register
    pauli = sum(register.on(qubit, subset >> 2 * index & Y) for index, qubit in enumerate(qubits))
    if step is None:
        layer, gate = operations[-1].layer if operations else 0, "I"
    else:
        operation = operations[step]
        layer, gate = operation.layer, "I" if operation.noiseless else operation.name
    return Fault(layer, gate, qubits, register.decode(0 if when == "result" else pauli), when)


def _lines(
    channel: Channel, operations: Sequence[Operation], placed: Sequence[tuple[int | None, Fault]]
) -> list[str]:
    def struck(step: int | None, when: str) -> list[str]:
        paulis = [fault.pauli for place, fault in placed if (place, fault.when) == (step, when)]
        return ["E(1) " + format_pauli(pauli).replace("*", " ") for pauli in paulis]

    lines, layer = list(channel.schedule.coordinates), 0
    for step, operation in enumerate(operations):
        lines += ["TICK"] * (operation.layer - layer)
        layer = operation.layer
        text = operation.text(noise="(1)" if struck(step, "result") else "")
        lines += [*struck(step, "before"), text, *struck(step, "after")]
    return lines + struck(None, "after")


def _annotations(channel: Channel, flags: Sequence[int]) -> list[str]:
    count = channel.num_results
    return [f"DETECTOR {record_targets(flag, count)}" for flag in flags] + [
        f"OBSERVABLE_INCLUDE({index}) {record_targets(parity, count)}"
        for index, parity in channel.schedule.observables.items()
    ]
