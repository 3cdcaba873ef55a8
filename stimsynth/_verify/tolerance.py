"""The two kinds of fault tolerance: the flag order and the distance."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import stim

from stimsynth import _limits
from stimsynth._verify.blocks import Blocks
from stimsynth._verify.channel import Channel, Flow
from stimsynth._verify.faults import FaultTable
from stimsynth._verify.replay import counterexample
from stimsynth._verify.search import UndetectedSets
from stimsynth._verify.verdict import Counterexample
from stimsynth._verify.weight import Part, parts_of

# A search this small runs before a larger one is refused: its counterexample settles both.
_QUICK_SEARCH = 10**6
# The share of the size limit that an order may take when nobody asked for it.
_UNASKED_SHARE = 0.02

# Sets of faults, and whether a given residual is harmless for a given number of faults.
Search = tuple[UndetectedSets, Callable[[int, int], bool]]


class Outcome(NamedTuple):
    """No set of up to `safe` faults does harm. The counterexample, if any, has one more."""

    safe: int
    counterexample: Counterexample | None = None


def check_flag_order(
    channel: Channel, flags: Sequence[int], order: int, weight: str, blocks: Blocks, *, asked: bool
) -> Outcome:
    """The paper's IsVFlag for v = `order`. Unless `asked`, it stops short of a costly order."""
    _limits.FLAG_ORDER.require(order, f"checking flag order {order}", advice="lower the flag order")
    if not order:
        return Outcome(0)
    table = FaultTable(channel, [*channel.output_flows, *(Flow(results=flag) for flag in flags)])
    detectors = (1 << len(flags)) - 1 << len(channel.output_flows)

    def search(part: Part) -> Search:
        return UndetectedSets(table, detectors=detectors, residual=part.bits), part.within

    searches = [search(part) for part in parts_of(channel, weight, blocks)]
    # No error weighs more than a block has qubits.
    sizes = range(1, min(order + 1, max(map(len, blocks))))
    refuse = partial(_require, f"flag order {order}", "lower the flag order") if asked else None
    return _search_by_size(channel, flags, searches, sizes, refuse) or Outcome(order)


def check_distance(
    channel: Channel,
    flags: Sequence[int],
    checks: Sequence[stim.PauliString],
    logicals: Sequence[stim.PauliString],
    distance: int,
) -> Counterexample | None:
    """Fewer than `distance` faults that flip a logical, but no flag and no check."""
    paulis = map(channel.register.encode, [*logicals, *checks])
    watched = [*(Flow(pauli, pauli) for pauli in paulis), *(Flow(results=flag) for flag in flags)]
    table = FaultTable(channel, watched)
    detectors = (1 << len(watched)) - (1 << len(logicals))
    together: dict[int, int] = {}  # The X logicals of a CSS code share a search, as do the Z ones.
    for index in range(len(logicals)):
        linked = table.linked(1 << index, detectors)
        together[linked] = together.get(linked, 0) | 1 << index
    searches: list[Search] = [
        (UndetectedSets(table, detectors=linked, residual=bits), lambda flipped, _: not flipped)
        for linked, bits in together.items()
    ]
    sizes = range(1, min(distance, 1 + max(sets.largest for sets, _ in searches)))
    refuse = partial(_require, f"distance {distance}", "lower the distance")
    outcome = _search_by_size(channel, flags, searches, sizes, refuse)
    return outcome.counterexample if outcome else None


def _search_by_size(
    channel: Channel,
    flags: Sequence[int],
    searches: Sequence[Search],
    sizes: range,
    refuse: Callable[[float], None] | None,
) -> Outcome | None:
    """Searches each size in turn. None means that all are harmless."""

    def cost(size: int) -> float:
        return sum(sets.estimate(size) for sets, _ in searches)

    for size in sizes:
        if refuse is None and cost(size) > _UNASKED_SHARE * _limits.VERIFICATION.value:
            return Outcome(size - 1)
        if refuse is not None and cost(size) > min(_QUICK_SEARCH, _limits.VERIFICATION.value):
            for larger in range(size, sizes.stop):
                refuse(cost(larger))
        for sets, within in searches:
            if choices := sets.harmful(size, within):
                return Outcome(size - 1, counterexample(channel, flags, choices))
    return None


def _require(what: str, advice: str, size: float) -> None:
    _limits.VERIFICATION.require(size, f"checking {what}", advice=advice)
