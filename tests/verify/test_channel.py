"""A missing flow would hide errors, so the whole group is compared with what sampling shows."""

import random

import stim

from stimsynth._verify import gf2
from stimsynth._verify.channel import Channel, Flow
from stimsynth._verify.schedule import Schedule
from tests.verify import random_circuits as kinds
from tests.verify.brute_force import with_references

SHOTS = 40


def sampled_runs(circuit, inputs, size):
    runs = [stim.TableauSimulator(seed=seed) for seed in range(SHOTS)]
    for run in runs:
        run.do(with_references(inputs, size) + circuit.without_noise())
    return runs


def check_group(seed):
    circuit, inputs, outputs = kinds.build(kinds.anything, random.Random(seed))
    inputs, outputs, size = inputs[:2], outputs[:2], 6
    channel = Channel(Schedule(circuit), inputs, outputs)
    runs = sampled_runs(circuit, inputs, size)
    records = zip(*(run.current_measurement_record() for run in runs), strict=True)
    columns = [gf2.from_ones(shot for shot, bit in enumerate(bits) if bit) for bits in records]
    parities = gf2.Span([(1 << SHOTS) - 1, *columns])
    flows = gf2.Span(
        flow.before << 2 * size | flow.after for flow in [*channel.output_flows, *channel.measured]
    )
    register = channel.register
    for before in gf2.all_sums(1 << bit for bit in gf2.ones(register.mask(inputs))):
        for after in gf2.all_sums(1 << bit for bit in gf2.ones(register.mask(outputs))):
            pauli = register.decode(after) * (stim.PauliString(size) + register.decode(before))
            holds = runs[0].peek_observable_expectation(pauli) != 0 and not parities.reduce(
                gf2.from_ones(
                    shot
                    for shot, run in enumerate(runs)
                    if run.peek_observable_expectation(pauli) < 0
                )
            )
            assert holds == (not flows.reduce(before << 2 * size | after)), (circuit, pauli)
    assert len(channel.deterministic) == len(columns) + 1 - len(parities.basis())


def test_flows_equal_those_found_by_sampling():
    for seed in range(80):
        check_group(seed)


def test_signs_agree_with_stim():
    for seed in range(40):
        circuit, _, outputs = kinds.build(kinds.anything, random.Random(seed))
        channel = Channel(Schedule(circuit), range(circuit.num_qubits), outputs)
        flows = [
            *channel.output_flows,
            *channel.measured,
            *(Flow(0, 0, p) for p in channel.deterministic),
        ]
        decode = channel.register.decode
        signed = [
            stim.Flow(
                input=decode(flow.before),
                output=decode(flow.after, negative=negative),
                measurements=list(gf2.ones(flow.results)),
            )
            for flow, negative in zip(flows, channel.are_negative(flows), strict=True)
        ]
        assert circuit.without_noise().has_all_flows(signed), circuit
