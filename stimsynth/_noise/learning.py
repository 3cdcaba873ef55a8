"""Reads a model of noise from the channels of a circuit."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import stim

from stimsynth._core.gates import COMPOSITE_GATES
from stimsynth._core.instructions import collapse_basis
from stimsynth._core.operations import Operation, qubits_of
from stimsynth._errors import InputError, warn
from stimsynth._noise.channels import Channel, is_reset, rounded
from stimsynth._noise.learned import LearnedNoise, Place, kind_of
from stimsynth._noise.pauli_rates import PauliRates, rates_of_channel, tidy

_PAULI_CHANNELS = ("DEPOLARIZE", "PAULI_CHANNEL", "X_ERROR", "Y_ERROR", "Z_ERROR")
_BY_SLOWNESS = "12RM"
# Where no qubit waits for a kind of operation, the first of these for which one does stands for it.
_LIKE = {"1": "2RM", "2": "1RM", "R": "M21", "M": "R21"}
_TOLERANCE = 0.02

_Table = dict[tuple[str, Place], list[np.ndarray]]


class Step(NamedTuple):
    """An operation or a channel, and its arguments."""

    op: Operation
    rates: tuple[float, ...]


def is_channel(op: Operation) -> bool:
    name = op.name
    return name not in COMPOSITE_GATES and name[0] != "M" and stim.gate_data(name).is_noisy_gate


def learn_noise(
    stretches: Sequence[Sequence[Step]], rounds: int, *, are_layers: bool
) -> LearnedNoise | None:
    """From a period of so many rounds, or None if it has no noise. Warns of a poor fit."""
    if not any(any(step.rates) for steps in stretches for step in steps):
        return None
    if not are_layers:
        noise, misfit = _fit([_Layer([*itertools.chain(*stretches)], is_layer=False)], rounds)
    else:
        # Some write a layer's waits after its TICK, before the next layer's first operation.
        leads = [[*itertools.takewhile(_may_be_wait, steps)] for steps in stretches]
        turns = zip(stretches, leads, [*leads[1:], leads[0]], strict=True)
        moved = [[*own[len(lead) :], *later] for own, lead, later in turns]
        fits = (_fit([_Layer(s, is_layer=True) for s in own], rounds) for own in (stretches, moved))
        noise, misfit = min(fits, key=lambda fit: (round(fit[1], 6), sum(fit[0].each_round)))
    if misfit > _TOLERANCE:
        warn(
            f"{misfit:.0%} of its noise follows no operation or wait, and is averaged or left out, "
            "before and after alike; give --noise for a model that is known"
        )
    return noise


def _may_be_wait(step: Step) -> bool:
    """A flip at a layer's start is its measurement's."""
    return step.op.name in ("DEPOLARIZE1", "PAULI_CHANNEL_1")


def _fit(seen: list["_Layer"], rounds: int) -> tuple[LearnedNoise, float]:
    """And the share of the noise that it misses."""
    qubits = qubits_of([op for op in layer.ops if op.is_two_qubit] for layer in seen)
    data = qubits - qubits_of([op for op in layer.ops if op.name[0] == "M"] for layer in seen)
    dead: set[int] = set()
    for layer in [*seen, *seen]:
        layer.idle = sorted(qubits - dead - qubits_of([layer.ops]))
        for op in layer.ops:
            if op.name[0] in "MR":
                (dead.discard if is_reset(op.name) else dead.add)(op.qubits[0])

    noise = LearnedNoise({}, {}, _idles(seen, data))
    flips, gates, excess = _Table(), _Table(), {qubit: np.zeros(3) for qubit in qubits}
    for layer in seen:
        kinds = sorted(set(map(kind_of, layer.ops)))
        for qubit in layer.idle:
            excess[qubit] += layer.before[qubit] - noise.wait(kinds, None, qubit)
        for qubit in qubits & qubits_of([layer.ops]):
            excess[qubit] += layer.before[qubit]
        for op, before, after in zip(layer.ops, layer.before_ops, layer.after_ops, strict=True):
            if op.name[0] == "M":
                flips.setdefault(("M", op.qubits), []).append(_flip_rate(before[0], op))
            if is_reset(op.name):
                flips.setdefault(("R", op.qubits), []).append(_flip_rate(after, op))
            if op.name[0] not in "MR" and op.qubits[0] in qubits:
                for side, qubit in enumerate(op.qubits):
                    excess[qubit] += before[side]
                    after = after - _on_side(noise.wait(kinds, kind_of(op), qubit), op, side)
                gates.setdefault((op.name, op.qubits), []).append(after)

    each_round = np.median([excess[qubit] for qubit in data] or [np.zeros(3)], axis=0)
    misfit = sum(abs(own - each_round * (q in data)).sum() for q, own in excess.items())
    for own in (*flips.values(), *gates.values()):
        misfit += abs(own - np.mean(own, axis=0)).sum()
    probabilities = {
        key: rounded(-math.expm1(-2 * own[0]) / 2) for key, own in _means(flips).items()
    }
    once = tidy(np.maximum(each_round, 0) / rounds)
    total = sum(layer.total for layer in seen) or 1
    return LearnedNoise(probabilities, _by_kind(_means(gates)), noise.idles, once), misfit / total


class _Layer:
    """Attributes:
    before_ops: For each operation, the rates on each of its qubits that come first in the layer.
        A measurement has all that come since its qubit's last operation, and its own.
    after_ops: For each, those that follow it.
    before: Those on each qubit that has no operation.
    """

    def __init__(self, steps: Sequence[Step], *, is_layer: bool) -> None:
        """If it is no single layer, a channel is a gate's only straight after its instruction."""
        self.ops: list[Operation] = []
        self.before_ops: list[list[np.ndarray]] = []
        self.after_ops: list[np.ndarray] = []
        self.before: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(3))
        self.idle: list[int] = []
        self.total = 0.0
        latest: dict[int, int] = {}
        for index, (op, arguments) in enumerate(steps):
            if is_channel(op):
                self._add_channel(op, arguments, latest, steps[index + 1 :])
            elif op.qubits and "[" not in op.targets:
                if not is_layer and self.ops and self.ops[-1].word != op.word:
                    latest.clear()
                latest.update(dict.fromkeys(op.qubits, len(self.ops)))
                self.ops.append(op)
                self.before_ops.append([self.before.pop(q, np.zeros(3)) for q in op.qubits])
                self.after_ops.append(np.zeros(4 ** len(op.qubits) - 1))
                if any(arguments):
                    flip = "Z_ERROR" if collapse_basis(op.name) == "X" else "X_ERROR"
                    self.before_ops[-1][0] += self._counted(Channel(flip, arguments))

    def _add_channel(
        self, op: Operation, rates: PauliRates, latest: dict[int, int], rest: Sequence[Step]
    ) -> None:
        if not any(rates) or op.name in ("I_ERROR", "II_ERROR"):
            return
        if not op.name.startswith(_PAULI_CHANNELS):
            raise InputError(f"its noise has {op.name}, which no model here has; give --noise")
        own, qubit = self._counted(Channel(op.name, rates)), op.qubits[0]
        later = (step.op for step in rest if qubit in step.op.qubits and not is_channel(step.op))
        is_flip = op.name.endswith("_ERROR") and next(later, op).name[0] == "M"
        gate = self.ops[latest[qubit]] if qubit in latest else None
        if op.is_two_qubit:
            if gate is None or gate.place != op.place:
                raise InputError(
                    f"its {op.name} on qubits {qubit} and {op.qubits[1]} follows no gate on them; "
                    "give --noise"
                )
            by_side = np.append(0, own).reshape(4, 4)
            self.after_ops[latest[qubit]] += (
                by_side.T if gate.qubits != op.qubits else by_side
            ).ravel()[1:]
        elif gate is None or is_flip:
            self.before[qubit] += own
        else:
            self.after_ops[latest[qubit]] += _on_side(own, gate, gate.qubits.index(qubit))

    def _counted(self, channel: Channel) -> np.ndarray:
        self.total += sum(rates := rates_of_channel(channel))
        return np.array(rates)


