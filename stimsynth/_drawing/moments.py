"""A circuit as moments in which each qubit does one thing, with the error that its faults leave."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import stim

from stimsynth._core.instructions import ANNOTATIONS, is_padding, split_at_ticks
from stimsynth._errors import InputError


@dataclass(frozen=True)
class Step:
    """One operation on one group of qubits. A fault is noise of probability 1."""

    instruction: stim.CircuitInstruction
    qubits: tuple[int, ...]
    is_fault: bool

    @property
    def gate(self) -> stim.GateData:
        return stim.gate_data(self.instruction.name)

    @property
    def is_noise(self) -> bool:
        return self.gate.is_noisy_gate and not self.gate.produces_measurements


@dataclass
class Moment:
    """`errors` has each qubit's Pauli afterwards, and `flipped` the qubits of wrong results."""

    layer: int
    steps: list[Step] = field(default_factory=list)
    errors: dict[int, str] = field(default_factory=dict)
    flipped: set[int] = field(default_factory=set)


def layers_of(circuit: stim.Circuit) -> list[list[Step]]:
    """The steps between TICKs, without annotations and without noise that may not strike."""
    return [
        [step for item in layer if item.name not in ANNOTATIONS for step in _steps(item)]
        for layer in split_at_ticks(circuit)
    ]


def _steps(instruction: stim.CircuitInstruction) -> Iterator[Step]:
    name, gate = instruction.name, stim.gate_data(instruction.name)
    is_fault = gate.is_noisy_gate and instruction.gate_args_copy() == [1]
    if gate.is_noisy_gate and not is_fault and not gate.produces_measurements:
        return
    for group in instruction.target_groups():
        qubits = tuple(target.qubit_value for target in group if target.qubit_value is not None)
        if is_padding(name):  # It touches no qubit, but later steps count its result.
            yield Step(stim.CircuitInstruction("MPAD", [0]), (), False)
        else:
            targets = (
                stim.target_combined_paulis(group) if name in ("MPP", "SPP", "SPP_DAG") else group
            )
            yield Step(stim.CircuitInstruction(name, targets, [1] * is_fault), qubits, is_fault)


def moments_of(layers: list[list[Step]]) -> list[Moment]:
    moments: list[Moment] = []
    tracker = _Tracker() if any(step.is_fault for steps in layers for step in steps) else None
    for layer, steps in enumerate(layers):
        slots = list(_slots(steps))
        own = [Moment(layer) for _ in range(max(slots, default=-1) + 1)]
        for slot, step in zip(slots, steps, strict=True):
            own[slot].steps.append(step)
            if tracker is not None:
                own[slot].errors.update(tracker.run(step, own[slot]))
        moments += own
    for earlier, later in itertools.pairwise(moments):
        later.errors = earlier.errors | later.errors
    return moments


def _slots(steps: list[Step]) -> Iterator[int]:
    """Each step's earliest moment in its layer. A fault shares that of the operation before it."""
    busy: dict[int, int] = {}
    for step in steps:
        slot = max([0, *(busy.get(qubit, -1) + (not step.is_noise) for qubit in step.qubits)])
        if not step.is_noise or not busy.keys().isdisjoint(step.qubits):
            busy.update(dict.fromkeys(step.qubits, slot))
        yield slot


class _Tracker:
    def __init__(self) -> None:
        self._simulator = stim.FlipSimulator(
            batch_size=1, disable_stabilizer_randomization=True, seed=0
        )

    def run(self, step: Step, moment: Moment) -> dict[int, str]:
        """Applies the step, notes a flipped result, and returns the errors on its qubits."""
        try:
            self._simulator.do(step.instruction)
        except (ValueError, IndexError) as error:
            raise InputError(f"layer {moment.layer}: {error}") from None
        if step.gate.produces_measurements:
            if self._simulator.get_measurement_flips(record_index=-1, instance_index=0):
                moment.flipped.update(step.qubits)
            if len(step.qubits) == 1:
                return {step.qubits[0]: "_"}
        frame = self._simulator.peek_pauli_flips(instance_index=0)
        return {qubit: "_XYZ"[frame[qubit]] for qubit in step.qubits}
