"""Where a circuit's noise strikes, and to which operation it belongs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import stim

from stimsynth._core.instructions import ANNOTATIONS, HERALDED_CHANNELS

IDLE = "idle"

_FLIPS = ("X_ERROR", "Y_ERROR", "Z_ERROR")
_OUTCOMES = {"DEPOLARIZE1": 3, "DEPOLARIZE2": 15, "HERALDED_ERASE": 4}
_WAITS = ("I", "II")


class Site(NamedTuple):
    """One kind of noise on some qubits, in whichever layer. The names are stim's."""

    operation: str
    channel: str
    qubits: tuple[int, ...]


@dataclass
class Channel:
    """A noisy instruction on one group of its targets, which are given as text."""

    site: Site
    rates: list[float]
    targets: str


def channels_of(circuit: stim.Circuit) -> list[str | Channel]:
    """The unrolled circuit, with what is not noisy as text.

    Noise belongs to the operation that it follows in its layer. A flip just before a measurement
    belongs to that, unless it is a reset's own. All other noise is that of an idle qubit.
    """
    items: list[str | Channel] = []
    latest: dict[int, str] = {}
    with_noise: set[int] = set()
    flips: dict[int, list[Channel]] = {}
    for instruction in circuit.without_tags().flattened():
        name, gate = instruction.name, stim.gate_data(instruction.name)
        is_noisy = name not in ANNOTATIONS and any(instruction.gate_args_copy())
        if not is_noisy:
            items.append(str(instruction))
        if name == "TICK":
            latest, with_noise, flips = {}, set(), {}
        elif name in HERALDED_CHANNELS or (gate.is_noisy_gate and not gate.produces_measurements):
            for channel in _split(instruction, IDLE) if is_noisy else ():
                qubits = channel.site.qubits
                if len(owners := {latest.get(qubit, IDLE) for qubit in qubits}) == 1:
                    channel.site = channel.site._replace(operation=owners.pop())
                if name in _FLIPS and (qubits[0] in with_noise or not _resets(channel.site)):
                    flips.setdefault(qubits[0], []).append(channel)
                with_noise.update(qubits)
                items.append(channel)
        elif name not in ANNOTATIONS:
            while with_noise:
                latest.pop(with_noise.pop(), None)
            for qubit in _qubits(name, instruction.targets_copy()):
                latest[qubit] = IDLE if name in _WAITS else name
                for flip in flips.pop(qubit, ()):
                    if gate.produces_measurements:
                        flip.site = flip.site._replace(operation=name)
            items += _split(instruction, name) if is_noisy else ()
    return items


def count_faults(circuit: stim.Circuit) -> int:
    """The outcomes of all its noise, without unrolling it."""
    count = 0
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            count += item.repeat_count * count_faults(item.body_copy())
        elif item.name not in ANNOTATIONS and any(rates := item.gate_args_copy()):
            count += len(item.target_groups()) * _OUTCOMES.get(item.name, len(rates))
    return count


def _resets(site: Site) -> bool:
    return site.operation != IDLE and stim.gate_data(site.operation).is_reset


def _split(instruction: stim.CircuitInstruction, operation: str) -> Iterator[Channel]:
    name, rates = instruction.name, instruction.gate_args_copy()
    joint = "*" if name == "MPP" else " "
    for group in instruction.target_groups():
        site = Site(operation, name, _qubits(name, group))
        yield Channel(site, rates, joint.join(map(_text, group)))


def _qubits(name: str, targets: list[stim.GateTarget]) -> tuple[int, ...]:
    qubits = (target.qubit_value for target in targets if name != "MPAD")
    return tuple(qubit for qubit in qubits if qubit is not None)


def _text(target: stim.GateTarget) -> str:
    sign = "!" if target.is_inverted_result_target else ""
    return f"{sign}{target.pauli_type.strip('I')}{target.value}"
