"""Writes any noise into a circuit, layer by layer.

It cannot use `split_at_ticks`, since loops must stay folded.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import stim

from stimsynth._core.gates import COMPOSITE_GATES, is_one_qubit_part
from stimsynth._core.instructions import ANNOTATIONS
from stimsynth._core.operations import Layer, Operation, operation
from stimsynth._core.tags import NOISELESS_TAG, ROUND_TAG
from stimsynth._errors import InputError
from stimsynth._noise.channels import Channel, Moment, Noise, grouped

_UNTOUCHED = ANNOTATIONS | {"MPAD"}

_Group = tuple[list[stim.GateTarget], Operation]  # One gate of an instruction.


class _SinceTick(NamedTuple):
    operations: Layer = ()
    may_be_empty: bool = False  # Whether the layer takes time even with no operation.


def with_noise(circuit: stim.Circuit, noise: Noise) -> stim.Circuit:
    writer = _Writer(circuit, noise)
    noisy, last = writer.write_block(circuit, _SinceTick())
    if last.operations:
        writer.end_layer(noisy, last, tag="")
    return noisy


def _write_channels(noisy: stim.Circuit, faults: Iterable[tuple[Channel, list[int]]]) -> None:
    # Stim reads text many times faster than it converts a list of targets.
    for (name, rates), qubits in faults:
        arguments, targets = ", ".join(map(repr, rates)), " ".join(map(str, qubits))
        noisy.append_from_stim_program_text(f"{name}({arguments}) {targets}")


class _Writer:
    def __init__(self, circuit: stim.Circuit, noise: Noise) -> None:
        instructions = list(_instructions_of(circuit))
        self._noise = noise
        self._marks_rounds = any(i.name == "TICK" and i.tag == ROUND_TAG for i in instructions)
        self._qubits = frozenset(
            qubit
            for instruction in instructions
            if instruction.name not in _UNTOUCHED and instruction.tag != NOISELESS_TAG
            for qubit in _qubits(instruction.targets_copy())
        )

    def write_block(
        self, block: stim.Circuit, layer: _SinceTick
    ) -> tuple[stim.Circuit, _SinceTick]:
        noisy = stim.Circuit()
        for item in block:
            if isinstance(item, stim.CircuitRepeatBlock):
                layer = self._write_loop(noisy, item, layer)
            elif item.name == "TICK":
                self.end_layer(noisy, layer, tag=item.tag)
                noisy.append(item)
                layer = _SinceTick(may_be_empty=True)
            elif item.name in _UNTOUCHED or is_one_qubit_part(item):
                _require_noiseless(item)
                noisy.append(item)
            elif item.tag == NOISELESS_TAG:
                noisy.append(item)
                layer = layer._replace(may_be_empty=False)
            else:
                layer = self._write_operation(noisy, item, layer)
        return noisy, layer

    def _write_loop(
        self, noisy: stim.Circuit, loop: stim.CircuitRepeatBlock, layer: _SinceTick
    ) -> _SinceTick:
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
        self, noisy: stim.Circuit, item: stim.CircuitInstruction, layer: _SinceTick
    ) -> _SinceTick:
        gate, noise = stim.gate_data(item.name), self._noise
        _require_noiseless(item)
        if not (gate.is_unitary or gate.is_reset or gate.name.startswith("M")):
            noisy.append(item)  # A channel of probability zero.
            return layer

        def flip_of(group: _Group) -> float:
            return noise.flip(group[1]) if gate.produces_measurements else 0

        done: list[Operation] = []
        for run in _disjoint_runs(item):
            for flip, groups in itertools.groupby(run, key=flip_of):
                targets = [target for own, _ in groups for target in own]
                noisy.append(
                    stim.CircuitInstruction(item.name, targets, [flip] * bool(flip), tag=item.tag)
                )
            ops = [op for _, op in run if op.qubits]
            faults = grouped((noise.after(op), op.qubits) for op in ops)
            _write_channels(noisy, sorted(faults, key=lambda fault: fault[0].name[-1] != "2"))
            done += ops
        return _SinceTick((*layer.operations, *done), layer.may_be_empty and bool(done))

    def end_layer(self, noisy: stim.Circuit, layer: _SinceTick, *, tag: str) -> None:
        measures = any(op.name[0] == "M" for op in layer.operations)
        ends_round = tag == ROUND_TAG if self._marks_rounds else measures
        moment = Moment(layer.operations, bool(layer.operations) or layer.may_be_empty, ends_round)
        _write_channels(noisy, self._noise.waits(moment, self._qubits))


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


def _disjoint_runs(item: stim.CircuitInstruction) -> Iterator[list[_Group]]:
    """Cuts an instruction where a qubit comes again, since a fault belongs between the two uses.

    Feedback counts as acting on no qubit: it is a change of Pauli frame.
    """
    is_product = stim.gate_data(item.name).takes_pauli_targets
    name = item.tag if item.tag in COMPOSITE_GATES and item.name[0] not in "MR" else item.name
    run: list[_Group] = []
    used: set[int] = set()
    for group in item.target_groups():
        qubits = _qubits(group)
        if not used.isdisjoint(qubits):
            yield run
            run, used = [], set()
        used.update(qubits)
        op = operation(name, *dict.fromkeys(qubits if len(qubits) == len(group) else ()))
        run.append((stim.target_combined_paulis(group) if is_product else group, op))
    yield run


def _qubits(targets: Iterable[stim.GateTarget]) -> list[int]:
    return [qubit for target in targets if (qubit := target.qubit_value) is not None]
