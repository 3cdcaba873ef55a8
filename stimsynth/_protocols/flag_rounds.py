"""The 1-flag rounds of the built-in experiments, on a layout of the "pair" style.

Checks of one shape share a tile: a circuit that is synthesized once, with the least depth and the
fewest gates. The copies are then packed into common layers.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from stimsynth._codes.code import BASES, Check, pauli_on
from stimsynth._codes.layout import Layout
from stimsynth._core.chunk import Chunk, Flow
from stimsynth._core.operations import RESETS, Operation, Word, operation
from stimsynth._core.operators import Operator
from stimsynth._problem.device import Device
from stimsynth._problem.problem import Problem
from stimsynth._problem.task import Task
from stimsynth._protocols.check_circuit import as_round, dual, read_check_circuit
from stimsynth._protocols.packing import Gate, Order, pack


def synthesize_round(
    layout: Layout, checks: Sequence[Check], kept: Sequence[Operator] = ()
) -> list[Chunk]:
    """One chunk for the X checks, then one for the Z checks."""
    return as_round([flag_chunk(layout, checks, basis) for basis in BASES], kept)


def flag_chunk(layout: Layout, checks: Sequence[Check], basis: str) -> Chunk:
    """Measures the checks of this basis."""
    couplers = set(layout.device.edges)
    resets: dict[Word, list[Operation]] = defaultdict(list)
    gates: list[Gate] = []
    orders: list[Order] = []
    results: list[Operation] = []
    flows: list[Flow] = []
    for check in (check for check in checks if check.basis == basis):
        ancillas = layout.regions[check.support]
        shares = [[qubit for qubit in check.support if (qubit, a) in couplers] for a in ancillas]
        tile, start = _tile(tuple(map(len, shares))), len(gates)
        tile = tile.moved(dict(enumerate(itertools.chain(*shares, ancillas))))
        flows += (
            flow._replace(results=frozenset(result + len(results) for result in flow.results))
            for flow in tile.flows
        )
        results += tile.measurements
        for op in itertools.chain(*tile.layers):
            if op.name in RESETS:
                resets[op.word].append(op)
            elif op.is_two_qubit:
                gates.append((op.qubits[0], op.qubits[1]))
        for ancilla in ancillas:
            orders += _orders(layout.device, gates, start, ancilla)
    middle = (tuple(operation("CX", *gate) for gate in layer) for layer in pack(gates, orders))
    layers = tuple(itertools.chain(*resets.values())), *middle, tuple(results)
    chunk = Chunk(layers, tuple(sorted(flows, key=lambda flow: not flow.start)))
    return chunk if basis == "X" else dual(chunk)


@functools.cache
def _tile(shares: tuple[int, ...]) -> Chunk:
    """An X check by a line of ancillas, each coupled to its share of the data, which come first."""
    from stimsynth._synthesis.synthesize import synthesize

    weight = sum(shares)
    ancillas = range(weight, weight + len(shares))
    owners = [a for a, share in zip(ancillas, shares, strict=True) for _ in range(share)]
    device = Device([*enumerate(owners), *itertools.pairwise(ancillas)], data=range(weight))
    task = Task("tile", measure=[pauli_on("X", range(weight))], flag_order=1, minimize_gates=True)
    result = synthesize(Problem(device, task))
    if result.report["stopped"] == "interrupted":
        raise KeyboardInterrupt  # The best tile so far would give another experiment.
    return read_check_circuit(result.circuits[task.name])


def _orders(device: Device, gates: list[Gate], start: int, ancilla: int) -> Iterator[Order]:
    """What must stay of the order of an ancilla's gates, which begin at `start`.

    Exchanging two of its data qubits is a symmetry of the tile, so a run of gates on data may take
    any order. But the middle one of three must not come first: its hook would then be two errors
    apart, which matching decoders cannot take as one.
    """
    own = [index for index in range(start, len(gates)) if ancilla in gates[index]]
    runs: list[list[int]] = []
    for on_data, group in itertools.groupby(own, key=lambda index: gates[index][1] in device.data):
        run = list(group)
        runs += [run] if on_data else [[index] for index in run]
    for earlier, later in itertools.pairwise(runs):
        yield from ((second, [first]) for first in earlier for second in later)

    def span(pair: tuple[int, int]) -> float:
        return math.dist(*(device.coords[gates[index][1]] for index in pair))

    for three in (run for run in runs if len(run) == 3):
        ends = max(itertools.combinations(three, 2), key=span)
        yield next(index for index in three if index not in ends), ends
