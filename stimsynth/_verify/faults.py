"""Every place where a fault can strike, and what stim's error model says that it flips."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import stim

from stimsynth import _limits
from stimsynth._verify import gf2
from stimsynth._verify.channel import Channel, Flow
from stimsynth._verify.schedule import Schedule, record_targets

_ERROR = re.compile(r"^error\[(\d+)\]\S* (.*)$", re.MULTILINE)


class Location(NamedTuple):
    """A place for one fault, which is any product of the location's basic faults.

    These are X and Z on each qubit in turn, or the one flip of a result.
    """

    step: int | None  # The index of the operation, or None for an output that is never touched.
    when: str
    qubits: tuple[int, ...]
    basic: range


class Choice(NamedTuple):
    """A fault. Bit i of `subset` says whether it holds the location's i-th basic fault."""

    location: Location
    subset: int


class FaultTable:
    """Which of the `watched` flows each fault flips: its effect, with bit i for flow i."""

    def __init__(self, channel: Channel, watched: Sequence[Flow]) -> None:
        self.locations = list(_locations(channel))
        self.effects = [0] * (self.locations[-1].basic.stop if self.locations else 0)
        lines, parities, count = channel.experiment(_noisy_lines(channel, self.locations), watched)
        lines += [f"DETECTOR {record_targets(parity, count)}" for parity in parities]
        # Stim merges errors with one effect only where their tags agree, so each keeps its name.
        model = stim.Circuit("\n".join(lines)).detector_error_model()
        for tag, detectors in _ERROR.findall(str(model)):
            self.effects[int(tag)] = gf2.from_ones(map(int, detectors.replace("D", "").split()))

    def linked(self, residual: int, detectors: int) -> int:
        """The `detectors` bits that a chain of basic faults ties to the `residual` bits.

        The others can be ignored: take from each fault the basic faults that touch none of the
        linked or residual bits, and it is still one fault, with the same residual and no other bit.
        """
        reached, pending = residual, set(self.effects)
        while touching := {effect for effect in pending if effect & reached}:
            pending -= touching
            for effect in touching:
                reached |= effect & detectors
        return reached & detectors

    def distinct(self, mask: int) -> set[int]:
        """The effects of all single faults, within `mask`."""
        effects: set[int] = set()
        for location in self.locations:
            effects.update(gf2.all_sums(self._basic(location, mask).values()))
        return effects - {0}

    def causes(self, effects: Sequence[int], mask: int) -> list[Choice]:
        """For each effect, a fault that has it within `mask`, as simple as possible."""
        found: dict[int, list[Choice]] = {effect: [] for effect in effects}
        for location in self.locations:
            basic = self._basic(location, mask)
            subsets = gf2.all_sums(1 << index for index in basic)
            for effect, subset in zip(gf2.all_sums(basic.values()), subsets, strict=True):
                if effect in found:
                    found[effect].append(Choice(location, subset))
        return [min(found[e], key=lambda choice: choice.subset.bit_count()) for e in effects]

    def effect_of(self, choices: Sequence[Choice]) -> int:
        effect = 0
        for location, subset in choices:
            for index in gf2.ones(subset):
                effect ^= self.effects[location.basic[index]]
        return effect

    def _basic(self, location: Location, mask: int) -> dict[int, int]:
        masked = (self.effects[fault] & mask for fault in location.basic)
        basic = {index: effect for index, effect in enumerate(masked) if effect}
        if len(basic) > 4:
            _limits.OPERATIONS.require(
                2 ** len(basic),
                f"listing the faults of one operation on {len(location.qubits)} qubits",
                advice="write it with one- and two-qubit gates",
            )
        return basic


def _locations(channel: Channel) -> Iterator[Location]:
    count = 0
    for step, when, qubits in _places(channel):
        size = 1 if when == "result" else 2 * len(qubits)
        yield Location(step, when, qubits, range(count, count + size))
        count += size


def _places(channel: Channel) -> Iterator[tuple[int | None, str, tuple[int, ...]]]:
    """A fault on an idle qubit equals one on the operation before or after it, if there is one."""
    idles = _idles_beside_noiseless(channel.schedule)
    for step, operation in enumerate(channel.schedule.operations):
        if operation.noiseless:
            yield from ((step, when, (qubit,)) for when, qubit in idles[step])
            continue
        qubits = tuple(dict.fromkeys(operation.qubits))
        if operation.kind == "measurement":
            yield step, "before", qubits
            yield step, "result", qubits
        if qubits:
            yield step, "after", qubits
    for qubit in channel.outputs:
        if qubit not in channel.schedule.history:
            yield None, "after", (qubit,)


def _idles_beside_noiseless(schedule: Schedule) -> dict[int, list[tuple[str, int]]]:
    """By operation, the idles before and after it that `add_noise` would not spare.

    It spares a layer or a qubit that has only noiseless operations.
    """
    idles: dict[int, list[tuple[str, int]]] = defaultdict(list)
    if not any(operation.noiseless for operation in schedule.operations):
        return idles
    acting = [op for op in schedule.operations if op.qubits]
    noisy = [op for op in acting if not op.noiseless]
    empty = set(range(1, schedule.ticks)).difference(op.layer for op in acting)
    timed = sorted(empty.union(op.layer for op in noisy))
    steps: dict[int, list[int]] = {qubit: [] for op in noisy for qubit in op.qubits}
    for step, operation in enumerate(schedule.operations):
        for qubit in steps.keys() & operation.qubits:
            steps[qubit].append(step)
    for qubit, own in steps.items():
        layers = [schedule.operations[step].layer for step in own]
        if timed[0] < layers[0]:
            idles[own[0]].append(("before", qubit))
        for step, start, end in zip(own, layers, [*layers[1:], schedule.ticks + 1], strict=True):
            if bisect_left(timed, start) < bisect_left(timed, end):
                idles[step].append(("after", qubit))
    return idles


def _noisy_lines(channel: Channel, locations: Sequence[Location]) -> list[str]:
    labels = channel.register.index
    steps, idles = list(channel.lines), []
    for step, when, qubits, basic in locations:
        if when == "result":
            assert step is not None
            flipped = channel.schedule.operations[step].text(labels, noise=f"[{basic[0]}](.25)")
            steps[step] = steps[step].removesuffix(channel.lines[step]) + flipped
            continue
        noise = "\n".join(
            f"X_ERROR[{tag}](.25) {labels[qubit]}\nZ_ERROR[{tag + 1}](.25) {labels[qubit]}"
            for tag, qubit in zip(basic[::2], qubits, strict=True)
        )
        if step is None:
            idles.append(noise)
        else:
            steps[step] = (
                f"{noise}\n{steps[step]}" if when == "before" else f"{steps[step]}\n{noise}"
            )
    return steps + idles
