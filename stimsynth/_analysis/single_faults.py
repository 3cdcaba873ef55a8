"""The single faults of any layers under any noise, merged by the flows that they flip."""

import functools
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from stimsynth._core.operations import Layer
from stimsynth._core.operators import Slice
from stimsynth._noise.channels import Moment, Noise, grouped

# A decoder that has seen a fault's Z part expects its X part, which then counts for this share.
CORRELATED_SHARE = 0.35

Probabilities = dict[int, float]


class Faults(NamedTuple):
    """Depolarizing stays whole, since it splits by sector faster than its outcomes do.

    Attributes:
        singles: Its rate, by the flows with an X part on the qubit and those with a Z part.
        pairs: Its rate, and the same for two qubits.
        others: The probability of all other faults, by the flows that they flip.
    """

    singles: dict[tuple[int, int], float]
    pairs: list[tuple[float, int, int, int, int]]
    others: Probabilities

    def outcomes(self) -> Probabilities:
        """The probability of each set of flipped flows."""
        errors = defaultdict(float, self.others)
        for (x, z), rate in self.singles.items():
            for flips in (x, z, x ^ z):
                errors[flips] += rate / 3
        for rate, x, z, other_x, other_z in self.pairs:
            for flips in (0, x, z, x ^ z):
                for other in (0, other_x, other_z, other_x ^ other_z):
                    errors[flips ^ other] += rate / 15
        return errors

    def by_sector(self, z_flows: int, *, is_aligned: bool) -> list[Probabilities]:
        """The X errors and the Z errors of a CSS circuit.

        Args:
            z_flows: The flows that X errors flip.
            is_aligned: Whether all flows of one sector have the same Pauli on a qubit.
        """
        outcomes = self.others if is_aligned else self.outcomes()
        sectors = []
        for own in (z_flows, ~z_flows):
            errors: Probabilities = defaultdict(float)
            for flips, probability in outcomes.items():
                if seen := flips & own:
                    errors[seen] += probability * (1 if seen == flips else CORRELATED_SHARE)
            if is_aligned:
                self._add_depolarizing(errors, own)
            sectors.append(errors)
        return sectors

    def _add_depolarizing(self, errors: Probabilities, own: int) -> None:
        for (x, z), rate in self.singles.items():
            seen = (both := x | z) & own
            errors[seen] += rate / 3 * (2 if seen == both else 1 + CORRELATED_SHARE)
        # By how many of the four errors of the other sector go unseen.
        shares = [(n + CORRELATED_SHARE * (4 - n)) / 15 for n in range(5)]
        for rate, x, z, other_x, other_z in self.pairs:
            first, second = (a := x | z) & own, (b := other_x | other_z) & own
            a, b = a ^ first, b ^ second
            rate *= shares[1 + (not a) + (not b) + (a == b)]
            errors[first] += rate
            errors[second] += rate
            errors[first ^ second] += rate


class _LayerFaults(NamedTuple):
    flips: list[float]
    singles: list[tuple[int, float]]
    pairs: list[tuple[int, int, float]]
    others: list[tuple[Sequence[int], Sequence[float]]]


class SingleFaults:
    """A move leaves most layers as they are, so it keeps their channels."""

    def __init__(self, noise: Noise) -> None:
        self._noise, self._after = noise, functools.cache(noise.after)
        self._of_layer = functools.lru_cache(maxsize=4096)(self._channels)

    def __call__(
        self,
        layers: Sequence[Layer],
        slices: Sequence[Slice],
        records: Sequence[int],
        round_ends: Collection[int] = (),
    ) -> Faults:
        """Of the flows with these slices and records. `round_ends` are layers."""
        singles, pairs, others = faults = Faults(defaultdict(float), [], defaultdict(float))
        qubits, results = tuple(slices[0][0]), iter(records)
        for step, layer in enumerate(layers):
            own, (xs, zs) = self._of_layer(layer, qubits, step in round_ends), slices[step + 1]
            for rate, flips in zip(own.flips, results, strict=False):
                others[flips] += rate
            for qubit, rate in own.singles:
                singles[xs[qubit], zs[qubit]] += rate
            pairs += [(rate, xs[a], zs[a], xs[b], zs[b]) for a, b, rate in own.pairs]
            for place, probabilities in own.others:
                x, z = xs[place[-1]], zs[place[-1]]
                outcomes = [0, z, x ^ z, x]
                if len(place) == 2:
                    x, z = xs[place[0]], zs[place[0]]
                    outcomes = [a ^ b for a in (0, z, x ^ z, x) for b in outcomes]
                for flips, probability in zip(outcomes[1:], probabilities, strict=True):
                    if flips and probability:
                        others[flips] += probability
        return faults

    def _channels(self, layer: Layer, qubits: tuple[int, ...], ends_round: bool) -> _LayerFaults:
        noise = self._noise
        found = _LayerFaults([noise.flip(op) for op in layer if op.word[0][0] == "M"], [], [], [])
        waits = noise.waits(Moment(layer, bool(layer), ends_round), qubits)
        for channel, targets in (*grouped((self._after(op), op.qubits) for op in layer), *waits):
            rate, pairs = channel.rates[0], zip(targets[::2], targets[1::2], strict=False)
            if channel.name == "DEPOLARIZE1":
                found.singles.extend((qubit, rate) for qubit in targets)
            elif channel.name == "DEPOLARIZE2":
                found.pairs.extend((a, b, rate) for a, b in pairs)
            else:
                probabilities = channel.probabilities
                places = pairs if len(probabilities) > 3 else zip(targets)
                found.others.extend((place, probabilities) for place in places)
        return found
