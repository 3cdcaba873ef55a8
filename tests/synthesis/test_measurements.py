import itertools
import random

import pytest
import stim

import stimsynth
from stimsynth import Device, Task
from stimsynth._core.operations import Operation
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.circuits.candidate import Candidate
from stimsynth._synthesis.circuits.faults import FlagProperty
from stimsynth._synthesis.search.deciding import Question
from stimsynth._synthesis.search.instance import Found
from stimsynth._synthesis.search.options import Options
from tests.synthesis.problems import complete, one_ancilla, solve, stored, two_ancillas

FIVE_QUBIT_CODE = ["XZZX_", "_XZZX", "X_XZZ", "ZX_XZ"]


def assert_measures(circuit, operators):
    for index, operator in enumerate(map(stim.PauliString, operators)):
        assert circuit.has_flow(stim.Flow(input=operator, included_observables=[index]))
        assert circuit.has_flow(stim.Flow(input=operator, output=operator))


@pytest.mark.parametrize("solver", ["cadical", "z3"])
def test_color_d3_has_the_known_optima(solver):
    report = stimsynth.synthesize(stored("color_d3"), solver=solver).report
    rows = report["circuits"].values()
    assert [(row["depth"], row["two_qubit_gates"]) for row in rows] == [(6, 20), (5, 24)]
    assert all(row["depth_proved_least"] and row["gates_proved_least"] for row in rows)


def test_surface_d5_takes_four_layers_and_keeps_its_distance():
    assert stimsynth.synthesize(stored("surface_d5", depth=3)).status == "impossible"
    problem = stored("surface_d5")
    result = stimsynth.synthesize(problem)
    assert result.report["circuits"]["round"]["depth"] == 4
    for logical in problem.tasks[0].logicals:
        memory = stimsynth.memory_experiment(result.circuits, logicals=[logical], rounds=2)
        noisy = stimsynth.add_noise(memory, model="uniform", p=1e-3)
        assert len(noisy.shortest_graphlike_error()) == 5


@pytest.mark.parametrize(
    "operators",
    [["XXXX"], ["-ZZZZ"], ["XYZY"], ["XXXX", "ZZZZ"], ["XX__", "-YY__", "ZZ__"], ["XZ_Y", "-ZX__"]],
    ids=",".join,
)
def test_operators_are_measured_with_their_signs(operators):
    result, _ = solve(complete(4, 4), measure=operators, flag_order=1, depth=9)
    assert_measures(result.circuits["c"], operators)
    assert stimsynth.verify(result.circuits["c"], flag_order=1)


def test_x_and_z_checks_share_layers_and_use_cx_alone():
    result, figures = solve(complete(4, 2), measure=["XXXX", "ZZZZ"])
    assert (figures["depth"], figures["depth_proved_least"]) == (4, True)
    assert {i.name for i in result.circuits["c"] if stim.gate_data(i.name).is_unitary} == {"CX"}


def test_five_qubit_code_with_flags():
    regions = [[5, 6], [7, 8], [9, 10], [11, 12]]
    result, figures = solve(
        complete(5, 8), measure=FIVE_QUBIT_CODE, regions=regions, flag_order=1, depth=7
    )
    assert_measures(result.circuits["c"], FIVE_QUBIT_CODE)
    assert (figures["weight"], figures["flags"]) == ("pauli", 4)


@pytest.mark.parametrize(
    "gates", [["CZ", "H"], ["CX", "H", "S"], ["ISWAP", "H", "S"]], ids="+".join
)
def test_native_gates(gates):
    result, figures = solve(two_ancillas(), measure=["XX__", "__ZZ"], gates=gates)
    assert_measures(result.circuits["c"], ["XX__", "__ZZ"])
    assert figures["depth_proved_least"]


def test_operators_that_multiply_to_minus_one_share_two_ancillas():
    result, _ = solve(complete(2, 2), measure=["XX", "YY", "ZZ"], gates=["CX", "H", "S"])
    results = result.circuits["c"].compile_sampler().sample(20)
    converter = result.circuits["c"].compile_m2d_converter(skip_reference_sample=True)
    _, observables = converter.convert(measurements=results, separate_observables=True)
    assert (observables.sum(axis=1) % 2 == 1).all()


@pytest.mark.parametrize(
    ("size", "order", "weight"), [(6, 2, "css"), (6, 2, "pauli"), (8, 3, "css")]
)
def test_higher_flag_orders(size, order, weight):
    device = complete(size, size - 2)
    result, _ = solve(device, measure=["X" * size], flag_order=order, weight=weight, depth=8)
    assert stimsynth.verify(result.circuits["c"], flag_order=order, weight=weight)


def test_a_lone_ancilla_is_never_called_impossible_without_a_depth():
    bounded, _ = solve(one_ancilla(), measure=["XXXX"], flag_order=1, depth=6)
    assert (bounded.status, bounded.report["clash"]) == ("impossible", ["c.flag_order"])
    unbounded, _ = solve(Device([(0, 2), (1, 2)], data=[0, 1], max_degree=1), measure=["XX"])
    assert unbounded.status == "unknown"


