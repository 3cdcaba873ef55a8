"""The 1-flag rounds of the built-in experiments, on a layout of the "pair" style.

Checks of one shape share a tile: a circuit that is synthesized once, with the least depth and the
fewest gates. The copies are then packed into common layers.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import stim

from stimsynth._codes.code import BASES, Check, pauli_on
from stimsynth._codes.layout import Layout
from stimsynth._core.detectors import record_text
from stimsynth._problem.device import Device
from stimsynth._problem.problem import Problem
from stimsynth._problem.task import Task
from stimsynth._protocols.check_circuit import CheckCircuit, dual, read_check_circuit
from stimsynth._protocols.packing import Gate, Order, pack


def synthesize_round(layout: Layout, checks: Sequence[Check]) -> list[CheckCircuit]:
    """One circuit for the X checks, then one for the Z checks."""
    return [read_check_circuit(flag_circuit(layout, checks, basis)) for basis in BASES]


def flag_circuit(layout: Layout, checks: Sequence[Check], basis: str) -> stim.Circuit:
    """A circuit, annotated as `synth` writes one, that measures the checks of this basis."""
    couplers = set(layout.device.edges)
    resets: dict[str, list[int]] = defaultdict(list)
    gates: list[Gate] = []
    orders: list[Order] = []
    readout = []
    for index, check in enumerate(check for check in checks if check.basis == basis):
        ancillas = layout.regions[check.support]
        shares = [[qubit for qubit in check.support if (qubit, a) in couplers] for a in ancillas]
        qubits = [*itertools.chain(*shares), *ancillas]
        start = len(gates)
        for instruction in _tile(tuple(map(len, shares))):
            name, targets = instruction.name, instruction.targets_copy()
            if name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
                label = name if name == "DETECTOR" else f"{name}({index})"
                readout.append(f"{label} {record_text(target.value for target in targets)}")
                continue
            placed = [qubits[target.value] for target in targets]
            if name in ("R", "RX"):
                resets[name] += placed
            elif name == "CX":
                gates += zip(placed[::2], placed[1::2], strict=True)
            elif name != "TICK":
                readout.append(_line(name, placed))
        for ancilla in ancillas:
            orders += _orders(layout.device, gates, start, ancilla)
    lines = [_line(name, qubits) for name, qubits in resets.items()]
    for layer in pack(gates, orders):
        lines += ["TICK", _line("CX", [qubit for gate in layer for qubit in gate])]
    circuit = stim.Circuit("\n".join([*lines, "TICK", *readout]))
    return circuit if basis == "X" else dual(circuit)


def _line(name: str, qubits: list[int]) -> str:
    return f"{name} {' '.join(map(str, qubits))}"


@functools.cache
def _tile(shares: tuple[int, ...]) -> stim.Circuit:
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
    return result.circuits[task.name]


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
