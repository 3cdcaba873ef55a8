"""The part of an experiment that repeats."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import stim

from stimsynth._core.gates import CompositeLayer, with_whole_gates
from stimsynth._core.layers import operations_of
from stimsynth._core.operations import Operation
from stimsynth._errors import InputError, note
from stimsynth._noise.learning import Step, is_channel

_MOST_PASSES = 8  # Of a loop. They show all that the rest would.


class Stretch(NamedTuple):
    """What lies between two `TICK`s. Where those mark no layers, one operation and its noise."""

    place: str
    steps: list[Step]

    @property
    def operations(self) -> list[Operation]:
        """Without feedback, which only changes the Pauli frame, and without padding."""
        return [
            Operation((op.name,), op.qubits)
            for op, _ in self.steps
            if op.qubits and not is_channel(op) and "[" not in op.targets
        ]


class Repeating(NamedTuple):
    """One pass of what repeats, from the middle of an experiment.

    Attributes:
        stretches: In their order, which goes round in a circle.
        first: The one with which the experiment's first pass seems to start.
        are_layers: Whether `TICK`s part them.
    """

    stretches: list[Stretch]
    first: int
    are_layers: bool


def whole_of(circuit: stim.Circuit) -> Repeating:
    """For a circuit that is one pass. Noise with no operation beside it joins the one before."""
    if "I[delay" in str(circuit):
        note("its delays are left out, and each qubit waits as long as a layer takes")
    numbered = list(_steps(circuit, [0]))
    ends = [(tick, q) for tick, step in numbered if _is_gate(step.op) for q in step.op.qubits]
    are_layers, stretches = len(set(ends)) == len(ends), list[Stretch]()
    for tick, group in itertools.groupby(numbered, key=lambda item: item[0]):
        steps = [step for _, step in group]
        for own in [steps] if are_layers else ([step] for step in steps):
            stretch = Stretch(f"layer {tick}" if are_layers else f"operation {len(stretches)}", own)
            if stretch.operations:
                stretches.append(stretch)
            elif stretches:
                stretches[-1].steps.extend(own)
    return Repeating(stretches, 0, are_layers)


def _is_gate(op: Operation) -> bool:
    return op.is_two_qubit and op.name[0] != "M" and not is_channel(op)


def _steps(block: stim.Circuit, ticks: list[int]) -> Iterator[tuple[int, Step]]:
    """Each with the number of `TICK`s before it, which `ticks` counts."""
    for is_loop, items in itertools.groupby(
        block, lambda i: isinstance(i, stim.CircuitRepeatBlock)
    ):
        for item in items if is_loop else with_whole_gates(items):
            if isinstance(item, stim.CircuitRepeatBlock):
                body, passes = item.body_copy(), min(item.repeat_count, _MOST_PASSES)
                for _ in range(passes):
                    yield from _steps(body, ticks)
                ticks[0] += body.num_ticks * (item.repeat_count - passes)
            else:
                ticks[0] += item.name == "TICK"
                rates = () if isinstance(item, CompositeLayer) else tuple(item.gate_args_copy())
                yield from ((ticks[0], Step(op, rates)) for op in operations_of(item))


def repeating_part(circuit: stim.Circuit) -> Repeating:
    """Raises `InputError` if nothing repeats, or if more than a first and a last pass differ."""
    stretches, _, are_layers = whole_of(circuit)
    keys = [tuple(sorted(stretch.operations)) for stretch in stretches]
    gates = np.array([sum(len(op.qubits) > 1 for op in key) for key in keys], int)
    results = np.array([sum(op.name[0] == "M" for op in key) for key in keys], int)
    first, matched, length = _longest_repeat(keys, gates, results)
    if not length:
        raise InputError(
            f"found no repeating round in {gates.sum()} two-qubit gates and {results.sum()} "
            "measurements; give a memory experiment of at least two rounds, and better three"
        )
    last, own = first + matched + length, gates[first : first + length].sum()
    for outside in (range(first), range(last, len(keys))):
        if (others := gates[outside].sum()) > 1.5 * own:
            raise InputError(
                f"a round of {own} two-qubit gates repeats from {stretches[first].place} to "
                f"{stretches[last - 1].place}, but {others} more lie from "
                f"{stretches[outside[0]].place} to {stretches[outside[-1]].place}; give a memory "
                "experiment of one kind of round"
            )
    middle = first + matched // 2
    return Repeating(stretches[middle : middle + length], (first - middle) % length, are_layers)


def _longest_repeat(
    keys: Sequence[object], gates: np.ndarray, results: np.ndarray
) -> tuple[int, int, int]:
    """Where the longest run starts that recurs a fixed distance on, its size, and that distance."""
    numbers: dict[object, int] = {}
    codes = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    best = (0, 0, 0)
    for length in range(2, len(codes)):
        if len(codes) - length <= best[1]:
            break
        edges = np.flatnonzero(np.diff(codes[length:] == codes[:-length], prepend=0, append=0))
        if len(edges):
            longest = int(np.argmax(edges[1::2] - edges[::2]))
            first, last = edges[2 * longest : 2 * longest + 2].tolist()
            own = slice(first, first + length)
            # All of a pass's gates must be seen again, though its resets and measurements need not.
            is_whole = gates[first:last].sum() >= gates[own].sum() > 0 and results[own].any()
            if is_whole and last - first > best[1]:
                best = first, last - first, length
    return best