def measurement_circuit(gates, root, ancillas, size):
    """The file for these CNOTs, or None where they do not measure X on all the data."""
    holds = {root}
    for control, target in gates:
        holds ^= {target} if control in holds else set()
    if not holds.issuperset(range(size)):
        return None
    lines = [f"{'RX' if a == root else 'R'} {a}" for a in ancillas]
    lines += [f"CX {control} {target}" for control, target in gates]
    for a in ancillas:
        lines.append(
            f"MX {a}\nOBSERVABLE_INCLUDE(0) rec[-1]" if a in holds else f"M {a}\nDETECTOR rec[-1]"
        )
    return stim.Circuit("\n".join(lines))


def exists_by_brute_force(device, depth, order):
    size = len(device.data)
    arcs = [arc for e in device.edges for arc in (e, e[::-1]) if arc[0] >= size]
    layers = [
        chosen
        for count in range(len(device.ancillas) + 1)
        for chosen in itertools.combinations(arcs, count)
        if len({qubit for arc in chosen for qubit in arc}) == 2 * count
    ]
    for schedule, root in itertools.product(
        itertools.product(layers, repeat=depth), device.ancillas
    ):
        circuit = measurement_circuit(sum(schedule, ()), root, device.ancillas, size)
        if circuit is not None and (not order or stimsynth.verify(circuit, flag_order=order)):
            return True
    return False


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize(
    "edges",
    [
        [(0, 4), (1, 4), (2, 5), (3, 5), (4, 5)],
        [(0, 4), (1, 4), (2, 4), (3, 5), (4, 5)],
        [(0, 4), (1, 4), (1, 5), (2, 5), (3, 5), (4, 5)],
    ],
)
def test_least_depth_equals_brute_force(edges, order):
    device = Device(edges, data=range(4))
    _, figures = solve(device, measure=["XXXX"], flag_order=order)
    assert figures["depth_proved_least"]
    assert not exists_by_brute_force(device, figures["depth"] - 1, order)


def finish(search):
    try:
        while True:
            next(search)
    except StopIteration as end:
        return end.value


@pytest.mark.parametrize("seed", range(6))
def test_symmetry_breaking_and_the_restriction_agree_with_the_plain_formula(seed):
    chooser = random.Random(seed)
    edges = [(q, chooser.randrange(5, 8)) for q in [*range(5), *chooser.sample(range(5), 2)]]
    device = Device([*edges, (5, 6), (6, 7), *[(5, 7)][: seed % 2]], data=range(5))
    task = Task(
        "c", measure=chooser.choice([["XXXXX"], ["XYZZX"], ["XXXX_", "_ZZ__"]]), flag_order=1
    )
    for depth in range(3, 7):
        question = Question([ResolvedTask(device, task)], {"c": depth}, Options())
        plain, canonical, restricted = (
            isinstance(finish(question.instance(**keys).solve()), Found)
            for keys in ({"canonical": False}, {}, {"restricted": True})
        )
        assert plain == canonical >= restricted


@pytest.mark.parametrize("operators", [["XXXX"], ["XXZZ"], ["XXXX", "ZZ__"]], ids=",".join)
def test_ordering_twin_qubits_loses_no_circuit(operators):
    device, task = complete(4, 3, max_degree_of={6: 2}), Task("c", measure=operators, flag_order=1)
    answers = []
    for depth in (3, 4, 5):
        question = Question([ResolvedTask(device, task)], {"c": depth}, Options())
        plain, ordered = (finish(question.instance(canonical=c).solve()) for c in (False, True))
        assert type(plain) is type(ordered)
        answers.append(isinstance(plain, Found))
    assert answers[-1] and not answers[0]


def test_the_synthesizers_fault_search_agrees_with_the_verifier():
    chooser, verdicts = random.Random(0), []
    ancillas, stabilizer = range(6, 10), stim.PauliString("XXXXXX")
    while len(verdicts) < 120:
        gates = [(chooser.choice(ancillas), qubit) for qubit in range(6)]
        gates += [tuple(chooser.sample(ancillas, 2)) for _ in range(6)]
        chooser.shuffle(gates)
        gates = [(6, 7), (7, 8), (6, 9), *gates, (8, 7), (9, 6)]
        if (circuit := measurement_circuit(gates, 6, ancillas, 6)) is None:
            continue
        flags = [t.value for i in circuit if i.name == "M" for t in i.targets_copy()]
        slots = [[Operation(("CX",), gate)] for gate in gates]
        candidate = Candidate(slots, {}, dict.fromkeys(flags, "Z"), flags, [])
        for order, weight in itertools.product((1, 2), ("css", "pauli")):
            rule = FlagProperty(order, range(6), [stabilizer], weight == "css", weight == "css")
            verdicts.append(bool(stimsynth.verify(circuit, flag_order=order, weight=weight)))
            assert verdicts[-1] == (next(rule.violations(candidate), None) is None)
    assert 0 < sum(verdicts) < len(verdicts)
