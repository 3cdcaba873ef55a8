"""Least depths and gate counts against breadth-first search."""

import itertools
import random

import pytest
import stim

from stimsynth import Device
from tests.synthesis.problems import line, solve


def moves(gates, edges, size, arity):
    """Each way to place one gate of this arity, as (qubits, tableau)."""
    places = [(q,) for q in range(size)] if arity == 1 else [*edges, *(e[::-1] for e in edges)]
    for name, place in itertools.product(gates, places):
        if len(gate := stim.Tableau.from_named_gate(name)) == arity:
            tableau = stim.Tableau(size)
            tableau.append(gate, place)
            yield place, tableau


def layers(options, size):
    """Every product of moves on disjoint qubits."""
    for count in range(1, size + 1):
        for chosen in itertools.combinations(options, count):
            qubits = [qubit for place, _ in chosen for qubit in place]
            if len(set(qubits)) == len(qubits):
                total = stim.Tableau(size)
                for _, tableau in chosen:
                    total = total.then(tableau)
                yield total


def breadth_first(size, steps, free=()):
    """Each reachable tableau with its least number of steps. Free moves cost nothing."""
    reached, frontier, level = {}, [stim.Tableau(size)], 0
    while frontier:
        ring = []
        for tableau in frontier:
            if (key := str(tableau)) not in reached:
                reached[key] = (tableau, level)
                ring.append(tableau)
                frontier.extend(tableau.then(move) for move in free)
        frontier, level = [tableau.then(step) for tableau in ring for step in steps], level + 1
    return list(reached.values())


def spread(reached, count):
    """Targets from every level, the deepest included."""
    chooser, by_level = random.Random(0), {}
    for tableau, level in reached:
        by_level.setdefault(level, []).append(tableau)
    levels = sorted(by_level, reverse=True)
    return [
        (chooser.choice(by_level[k]), k) for k in itertools.islice(itertools.cycle(levels), count)
    ]


def assert_least(edges, target, depth, **keys):
    result, figures = solve(Device(edges), unitary=target, **keys)
    circuit = result.circuits["c"].to_tableau()
    assert circuit + stim.Tableau(len(target) - len(circuit)) == target
    assert (figures["depth"], figures["depth_proved_least"]) == (depth, True)


@pytest.mark.parametrize(
    ("edges", "solver"),
    [([(0, 1), (1, 2), (0, 2)], "cadical"), (line(4), "cadical"), (line(3), "z3")],
)
def test_cnot_depths(edges, solver):
    size = max(map(max, edges)) + 1
    steps = list(layers(list(moves(["CX"], edges, size, 2)), size))
    for target, depth in spread(breadth_first(size, steps), 9):
        assert_least(edges, target, depth, gates=["CX"], solver=solver)


@pytest.mark.parametrize(
    "gates",
    [
        ["CX", "H", "S"],
        ["CZ", "H"],
        ["ISWAP", "SQRT_X", "S"],
        ["CX", "S"],
        ["CY", "C_XYZ"],
        ["SQRT_XX", "SWAP", "Z"],
        ["CXSWAP", "X"],
    ],
    ids="+".join,
)
def test_two_qubit_depths_with_signs(gates):
    steps, free = ([move for _, move in moves(gates, line(2), 2, arity)] for arity in (2, 1))
    for target, depth in spread(breadth_first(2, steps, free), 8):
        assert_least(line(2), target, depth, gates=gates)


@pytest.mark.parametrize("gates", [["CX", "H", "Y"], ["CZ", "SQRT_X"]], ids="+".join)
def test_the_papers_count_of_layers(gates):
    options = [move for arity in (1, 2) for move in moves(gates, line(2), 2, arity)]
    reached = [pair for pair in breadth_first(2, list(layers(options, 2))) if pair[1] <= 6]
    for target, depth in spread(reached, 7):
        assert_least(line(2), target, depth, gates=gates, depth_counts="all")


def test_three_qubit_cliffords_need_no_more_than_they_were_built_with():
    """The normal form for free gates must lose no circuit, here where gates meet in the middle."""
    chooser = random.Random(1)
    for depth in (2, 3, 4, 4):
        circuit = stim.Circuit()
        for _ in range(depth):
            for qubit in range(3):
                circuit.append(chooser.choice(["H", "S", "SQRT_X", "C_XYZ", "Y"]), [qubit])
            circuit.append("CX", chooser.choice([(0, 1), (1, 0), (1, 2), (2, 1)]))
        _, free = solve(Device(line(3)), unitary=circuit)
        # A cap that never binds turns the normal form and the sign shortcut off.
        _, plain = solve(
            Device(line(3)), unitary=circuit, gates=["CX", "H", "S"], max_gates={"H": 99}
        )
        assert free["depth"] == plain["depth"] <= depth


def test_fewest_cnots():
    steps = [move for _, move in moves(["CX"], line(3), 3, 2)]
    for target, count in spread(breadth_first(3, steps), 9):
        _, figures = solve(
            Device(line(3)), unitary=target, gates=["CX"], depth=9, minimize_gates=True
        )
        assert (figures["two_qubit_gates"], figures["gates_proved_least"]) == (count, True)


def test_the_papers_worked_example():
    device = Device([(1, 2), (1, 3)])
    result, figures = solve(device, unitary="CX 1 2\nCX 1 3", gates=["CX"], depth=2)
    assert figures["two_qubit_gates"] == 2
    assert result.circuits["c"].to_tableau() == stim.Circuit("CX 1 2 1 3").to_tableau()
    assert solve(device, unitary="CX 1 2\nCX 1 3", gates=["CX"], depth=1)[0].status == "impossible"


def test_one_qubit_gates_compose_within_a_layer():
    keys = {"unitary": "Y 0", "gates": ["X", "Z"], "depth_counts": "all"}
    assert solve(Device(line(2)), **keys)[1]["depth"] == 2
    assert solve(Device(line(2)), compose_gates=True, **keys)[1]["depth"] == 1


@pytest.mark.parametrize(
    ("unitary", "gates"),
    [("H 0", ["CX"]), ("X 0", ["CX"]), ("S 0", ["CX", "H"]), ("CX 0 1", ["H", "SWAP"])],
)
def test_gates_that_can_never_do_it(unitary, gates):
    result, _ = solve(Device(line(2)), unitary=unitary, gates=gates)
    assert result.status == "impossible"
    assert "no depth" in result.report["reason"]


def test_a_generous_depth_leaves_no_useless_gate():
    for seed_target in ("CX 0 1", "CX 0 2", "SWAP 0 1\nCX 2 3"):
        result, _ = solve(Device(line(4)), unitary=seed_target, gates=["CX"], depth=12)
        gates = [g for i in result.circuits["c"] if i.name == "CX" for g in i.target_groups()]
        wanted = stim.Circuit(seed_target + "\nI 3").to_tableau()
        for kept in itertools.chain(
            *(itertools.combinations(gates, len(gates) - k) for k in (1, 2) if k <= len(gates))
        ):
            circuit = stim.Circuit("I 3")
            circuit.append("CX", [target for gate in kept for target in gate])
            assert circuit.to_tableau() != wanted


def test_an_ancilla_shortens_a_distant_gate():
    result, figures = solve(Device(line(3), data=[0, 2]), unitary="CX 0 2", gates=["CX"])
    assert figures["depth"] == 3
    assert result.circuits["c"].has_flow(stim.Flow("X0 -> X0*X2"))
