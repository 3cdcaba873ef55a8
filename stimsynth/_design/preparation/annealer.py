"""A candidate as the arrays of the compiled search, and back."""

import functools
import math
import random
from collections.abc import Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from stimsynth._core.gf2 import transpose
from stimsynth._core.operations import MEASUREMENTS, RESETS, operation
from stimsynth._design.preparation.annealing import tables
from stimsynth._design.preparation.annealing.metropolis import advance
from stimsynth._design.preparation.candidate import Candidate
from stimsynth._design.preparation.goal import Goal

_MOST_SYNDROME_BITS = 36
_WORD_BITS = 63
_MOST_TOGGLES = 2048


class Prices(NamedTuple):
    """In gates: of a unit of harm, of a coupler by which a gate is too long, and of a layer."""

    temperature: float
    harm: float
    length: float = 0.0
    depth: float = 0.0


class Annealer:
    """One chain from a circuit of `CX` gates.

    Args:
        goal: A CSS state.
        start: It need not be v-flag, and its gates may join any of the sites.
        patch: The sites, with their couplers. None if all qubits meet.
        most_live: The most qubits at a time, if all qubits meet.
        rng: Seeds the chain.
    """

    def __init__(
        self,
        goal: Goal,
        start: Candidate,
        patch: nx.Graph | None,
        most_live: int,
        rng: random.Random,
    ) -> None:
        self._sites = None if patch is None else sorted(patch)
        start, places = start.on_wires()
        wires = 2 * len(places) + (2 if patch is None else 4) * goal.size * max(1, goal.flag_order)
        gates = 2 * start.two_qubit_gates + 8 * wires
        board = _board(patch, most_live, goal.pinned)
        masks = goal.masks("Z"), goal.masks("X")
        self._chain = _empty_chain(gates, wires, goal.size, goal.flag_order, masks, board, rng)
        self._fill(self._chain.net, start, places)
        self.harm = 0

    def advance(self, moves: int, prices: Prices) -> None:
        self.harm, _ = advance(self._chain, moves, *map(float, prices))

    @property
    def record(self) -> tuple[float, float]:
        """The gates and the depth of `best`."""
        gates, depth = self._chain.record.tolist()
        return (gates, depth) if gates <= len(self._chain.net.controls) else (math.inf, math.inf)

    @property
    def best(self) -> Candidate:
        """The best so far that is v-flag and has its gates on couplers."""
        return self._candidate(self._chain.best)

    @property
    def current(self) -> Candidate:
        return self._candidate(self._chain.net)

    def _fill(self, net: tables.Net, start: Candidate, places: Sequence[int]) -> None:
        data = len(start.outputs)
        slots = dict(enumerate(range(data)))
        free = [iter(range(data + (data + kind) % 2, len(net.sites), 2)) for kind in (0, 1)]
        for (name,), qubits, _ in start.ops:
            if name in MEASUREMENTS:
                slots[qubits[0]] = next(free[name == "MX"])
        for (name,), qubits, _ in start.ops:
            if name == "CX":
                net.controls[net.size[0]], net.targets[net.size[0]] = (slots[q] for q in qubits)
                net.size[0] += 1
            elif name in RESETS:
                net.is_plus[slots[qubits[0]]] = name == "RX"
        if self._sites:
            for wire, place in enumerate(places):
                net.sites[slots[wire]] = self._sites.index(place)

    def _candidate(self, net: tables.Net) -> Candidate:
        data, size = self._chain.data, net.size[0]
        sites = [self._sites[k] for k in net.sites] if self._sites else range(len(net.sites))
        gates = list(zip(net.controls[:size].tolist(), net.targets[:size].tolist(), strict=True))
        last_gates = {wire: index for index, gate in enumerate(gates) for wire in gate}
        ops, begun = [], set[int]()

        def begin(wires: Sequence[int]) -> None:
            for wire in wires:
                if wire not in begun:
                    begun.add(wire)
                    ops.append(operation("RX" if net.is_plus[wire] else "R", sites[wire]))

        for index, gate in enumerate(gates):
            begin(gate)
            ops.append(operation("CX", *(sites[wire] for wire in gate)))
            ended = (wire for wire in gate if wire >= data and last_gates[wire] == index)
            ops += [operation("MX" if wire % 2 else "M", sites[wire]) for wire in ended]
        begin(range(data))
        return Candidate(ops, sites[:data])


