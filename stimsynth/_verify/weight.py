"""The weight of an error: the least over its products with the output's stabilizers.

An error is known by its syndrome: bit i says if it anticommutes with `channel.output_flows[i]`.
"""

import functools
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from stimsynth import _limits
from stimsynth._verify import gf2
from stimsynth._verify.blocks import Blocks
from stimsynth._verify.channel import Channel
from stimsynth._verify.register import X, Y, Z

_TIDYING_STEPS = 20_000
_REMEMBERED = 1 << 21


class Part(NamedTuple):
    """Syndrome bits that can be judged alone, and the test that they weigh at most t."""

    bits: int
    within: Callable[[int, int], bool]


class MinWeight:
    """The paper's MinWt: the fewest of the given one-qubit Paulis that have a syndrome."""

    def __init__(self, channel: Channel, paulis: Iterable[int], qubits: Sequence[int]) -> None:
        syndromes = _one_qubit_syndromes(channel)
        register = channel.register
        self._units = {
            syndrome: register.on(qubit, pauli)
            for pauli in paulis
            for qubit in qubits
            if (syndrome := syndromes[qubit][pauli])
        }
        self.bits = 0
        self._flipping: dict[int, list[int]] = {}
        for unit in self._units:
            self.bits |= unit
            for bit in gf2.ones(unit):
                self._flipping.setdefault(bit + 1, []).append(unit)
        self._simple = sum(unit for unit in self._units if unit.bit_count() == 1)
        self.widest = max(map(int.bit_count, self._units), default=0)
        self._too_heavy: dict[int, int] = {}
        self._steps, self._most_steps = 0, _limits.VERIFICATION.value

    def within(self, syndrome: int, most: int) -> bool:
        """Whether an error of weight `most` or less has this syndrome."""
        size = syndrome.bit_count()
        if size <= most and syndrome & self._simple == syndrome:
            return True
        if size > most * self.widest or self._too_heavy.get(syndrome, 0) >= most:
            return False
        if syndrome in self._units or most == 1:
            return syndrome in self._units
        if any(self.within(syndrome ^ unit, most - 1) for unit in self.options(syndrome)):
            return True
        self._too_heavy[syndrome] = most
        return False

    def lightest(self, syndrome: int, *, below: int) -> int | None:
        """A lightest error with this syndrome, if one weighs less than `below` and shows soon."""
        for weight in range(below):
            if self.within(syndrome, weight):
                return self._error(syndrome, weight)
            if self._steps > _TIDYING_STEPS:
                break
        return None

    def options(self, syndrome: int) -> list[int]:
        """The syndromes of the one-qubit Paulis that flip its highest bit."""
        options = self._flipping.get(syndrome.bit_length(), [])
        self._steps += len(options)
        if self._steps > self._most_steps:
            _limits.VERIFICATION.require(self._steps, "weighing", advice="lower the flag order")
        return options

    def _error(self, syndrome: int, weight: int) -> int:
        if not syndrome:
            return 0
        unit = next(u for u in self.options(syndrome) if self.within(syndrome ^ u, weight - 1))
        return self._units[unit] ^ self._error(syndrome ^ unit, weight - 1)


def parts_of(channel: Channel, weight: str, blocks: Blocks) -> list[Part]:
    """The tests that an error must all pass to weigh at most t in each block."""
    kinds = [(X, Z, Y)] if weight == "pauli" else [(X,), (Z,)]
    groups: dict[int, list[MinWeight]] = {}  # By their syndrome bits, which no two share.
    for one in (MinWeight(channel, paulis, block) for block in blocks for paulis in kinds):
        bits, group = one.bits, [one]
        for shared in [other for other in groups if other & one.bits]:
            bits, group = bits | shared, groups.pop(shared) + group
        groups[bits] = group
    return [
        Part(bits, group[0].within if len(group) == 1 else _jointly(group))
        for bits, group in groups.items()
    ]


def _jointly(group: Sequence[MinWeight]) -> Callable[[int, int], bool]:
    """Where stabilizers mix X and Z or span blocks, one product with them must make all light."""

    @functools.lru_cache(maxsize=_REMEMBERED)
    def fits(syndrome: int, rooms: tuple[int, ...]) -> bool:
        if not syndrome:
            return True
        reach = sum(room * one.widest for room, one in zip(rooms, group, strict=True))
        return syndrome.bit_count() <= reach and any(
            fits(syndrome ^ unit, (*rooms[:index], room - 1, *rooms[index + 1 :]))
            for index, room in enumerate(rooms)
            if room
            for unit in group[index].options(syndrome)
        )

    return lambda syndrome, most: fits(syndrome, (most,) * len(group))


def light_error(channel: Channel, syndrome: int, guess: int) -> int:
    """An error with this syndrome: the lightest, unless that would take long to find.

    It is `guess` where that is one of the lightest.
    """
    register = channel.register
    error = guess
    for index, flow in enumerate(channel.output_flows):
        if (register.dual(error) & flow.after).bit_count() % 2 != syndrome >> index & 1:
            error ^= register.dual(1 << flow.after.bit_length() - 1)  # No other row has this pivot.
    while True:
        products = (error ^ stabilizer for stabilizer in channel.stabilizers)
        lighter = min(products, key=register.weight, default=error)
        if register.weight(lighter) >= register.weight(error):
            break
        error = lighter
    any_pauli = MinWeight(channel, (X, Z, Y), channel.outputs)
    return any_pauli.lightest(syndrome, below=register.weight(error)) or error


def _one_qubit_syndromes(channel: Channel) -> dict[int, dict[int, int]]:
    register = channel.register
    columns = [0] * register.width
    for index, flow in enumerate(channel.output_flows):
        for bit in gf2.ones(register.dual(flow.after)):
            columns[bit] |= 1 << index
    pairs = zip(register.qubits, columns[::2], columns[1::2], strict=True)
    return {qubit: {X: x, Z: z, Y: x ^ z} for qubit, x, z in pairs}