def _on_side(rates: Iterable[float], op: Operation, side: int) -> np.ndarray:
    """The rates on one of an operation's qubits, among those on all of them."""
    whole = np.zeros(4 ** len(op.qubits))
    whole[np.arange(1, 4) * 4 ** (len(op.qubits) - 1 - side)] = list(rates)
    return whole[1:]


def _flip_rate(rates: np.ndarray, collapse: Operation) -> np.ndarray:
    return np.array([rates.sum() - rates["XYZ".index(collapse_basis(collapse.name))]])


def _idles(layers: list[_Layer], data: set[int]) -> dict[tuple[str, Place], PauliRates]:
    """The least that each qubit shows. What comes only once a round is no part of a wait."""
    shown = _Table()
    for layer in layers:
        slowest = max(map(kind_of, layer.ops), key=_BY_SLOWNESS.index)
        first = zip(layer.ops, layer.before_ops, strict=True)
        busy = [own[k] for op, own in first for k, q in enumerate(op.qubits) if q in data]
        once = np.median(busy or [np.zeros(3)], axis=0)
        for qubit in layer.idle:
            wait = layer.before[qubit]
            is_within = qubit in data and wait.sum() >= once.sum()
            shown.setdefault((slowest, (qubit,)), []).append(wait - once * is_within)
    idles = _means({key: [min(own, key=sum)] for key, own in shown.items()})
    kinds = {kind for kind, _ in idles}
    # A reset that follows its qubit's measurement within a layer has no wait of its own.
    collapses = ([op.qubits for op in layer.ops if op.name[0] in "MR"] for layer in layers)
    is_shared = any(len(set(places)) < len(places) for places in collapses)
    for kind in sorted(_LIKE.keys() - kinds - set("R" * is_shared)):
        like = next((other for other in _LIKE[kind] if other in kinds), None)
        idles |= {(kind, place): own for (k, place), own in idles.items() if k == like}
    return idles


def _means(table: _Table) -> dict[tuple[str, Place], PauliRates]:
    """With the middle one of each name, for the places that the circuit does not show."""
    means = {key: tidy(np.mean(own, axis=0)) for key, own in table.items()}
    names = {name for name, _ in means}
    return means | {
        (n, ()): _middle(own for key, own in means.items() if key[0] == n) for n in names
    }


def _by_kind(gates: Mapping[tuple[str, Place], PauliRates]) -> dict[tuple[str, Place], PauliRates]:
    """A gate that the circuit lacks is as noisy as its noisiest of that size, or else of any."""
    kinds = {
        ("2" if len(own) > 3 else "1", place): own
        for (_, place), own in sorted(gates.items(), key=lambda item: sum(item[1]))
    }
    return {("1", ()): (sum(kinds["2", ()]) / 3,) * 3, **kinds, **gates}


def _middle(channels: Iterable[PauliRates]) -> PauliRates:
    ordered = sorted(channels, key=lambda rates: (sum(rates), rates))
    return ordered[len(ordered) // 2]
