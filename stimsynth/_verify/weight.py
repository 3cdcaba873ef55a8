"""The weight of an error: the least over its products with the output's stabilizers.

An error is known by its syndrome: bit i says if it anticommutes with `channel.output_flows[i]`.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from stimsynth import _limits
from stimsynth._verify import gf2
from stimsynth._verify.channel import Channel
from stimsynth._verify.register import X, Y, Z

_TIDYING_STEPS = 20_000


class Part(NamedTuple):
    """Syndrome bits that can be judged alone, and the test that they weigh at most t."""

    bits: int
    within: Callable[[int, int], bool]


class MinWeight:
    """The paper's MinWt: the fewest of the given one-qubit Paulis that have a syndrome."""

    def __init__(self, channel: Channel, paulis: Iterable[int]) -> None:
        syndromes = _one_qubit_syndromes(channel)
        register = channel.register
        self._units = {
            syndrome: register.on(qubit, pauli)
            for pauli in paulis
            for qubit in channel.outputs
            if (syndrome := syndromes[qubit][pauli])
        }
        self.bits = 0
        self._flipping: dict[int, list[int]] = {}
        for unit in self._units:
            self.bits |= unit
            for bit in gf2.ones(unit):
                self._flipping.setdefault(bit + 1, []).append(unit)
        self._simple = sum(unit for unit in self._units if unit.bit_count() == 1)
        self._widest = max(map(int.bit_count, self._units), default=0)
        self._too_heavy: dict[int, int] = {}
        self._steps, self._most_steps = 0, _limits.VERIFICATION.value

    def within(self, syndrome: int, most: int) -> bool:
        """Whether an error of weight `most` or less has this syndrome."""
        size = syndrome.bit_count()
        if size <= most and syndrome & self._simple == syndrome:
            return True
        if size > most * self._widest or self._too_heavy.get(syndrome, 0) >= most:
            return False
        if syndrome in self._units or most == 1:
            return syndrome in self._units
        options = self._options(syndrome)
        self._steps += len(options)
        if self._steps > self._most_steps:
            _limits.VERIFICATION.require(self._steps, "weighing", advice="lower the flag order")
        if any(self.within(syndrome ^ unit, most - 1) for unit in options):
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

    def sums(self, most: int) -> set[int]:
        """The syndromes of all errors of weight `most` or less."""
        sums = {0}
        for _ in range(most):
            sums |= {total ^ unit for total in sums for unit in self._units}
        return sums

    def _options(self, syndrome: int) -> list[int]:
        return self._flipping.get(syndrome.bit_length(), [])

    def _error(self, syndrome: int, weight: int) -> int:
        if not syndrome:
            return 0
        unit = next(u for u in self._options(syndrome) if self.within(syndrome ^ u, weight - 1))
        return self._units[unit] ^ self._error(syndrome ^ unit, weight - 1)


def parts_of(channel: Channel, weight: str) -> list[Part]:
    """The tests that an error must all pass to weigh at most t."""
    if weight == "pauli":
        any_pauli = MinWeight(channel, (X, Z, Y))
        return [Part(any_pauli.bits, any_pauli.within)]
    x_weight, z_weight = MinWeight(channel, [X]), MinWeight(channel, [Z])
    if not x_weight.bits & z_weight.bits:
        return [Part(one.bits, one.within) for one in (x_weight, z_weight)]

    # Stabilizers that mix X and Z: one product with them must make both parts light.
    def within(syndrome: int, most: int) -> bool:
        return any(z_weight.within(syndrome ^ x_part, most) for x_part in x_weight.sums(most))

    return [Part(x_weight.bits | z_weight.bits, within)]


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
    return MinWeight(channel, (X, Z, Y)).lightest(syndrome, below=register.weight(error)) or error


def _one_qubit_syndromes(channel: Channel) -> dict[int, dict[int, int]]:
    register = channel.register
    columns = [0] * register.width
    for index, flow in enumerate(channel.output_flows):
        for bit in gf2.ones(register.dual(flow.after)):
            columns[bit] |= 1 << index
    pairs = zip(register.qubits, columns[::2], columns[1::2], strict=True)
    return {qubit: {X: x, Z: z, Y: x ^ z} for qubit, x, z in pairs}
