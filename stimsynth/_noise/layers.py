"""Walks through a circuit layer by layer, and has a source of faults write its channels.

It cannot use `split_at_ticks`, since loops must stay folded.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import stim

from stimsynth._core.gates import is_one_qubit_part
from stimsynth._core.instructions import ANNOTATIONS, collapse_basis
from stimsynth._core.tags import NOISELESS_TAG, ROUND_TAG
from stimsynth._errors import InputError

_UNTOUCHED = ANNOTATIONS | {"MPAD"}


@dataclass(frozen=True)
class Layer:
    """What has happened since the last `TICK`."""

    follows_tick: bool = False
    busy: frozenset[int] = frozenset()
    collapsed: frozenset[int] = frozenset()  # Measured or reset.
    read_out: frozenset[int] = frozenset()  # Measured one by one, as ancillas are.
    measures: bool = False
    has_noiseless: bool = False
    ends_round: bool = False
    seconds: tuple[tuple[int, float], ...] = ()  # For which each qubit is busy, if that is known.

    @property
    def takes_time(self) -> bool:
        return bool(self.busy) or (self.follows_tick and not self.has_noiseless)


class Run(NamedTuple):
    """Operations of one instruction on distinct qubits. `supports` has the qubits of each."""

    gate: stim.GateData
    tag: str
    targets: list[stim.GateTarget]
    supports: list[list[int]]

    def instruction(self, *, flip: float = 0) -> stim.CircuitInstruction:
        """`flip` is the probability of a wrong result."""
        arguments = [flip] if flip else []
        return stim.CircuitInstruction(self.gate.name, self.targets, arguments, tag=self.tag)


class Faults(Protocol):
    def write_run(self, noisy: stim.Circuit, run: Run, layer: Layer) -> Layer:
        """Writes the run and its faults. Returns the layer, with any seconds that they took."""

    def end_layer(self, noisy: stim.Circuit, layer: Layer, qubits: frozenset[int]) -> None:
        """Writes the faults of those among `qubits` that waited."""


def with_faults(circuit: stim.Circuit, faults: Faults) -> stim.Circuit:
    writer = _Writer(circuit, faults)
    noisy, last = writer.write_block(circuit, Layer())
    if last.busy:
        writer.end_layer(noisy, last, tag="")
    return noisy


def write_channel(
    noisy: stim.Circuit, name: str, rates: Sequence[float], qubits: list[int]
) -> None:
    if any(rates) and qubits:
        # Stim reads text many times faster than it converts a list of targets.
        arguments, targets = ", ".join(map(repr, rates)), " ".join(map(str, qubits))
        noisy.append_from_stim_program_text(f"{name}({arguments}) {targets}")


def reset_flip(gate: stim.GateData) -> str:
    """The channel that turns a reset's state into the orthogonal one."""
    return "Z_ERROR" if collapse_basis(gate.name) == "X" else "X_ERROR"


class _Writer:
    def __init__(self, circuit: stim.Circuit, faults: Faults) -> None:
        instructions = list(_instructions_of(circuit))
        self._faults = faults
        self._marks_rounds = any(i.name == "TICK" and i.tag == ROUND_TAG for i in instructions)
        self._qubits = frozenset(
            qubit
            for instruction in instructions
            if instruction.name not in _UNTOUCHED and instruction.tag != NOISELESS_TAG
            for qubit in _qubits(instruction.targets_copy())
        )

    def write_block(self, block: stim.Circuit, layer: Layer) -> tuple[stim.Circuit, Layer]:
        noisy = stim.Circuit()
        for item in block:
            if isinstance(item, stim.CircuitRepeatBlock):
                layer = self._write_loop(noisy, item, layer)
            elif item.name == "TICK":
                self.end_layer(noisy, layer, tag=item.tag)
                noisy.append(item)
                layer = Layer(follows_tick=True)
            elif item.name in _UNTOUCHED or is_one_qubit_part(item):
                _require_noiseless(item)
                noisy.append(item)
            elif item.tag == NOISELESS_TAG:
                noisy.append(item)
                layer = replace(layer, has_noiseless=True)
            else:
                layer = self._write_operation(noisy, item, layer)
        return noisy, layer

    def _write_loop(
        self, noisy: stim.Circuit, loop: stim.CircuitRepeatBlock, layer: Layer
    ) -> Layer:
        """A layer may run across the loop's start, and then the first pass has its own idles."""
        first, after = self.write_block(loop.body_copy(), layer)
        later = first if after == layer else self.write_block(loop.body_copy(), after)[0]
        count = loop.repeat_count
        if later != first:
            noisy += first
            count -= 1
        if count:
            noisy.append(stim.CircuitRepeatBlock(count, later, tag=loop.tag))
        return after

    def _write_operation(
        self, noisy: stim.Circuit, operation: stim.CircuitInstruction, layer: Layer
    ) -> Layer:
        gate = stim.gate_data(operation.name)
        _require_noiseless(operation)
        if not (gate.is_unitary or gate.is_reset or gate.name.startswith("M")):
            noisy.append(operation)  # A channel of probability zero.
            return layer
        busy: set[int] = set()
        for targets, supports in _disjoint_runs(operation):
            run = Run(gate, operation.tag, targets, supports)
            layer = self._faults.write_run(noisy, run, layer)
            busy.update(*supports)
        reads_out = gate.produces_measurements and gate.is_single_qubit_gate
        return replace(
            layer,
            busy=layer.busy | busy,
            collapsed=layer.collapsed if gate.is_unitary else layer.collapsed | busy,
            read_out=layer.read_out | busy if reads_out else layer.read_out,
            measures=layer.measures or gate.produces_measurements,
            has_noiseless=layer.has_noiseless or not busy,
        )

    def end_layer(self, noisy: stim.Circuit, layer: Layer, *, tag: str) -> None:
        ends_round = tag == ROUND_TAG if self._marks_rounds else layer.measures
        self._faults.end_layer(noisy, replace(layer, ends_round=ends_round), self._qubits)


def _require_noiseless(instruction: stim.CircuitInstruction) -> None:
    gate = stim.gate_data(instruction.name)
    if (gate.is_noisy_gate or gate.produces_measurements) and any(instruction.gate_args_copy()):
        raise InputError(f"the circuit already has noise: {str(instruction)[:60]!r}")


def _instructions_of(circuit: stim.Circuit) -> Iterator[stim.CircuitInstruction]:
    """Each instruction as written: those of a loop come once."""
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            yield from _instructions_of(item.body_copy())
        else:
            yield item


def _disjoint_runs(
    operation: stim.CircuitInstruction,
) -> Iterator[tuple[list[stim.GateTarget], list[list[int]]]]:
    """Cuts an instruction where a qubit comes again, since a fault belongs between the two uses.

    Yields each run's targets, and the qubits of each of its gates. Feedback has none: it is a
    change of Pauli frame.
    """
    is_product = stim.gate_data(operation.name).takes_pauli_targets
    targets: list[stim.GateTarget] = []
    supports: list[list[int]] = []
    used: set[int] = set()
    for group in operation.target_groups():
        qubits = _qubits(group)
        if not used.isdisjoint(qubits):
            yield targets, supports
            targets, supports, used = [], [], set()
        targets += stim.target_combined_paulis(group) if is_product else group
        used.update(qubits)
        if len(qubits) == len(group):
            supports.append(list(dict.fromkeys(qubits)))
    yield targets, supports


def _qubits(targets: Iterable[stim.GateTarget]) -> list[int]:
    return [qubit for target in targets if (qubit := target.qubit_value) is not None]