def compile_annealer() -> None:
    """Spares a later search the wait."""
    chain = _empty_chain(1, 2, 1, 0, ([], [1]), _board(None, 2, []), random.Random(0))
    advance(chain, 0, 1.0, 1.0, 1.0, 1.0)


def _empty_chain(
    gates: int,
    wires: int,
    data: int,
    flag_order: int,
    masks: tuple[list[int], list[int]],
    board: tables.Board,
    rng: random.Random,
) -> tables.Chain:
    """Has room for so many gates and wires. `masks` are the state's Z and X generators."""

    def words(count: int) -> np.ndarray:
        return np.zeros(count, np.int64)

    cells, slots = max(wires, len(board.degrees)), 1 << tables.SLOT_BITS
    return tables.Chain(
        net=_empty_net(gates, wires),
        proposal=_empty_net(gates, wires),
        best=_empty_net(gates, wires),
        data=data,
        flag_order=flag_order,
        x=_errors(masks[0], data, flag_order, wires, 0),
        z=_errors(masks[1], data, flag_order, wires, 1),
        board=board,
        keys=np.array(_independent(wires, _WORD_BITS)),
        active=words(wires + 1),
        spares=words(2),
        values=words(wires),
        effects=words(wires),
        marks=words(wires),
        owners=words(cells),
        levels=words(cells),
        toggles=tables.Toggles(*(words(_MOST_TOGGLES) for _ in tables.Toggles._fields)),
        stamps=words(slots),
        heads=words(slots),
        faults=words(gates + wires),
        links=words(gates + wires),
        clock=np.array([rng.randrange(1, 0x7FFFFFFF), 0]),
        record=np.array([gates + 1, 0]),
    )


def _empty_net(gates: int, wires: int) -> tables.Net:
    controls, targets, sites = (np.zeros(size, np.uint16) for size in (gates, gates, wires))
    is_plus = (np.arange(wires) % 2).astype(np.uint8)
    return tables.Net(np.zeros(1, np.int64), controls, targets, is_plus, sites)


def _independent(count: int, bits: int) -> list[int]:
    """Words that are independent as far as the bits go, and random past that."""
    rng = random.Random(0)
    return [1 << k if k < bits else rng.getrandbits(bits) for k in range(count)]


def _errors(masks: list[int], data: int, order: int, wires: int, parity: int) -> tables.Errors:
    """Those that flip the generators `masks`, and the flags of the wires with this parity."""
    bits = min(len(masks), _MOST_SYNDROME_BITS)
    rows = [0] * bits
    for mask, word in zip(masks, _independent(len(masks), bits), strict=True):
        rows = [row ^ mask * (word >> bit & 1) for bit, row in enumerate(rows)]
    columns = transpose(rows, range(data))
    flags = iter(_independent(wires, _WORD_BITS - bits))
    units = columns + [next(flags) << bits if w % 2 == parity else 0 for w in range(data, wires)]
    return tables.Errors(np.array(units), (1 << bits) - 1, *_light(tuple(columns), order))


@functools.lru_cache(maxsize=2)
def _light(columns: tuple[int, ...], order: int) -> tuple[np.ndarray, np.ndarray]:
    weights, shell = {0: 0}, {0}
    for weight in range(1, order + 1):
        shell = {syndrome ^ column for syndrome in shell for column in columns} - weights.keys()
        weights.update(dict.fromkeys(shell, weight))
    size = 4 << len(weights).bit_length()
    syndromes = [0] * size
    for syndrome in filter(None, weights):
        slot = tables.hashed(syndrome) % size
        while syndromes[slot]:
            slot = (slot + 1) % size
        syndromes[slot] = syndrome
    return np.array(syndromes), np.array([weights[syndrome] for syndrome in syndromes], np.int8)


def _board(patch: nx.Graph | None, most_live: int, pinned: list[int]) -> tables.Board:
    graph = nx.Graph() if patch is None else patch
    index = {site: k for k, site in enumerate(sorted(graph))}
    distances = np.full((len(index), len(index)), len(index), np.int16)
    neighbors, degrees = np.zeros_like(distances), np.zeros(len(index), np.int64)
    for site, lengths in nx.all_pairs_shortest_path_length(graph):
        distances[index[site], [index[other] for other in lengths]] = list(lengths.values())
        near = sorted(index[other] for other in graph[site] or [site])
        degrees[index[site]] = len(near)
        neighbors[index[site], : len(near)] = near
    sites = np.array([index[site] for site in pinned if index], np.int64)
    return tables.Board(patch is None, most_live, distances, neighbors, degrees, sites)
