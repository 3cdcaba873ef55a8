"""A period and its memories as stim circuits of native gates."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import stim

from stimsynth._core.gates import gate_text
from stimsynth._core.operations import Operation
from stimsynth._core.tags import ROUND_TAG
from stimsynth._design.hardware.chip import Chip
from stimsynth._design.hardware.lowering import NativeLayer
from stimsynth._periods.period import Layer, Period, operation


def in_native_gates(
    chip: Chip, period: Period, plain: stim.Circuit, entry: dict[str, Any]
) -> tuple[stim.Circuit, dict[str, Any]]:
    """`round.stim` and the report's `period`, which keeps the plain round for a later start."""
    first = period.starts[0]
    coordinates = "".join(f"{item}\n" for item in plain if item.name == "QUBIT_COORDS")

    def layers_before(step: int) -> int:
        return len(_layers(chip, period, first, step))

    return stim.Circuit(coordinates) + native_round(chip, period, first), entry | {
        "round_starts": list(map(layers_before, entry["round_starts"])),
        "code_layer": layers_before(entry["code_layer"]),
        "plain": {
            "round": str(plain),
            **{key: entry[key] for key in ("round_starts", "code_layer")},
        },
    }


def _layers(chip: Chip, period: Period, first: int, count: int) -> list[NativeLayer]:
    """Of so many of the period's layers, from a time step on."""
    depth = len(period.layers)
    layers = [period.layers[step % depth] for step in range(first, first + count)]
    cuts = ((step - first) % depth for step in (0, *period.starts))
    return chip.run(layers, [cut for cut in cuts if cut < count])


def native_round(chip: Chip, period: Period, first: int) -> stim.Circuit:
    """One period from a time step on."""
    return stim.Circuit(_text(chip, _layers(chip, period, first, len(period.layers))))


def native_memory(chip: Chip, period: Period, memory: stim.Circuit) -> stim.Circuit:
    """The same results in the same order, so its detectors and observables stand."""
    return stim.Circuit("\n".join(_lines(chip, period, memory, itertools.cycle(period.starts))))


def _lines(chip: Chip, period: Period, block: stim.Circuit, starts: Iterator[int]) -> Iterator[str]:
    """Round by round. A loop holds whole rounds."""
    layers: list[list[Operation]] = [[]]
    for item in [*block, None]:
        if isinstance(item, stim.CircuitInstruction) and item.tag != ROUND_TAG:
            if item.name == "TICK":
                layers.append([])
            elif item.name == "QUBIT_COORDS":
                yield str(item)
            else:
                layers[-1] += _operations(item)
            continue
        yield _round_text(chip, period, list(map(tuple, layers)), starts)
        layers = [[]]
        if isinstance(item, stim.CircuitRepeatBlock):
            yield f"REPEAT {item.repeat_count} {{"
            yield from _lines(chip, period, item.body_copy(), starts)
            yield "}"
        elif item is not None:
            yield str(item)


def _round_text(chip: Chip, period: Period, layers: list[Layer], starts: Iterator[int]) -> str:
    cuts = []
    if (first_gate := _first_gate(layers)) is not None:
        # The time step at which the code holds. A memory's first round may begin with extra resets.
        start = next(starts) % len(period.layers)
        lead = first_gate - (_first_gate(period.layers[start:] + period.layers[:start]) or 0)
        cuts = [lead + len(period.layers) - start] if start else []
    return _text(chip, chip.run(layers, [cut for cut in cuts if cut < len(layers)]))


def _first_gate(layers: Sequence[Layer]) -> int | None:
    return next(
        (k for k, ops in enumerate(layers) if any(op.word[0][0] == "C" for op in ops)), None
    )


def _operations(instruction: stim.CircuitInstruction) -> list[Operation]:
    """An annotation or a perfect operation stays whole, as its text."""
    qubits = [q for target in instruction.targets_copy() if (q := target.qubit_value) is not None]
    if instruction.tag or not qubits:
        return [Operation((str(instruction), ""), tuple(dict.fromkeys(qubits)))]
    groups = instruction.target_groups()
    return [operation(instruction.name, *(t.value for t in group)) for group in groups]


def _text(chip: Chip, layers: list[NativeLayer]) -> str:
    return "\nTICK\n".join("\n".join(_instructions(chip, layer.ops)) for layer in layers)


def _instructions(chip: Chip, ops: list[Operation]) -> Iterator[str]:
    gates = sorted(op for op in ops if op.word[0] in chip.gates)
    others = [op for op in ops if op.word[0] not in chip.gates]
    for word, group in itertools.groupby([*gates, *others], key=lambda op: op.word):
        places = [op.qubits for op in group]
        if len(word) > 1:
            yield from [word[0]] * len(places)
        else:
            yield gate_text(word[0], places)
