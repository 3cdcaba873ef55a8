"""A user's repeating round, as a period."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

from stimsynth._core.operations import MEASUREMENTS, RESETS, Layer, Operation, as_layers, qubits_of
from stimsynth._core.operators import Operator
from stimsynth._errors import InputError
from stimsynth._noise.learned import LearnedNoise
from stimsynth._noise.learning import learn_noise
from stimsynth._periods.code import StabilizerCode
from stimsynth._periods.native.gates import native_gates
from stimsynth._periods.native.operations import NativeOperations
from stimsynth._periods.period import Period, time_reversed
from stimsynth._periods.reading.codes import code_of, independent, measured_by, misses_detectors
from stimsynth._periods.reading.css import CssForm, css_form
from stimsynth._periods.reading.layers import COLLAPSES, cyclic_layers
from stimsynth._periods.reading.repeating import Repeating

T = TypeVar("T")

_MOST_REPEATS = 4  # In which every check must be measured, and the logicals return.
_LEAST_SHARE = 0.75  # Of the checks, which each of two rounds must measure to count as one.


class GivenRound(NamedTuple):
    """Attributes:
    period: In the user's own gates.
    twin: The CSS period that it is up to one-qubit gates, or else the same.
    native: Its kinds of operation, in which the twin runs.
    """

    period: Period
    twin: Period
    native: NativeOperations

    @property
    def as_it_is(self) -> NativeOperations:
        return replace(self.native, frames=(), keeps_layers=True)


def given_round(repeating: Repeating) -> GivenRound:
    """Raises `InputError` unless the stretches, repeated, keep a logical qubit of some code."""
    stretches, (layers, _, overlaps) = repeating.stretches, cyclic_layers(repeating)
    names = {op.name for stretch in stretches for op in stretch.operations}
    gates = tuple(sorted(names.difference(COLLAPSES)))
    native = NativeOperations(
        gates, collapses=frozenset(names.intersection(COLLAPSES)), overlaps=overlaps
    )
    if (form := css_form(layers)) and (found := _with_twin(layers, form, native)):
        return found
    for repeats in range(1, _MOST_REPEATS + 1):
        code = code_of(layers, _live(layers), repeats)
        if code.logicals and not misses_detectors(layers * repeats, code):
            starts = [k * len(layers) + s for k in range(repeats) for s in _starts(layers)]
            period = Period(code, _placement(code), as_layers(layers * repeats), tuple(starts))
            return GivenRound(period, period, replace(native, keeps_layers=True))
    raise InputError(
        f"the round from {stretches[0].place} to {stretches[-1].place} measures "
        f"{len(measured_by(layers))} operators on {len(_live(layers))} qubits, and keeps no "
        "logical qubit that they protect; give a memory experiment"
    )


def _with_twin(layers: list[Layer], form: CssForm, native: NativeOperations) -> GivenRound | None:
    plain = [tuple(sorted(ops)) for ops in form.layers]
    starts = _starts(plain)
    anchor, code = _anchor(plain) if len(starts) > 1 else (0, code_of(plain, _live(plain)))
    pairs = {op.name for layer in layers for op in layer if op.is_two_qubit}
    gates = native_gates(native.gates)
    words = {qubit: gates.word_turning(form.letters[anchor][qubit]) for qubit in code.qubits}
    if not code.logicals or len(pairs) > 1 or not gates.can_make("CX") or None in words.values():
        return None
    if misses_detectors(_rotated(plain, anchor), code):
        return None
    frames = tuple(Operation(word, (qubit,)) for qubit, word in words.items() if word)
    native = replace(native, frames=frames)
    starts = sorted((start - anchor) % len(layers) for start in starts)
    twin = Period(code, _placement(code), _rotated(plain, anchor), tuple(starts))
    if native.gates == ("CX",) and as_layers(layers) == tuple(plain) and native.can_make("RX"):
        native = replace(native, gates=())
    period = replace(
        twin, code=native.framed_code(code), layers=_rotated(as_layers(layers), anchor)
    )
    return GivenRound(period, twin.trimmed().with_mirror(), native)


def _starts(layers: Sequence[Layer]) -> list[int]:
    """Of the rounds. The layers hold two if each half measures most of what there is to measure."""

    def rank(own: Sequence[Layer]) -> int:
        return len(independent(measured_by(own)))

    for step in sorted(range(1, len(layers)), key=lambda step: abs(2 * step - len(layers))):
        before = {op.name for op in layers[step - 1]}
        if not before.isdisjoint(MEASUREMENTS) and any(op.name in RESETS for op in layers[step]):
            halves = (layers, step), (_rotated(layers, step), len(layers) - step)
            is_two = all(rank(own[:size]) >= _LEAST_SHARE * rank(own) for own, size in halves)
            return [0, step] if is_two else [0]
    return [0]


def _anchor(layers: Sequence[Layer]) -> tuple[int, StabilizerCode]:
    """Where the mid-cycle code of two rounds holds: halfway, where no check has spread."""
    steps = [step for step, layer in enumerate(layers) if layer]
    sizes = {step: len(_live(_rotated(layers, step))) for step in steps}
    turns = {step: _rotated(layers, step) for step in steps if sizes[step] == max(sizes.values())}
    folded = {step: _folded_checks(own) for step, own in turns.items()}
    widths = {step: max(map(len, own), default=0) for step, own in folded.items()}
    step = min(folded, key=lambda step: (widths[step], abs(4 * step - len(layers))))
    code, checks = code_of(turns[step], _live(turns[step])), tuple(dict.fromkeys(folded[step]))
    ranks = {len(independent([*own])) for own in (checks, code.checks, checks + code.checks)}
    return step, replace(code, checks=checks) if len(ranks) == 1 else code


def _folded_checks(layers: Sequence[Layer]) -> list[Operator]:
    """What the next results measure, and the last resets have prepared."""
    backward = [tuple(map(time_reversed, layer)) for layer in reversed(layers)]
    return [op for own in (layers, backward) for op in measured_by(own[: (len(own) + 1) // 2])]


def _rotated(items: Sequence[T], first: int) -> tuple[T, ...]:
    return (*items[first:], *items[:first])


def _live(layers: Sequence[Layer]) -> list[int]:
    """Before the first layer."""
    first = {qubit: op for layer in reversed(layers) for op in layer for qubit in op.qubits}
    return sorted(qubit for qubit in qubits_of(layers) if first[qubit].name not in RESETS)


def _placement(code: StabilizerCode) -> tuple[int | None, ...]:
    """The code's qubits keep their numbers."""
    own = set(code.qubits)
    return tuple(qubit if qubit in own else None for qubit in range(max(own) + 1))


def own_noise(repeating: Repeating, period: Period) -> LearnedNoise | None:
    """None if the circuit has none."""
    stretches, (layers, last, _) = repeating.stretches, cyclic_layers(repeating)
    steps = [own.steps for own in _rotated(stretches, last + 1)]
    rounds = len(period.starts) * len(layers) // len(period.layers)
    return learn_noise(steps, rounds, are_layers=repeating.are_layers)
