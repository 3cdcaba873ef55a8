import itertools
import random
from collections import Counter

import pytest
import stim

from stimsynth import Device, Task
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._verify.against_problem import verify_task
from stimsynth._verify.verify import verify
from tests.verify import random_circuits as kinds
from tests.verify.brute_force import Injection, is_one_flag_by_states

BOUND = 3
FRAME_KINDS = [
    kinds.measurement,
    kinds.reused_ancillas,
    kinds.repeated,
    kinds.feedback,
    kinds.cat_state,
    kinds.stabilizer_state,
    kinds.unitary,
    kinds.anything,
]


def compare(kind, seed):
    """The flag orders of one random circuit, for both weights, where both methods agree."""
    circuit, inputs, _ = kinds.build(kind, random.Random(seed))
    outputs = verify(circuit, inputs=inputs, flag_order=0).outputs
    if not outputs or not (injection := Injection(circuit, inputs, outputs)).frames_are_physical():
        return []
    orders = []
    for weight in ("css", "pauli"):
        verdict = verify(circuit, inputs=inputs, weight=weight, max_flag_order=BOUND)
        assert verdict.flag_order == injection.flag_order(BOUND, weight), (seed, weight, circuit)
        assert len(verdict.flags) <= len(injection.flags)
        if example := verdict.counterexample:
            flags, error = injection.replay(example.replay)
            assert flags == 0
            assert injection.weight(error, weight) > len(example.faults) == verdict.flag_order + 1
            assert error ^ injection.encode(example.error) in injection.stabilizers
            assert example.error.weight == injection.weight(error, "pauli")
        orders.append(verdict.flag_order)
    return orders


@pytest.mark.parametrize("kind", FRAME_KINDS)
def test_flag_order_equals_brute_force(kind):
    orders = Counter(order for seed in range(25) for order in compare(kind, seed))
    assert orders.total() >= 20
    assert orders[BOUND] < orders.total(), "some must be faulty"
    assert orders[0] < orders.total(), "some must tolerate a fault"


def compare_in_blocks(kind, seed):
    """For each weight, the flag order in two or three random blocks, and as one block."""
    rng = random.Random(seed)
    circuit, inputs, outputs = kinds.build(kind, rng)
    if not (injection := Injection(circuit, inputs, outputs)).frames_are_physical():
        return
    shuffled, cuts = rng.sample(outputs, len(outputs)), rng.sample([1, 2], rng.choice([1, 1, 2]))
    blocks = [shuffled[a:b] for a, b in itertools.pairwise([0, *sorted(cuts), None])]
    for weight in ("css", "pauli"):
        verdict = verify(circuit, inputs=inputs, weight=weight, max_flag_order=2, blocks=blocks)
        assert verdict.flag_order == injection.flag_order(2, weight, blocks), (blocks, circuit)
        if example := verdict.counterexample:
            flags, error = injection.replay(example.replay)
            assert not flags and injection.weight(error, weight, blocks) > len(example.faults)
        yield verdict.flag_order, injection.flag_order(2, weight)


@pytest.mark.parametrize("kind", [kinds.measurement, kinds.stabilizer_state, kinds.unitary])
def test_flag_order_in_blocks_equals_brute_force(kind):
    orders = [pair for seed in range(10) for pair in compare_in_blocks(kind, seed)]
    assert any(apart < 2 for apart, _ in orders), "some must be faulty"
    assert any(apart > together for apart, together in orders), "the blocks must matter"


@pytest.mark.parametrize("kind", FRAME_KINDS[:-1])
def test_default_inputs_and_outputs(kind):
    for seed in range(20):
        lines, inputs, outputs = kind(random.Random(seed))
        verdict = verify("\n".join(lines), flag_order=0)
        assert verdict.ok
        assert (verdict.inputs, verdict.outputs) == (tuple(inputs), tuple(outputs))


def compare_high_order(seed):
    rng = random.Random(seed)
    size = rng.choice([8, 10, 12])
    circuit = stim.Circuit("\n".join(kinds.heavily_flagged(rng, size)))
    injection = Injection(circuit, range(size), range(size), stim.PauliString("X" * size))
    order = verify(circuit, max_flag_order=4).flag_order
    assert order == injection.flag_order(4, "css"), circuit
    return order


def test_high_orders_equal_brute_force():
    assert {compare_high_order(seed) for seed in range(30)} == {0, 1, 2, 3, 4}


def compare_states(kind, seed):
    circuit, inputs, _ = kinds.build(kind, random.Random(seed))
    reading = verify(circuit, inputs=inputs, flag_order=0)
    may_discard = kind is kinds.anything and any(step.name[0] == "R" for step in circuit)
    if reading.measured or may_discard or not reading.outputs:
        return None
    holds = verify(circuit, inputs=inputs, flag_order=1, weight="pauli").ok
    assert holds == is_one_flag_by_states(circuit, inputs, reading.outputs), circuit
    return holds


@pytest.mark.parametrize(("kind", "count"), [(kinds.uncorrected, 12), (kinds.anything, 60)])
def test_uncorrected_results_equal_state_comparison(kind, count):
    answers = Counter(compare_states(kind, seed) for seed in range(count))
    assert min(answers[True], answers[False]) >= 3


CODES = [
    (["XXXX___", "_XX_XX_", "__XX_XX", "ZZZZ___", "_ZZ_ZZ_", "__ZZ_ZZ"], ["XXXXXXX", "ZZZZZZZ"]),
    (["XZZX_", "_XZZX", "X_XZZ", "ZX_XZ"], ["XXXXX", "ZZZZZ"]),
    (["XXXX", "ZZZZ"], ["XX__", "X_X_", "ZZ__", "Z_Z_"]),
    (["ZZ____", "_ZZ___", "ZZZZ__", "_ZZZZ_", "__ZZZZ"], ["Z_____"]),
]


def compare_distance(seed):
    rng = random.Random(seed)
    checks, logicals = ([*map(stim.PauliString, texts)] for texts in rng.choice(CODES))
    size, lines = len(checks[0]), []
    for index, check in enumerate(checks):
        letters = {qubit: "_XYZ"[check[qubit]] for qubit in check.pauli_indices()}
        flags = [size + 1] * (len(letters) > 2 and rng.random() < 0.85)
        lines += kinds.flagged_check(rng, letters, size, flags)
        lines += [f"OBSERVABLE_INCLUDE({index}) rec[-{1 + len(flags)}]"]
        lines += ["DETECTOR rec[-1]"] * len(flags)
    circuit, data = stim.Circuit("\n".join(lines)), range(size)
    edges = [(qubit, size) for qubit in range(size + 2) if qubit != size]
    task = Task(measure=checks, logicals=logicals, distance=4)
    example = verify_task(circuit, ResolvedTask(Device(edges, data=data), task)).counterexample
    injection = Injection(circuit, data, data)
    distance = len(example.faults) if example else 4
    assert distance == injection.distance(4, checks, logicals), circuit
    if example:
        flags, error = injection.replay(example.replay)
        assert not flags and error ^ injection.encode(example.error) in injection.stabilizers
        assert all(example.error.commutes(check) for check in checks)
        assert not all(example.error.commutes(logical) for logical in logicals)
    return distance


def test_distance_equals_brute_force():
    assert len({compare_distance(seed) for seed in range(24)}) >= 3
