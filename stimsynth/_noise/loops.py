"""Rewrites a circuit as if it were unrolled, and keeps its loops folded.

What is written for an instruction may depend on all that lies between the `TICK`s around it. So
the passes of a loop with a `TICK` are all alike but for the first and the last, and one stands for
the others. A loop with no `TICK` is visited pass by pass, unless it is too long.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import stim

from stimsynth import _limits
from stimsynth._problem.stim_text import unrolled_size

_MOST_UNROLLED = 100_000  # Operations.


class Visit(NamedTuple):
    """Attributes:
    instruction: The same object in each pass.
    times: For how many runs between two `TICK`s it stands.
    section: Changes where passes with no `TICK` may have been skipped.
    """

    instruction: stim.CircuitInstruction
    times: int
    section: int


class _Loop(NamedTuple):
    body: list["stim.CircuitInstruction | _Loop"]
    counts: list[int]  # For how many passes each visited one stands.
    tag: str
    is_within_layer: bool
    size: int  # How many visits it takes.


_Block = list[stim.CircuitInstruction | _Loop]


def rewritten(
    circuit: stim.Circuit, rewrite: Callable[[list[Visit]], Iterable[stim.Circuit]]
) -> stim.Circuit:
    """`rewrite` gives what replaces each visit, and then what follows the last."""
    block = _opened(circuit)
    _limits.OPERATIONS.require(_size(block) - len(block), "its nest of loops", advice="flatten it")
    pieces = iter(rewrite(list(_visits(block, 1, [0]))))
    return _folded(block, pieces) + next(pieces)


def _opened(circuit: stim.Circuit) -> _Block:
    return [_loop(item) if isinstance(item, stim.CircuitRepeatBlock) else item for item in circuit]


def _loop(loop: stim.CircuitRepeatBlock) -> _Loop:
    body, count = _opened(own := loop.body_copy()), loop.repeat_count
    is_whole = count <= 3 or (not own.num_ticks and count * unrolled_size(own) <= _MOST_UNROLLED)
    counts = [1] * count if is_whole else [1, count - 2, 1]
    return _Loop(body, counts, loop.tag, not own.num_ticks, len(counts) * _size(body))


def _size(block: _Block) -> int:
    return sum(item.size if isinstance(item, _Loop) else 1 for item in block)


def _visits(block: _Block, times: int, section: list[int]) -> Iterator[Visit]:
    for item in block:
        if not isinstance(item, _Loop):
            yield Visit(item, times, section[0])
            continue
        for count in item.counts:
            skips = item.is_within_layer and count > 1
            section[0] += skips
            yield from _visits(item.body, times * count if skips else times, section)
            section[0] += skips


def _folded(block: _Block, pieces: Iterator[stim.Circuit]) -> stim.Circuit:
    circuit = stim.Circuit()
    for item in block:
        if not isinstance(item, _Loop):
            circuit += next(pieces)
            continue
        passes = ((_folded(item.body, pieces), count) for count in item.counts)
        runs = [
            (body, sum(count for _, count in alike))
            for body, alike in itertools.groupby(passes, key=lambda own: own[0])
        ]
        for number, (body, count) in enumerate(runs, start=1):
            if count == 1 and number < len(runs):
                circuit += body
            else:
                circuit.append(stim.CircuitRepeatBlock(count, body, tag=item.tag))
    return circuit
