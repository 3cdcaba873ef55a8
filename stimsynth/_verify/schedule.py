"""A stim circuit as a plain list of operations: unrolled, without noise, one gate at a time."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, NamedTuple

import stim

from stimsynth import _limits
from stimsynth._core.gates import (
    COMPOSITE_GATES,
    CompositeLayer,
    gate_text,
    with_whole_gates,
)
from stimsynth._core.tags import NOISELESS_TAG, is_delay
from stimsynth._errors import InputError
from stimsynth._problem.stim_text import require_small
from stimsynth._verify import gf2

_HERALDS = ("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1")
# Where a gate takes a classical bit: first, second or either.
_CLASSICAL_SIDES = {"CX": (0,), "CY": (0,), "CZ": (0, 1), "XCZ": (1,), "YCZ": (1,)}

Kind = Literal["gate", "feedback", "reset", "measurement", "padding"]


class Operation(NamedTuple):
    """One gate, reset or measurement. `targets` is stim text with a `{}` for each of `qubits`."""

    name: str
    kind: Kind
    qubits: tuple[int, ...]
    targets: str
    layer: int
    noiseless: bool = False

    @property
    def resets(self) -> bool:
        return self.kind == "reset" or self.name.startswith("MR")

    def text(self, labels: Mapping[int, int] | None = None, *, noise: str = "") -> str:
        qubits = self.qubits if labels is None else [labels[qubit] for qubit in self.qubits]
        if self.name in COMPOSITE_GATES:
            return gate_text(self.name, [qubits])
        return f"{self.name}{noise} {self.targets.format(*qubits)}"


class PauliTarget(NamedTuple):
    """A Pauli in an observable, just before operation `step`."""

    step: int
    letter: str
    qubit: int


class Schedule:
    """The operations and annotations of a circuit. Layer k follows k TICKs.

    A parity of results is an integer whose bit i stands for result i.
    """

    def __init__(self, circuit: stim.Circuit, *, heeds_tags: bool = True) -> None:
        require_small(circuit)
        require_table(circuit.num_measurements, circuit.num_measurements)  # Before unrolling.
        self.operations: list[Operation] = []
        self.readouts: list[Operation] = []  # The operation behind each result.
        self.detectors: list[int] = []
        self.observables: dict[int, int] = {}
        self.coordinates: list[str] = []
        self.ticks = 0
        self._paulis: dict[int, list[PauliTarget]] = {}
        for item in with_whole_gates(circuit.flattened()):
            if isinstance(item, CompositeLayer):
                self.operations += [
                    Operation(item.name, "gate", tuple(pair), "{} {}", self.ticks)
                    for pair in item.pairs
                ]
            elif not is_delay(item):
                self._noiseless = heeds_tags and item.tag == NOISELESS_TAG
                self._read(item)
        # Such an observable is no result of the circuit.
        self.pauli_observables = {
            index: (self.observables.pop(index), paulis) for index, paulis in self._paulis.items()
        }

    @property
    def is_annotated(self) -> bool:
        return bool(self.detectors or self.observables)

    @functools.cached_property
    def history(self) -> dict[int, list[Operation]]:
        """What happens to each qubit, in order."""
        history: dict[int, list[Operation]] = {}
        for operation in self.operations:
            for qubit in set(operation.qubits):
                history.setdefault(qubit, []).append(operation)
        return dict(sorted(history.items()))

    @functools.cached_property
    def reset_first(self) -> set[int]:
        return {qubit for qubit, steps in self.history.items() if steps[0].kind == "reset"}

    @functools.cached_property
    def measured_last(self) -> set[int]:
        """The qubits that meet no other after their last measurement, or after being discarded."""
        return {qubit for qubit, steps in self.history.items() if _is_spent(steps)}

    def _read(self, instruction: stim.CircuitInstruction) -> None:
        name = instruction.name
        if name == "TICK":
            self.ticks += 1
        elif name == "QUBIT_COORDS":
            self.coordinates.append(str(instruction))
        elif name == "DETECTOR":
            self.detectors.append(self._parity(instruction.targets_copy()))
        elif name == "OBSERVABLE_INCLUDE":
            self._read_observable(int(instruction.gate_args_copy()[0]), instruction.targets_copy())
        elif name == "MPAD" or name in _HERALDS:
            for target in instruction.targets_copy():
                self._add("MPAD", "padding", (), str(target.value if name == "MPAD" else 0))
        elif kind := _kind_of(name):
            for group in instruction.target_groups():
                self._read_group(name, kind, group)

    def _read_observable(self, index: int, targets: list[stim.GateTarget]) -> None:
        records = [target for target in targets if target.is_measurement_record_target]
        self.observables[index] = self.observables.get(index, 0) ^ self._parity(records)
        for target in targets:
            if target.qubit_value is not None:
                pauli = PauliTarget(len(self.operations), target.pauli_type, target.value)
                self._paulis.setdefault(index, []).append(pauli)

    def _read_group(self, name: str, kind: Kind, group: list[stim.GateTarget]) -> None:
        qubits = tuple(target.qubit_value for target in group)
        if None in qubits:
            self._read_feedback(name, group)
        elif name in ("MPP", "SPP", "SPP_DAG"):
            _require_hermitian(name, group)
            factors = (_inversion(target) + target.pauli_type + "{}" for target in group)
            self._add(name, kind, qubits, "*".join(factors))
        else:
            self._add(name, kind, qubits, " ".join(_inversion(target) + "{}" for target in group))

    def _read_feedback(self, name: str, group: list[stim.GateTarget]) -> None:
        classical = [side for side, target in enumerate(group) if target.qubit_value is None]
        if not set(classical) <= set(_CLASSICAL_SIDES.get(name, ())):
            raise InputError(f"layer {self.ticks}: {name} has a classical bit as its target")
        bit, qubit = group[classical[0]], group[1 - classical[0]].qubit_value
        if bit.is_measurement_record_target and qubit is not None:  # Sweep bits are all 0.
            self._parity([bit])
            pauli = {"XCZ": "CX", "YCZ": "CY"}.get(name, name)
            self._add(pauli, "feedback", (qubit,), f"rec[{bit.value}] {{}}")

    def _add(self, name: str, kind: Kind, qubits: tuple[int, ...], targets: str) -> None:
        operation = Operation(name, kind, qubits, targets, self.ticks, self._noiseless)
        self.operations.append(operation)
        if kind in ("measurement", "padding"):
            self.readouts.append(operation)

    def _parity(self, records: Sequence[stim.GateTarget]) -> int:
        for record in records:
            if not 0 < -record.value <= len(self.readouts):
                raise InputError(
                    f"layer {self.ticks}: rec[{record.value}] names no earlier measurement"
                )
        return gf2.from_ones(len(self.readouts) + record.value for record in records)


def require_table(operations: int, qubits_and_results: int) -> None:
    _limits.FAULT_TABLE.require(
        operations * qubits_and_results,
        "following every operation to every qubit and result",
        advice="lower the REPEAT counts or verify one part at a time",
    )


def record_targets(parity: int, num_results: int) -> str:
    """Stim's targets for a parity, at a point where there are `num_results` results."""
    return " ".join(f"rec[{result - num_results}]" for result in gf2.ones(parity))


def with_layers(schedule: Schedule) -> list[Operation]:
    """The operations. Without TICKs, a new layer starts wherever a qubit would act twice."""
    if schedule.ticks:
        return schedule.operations
    operations, layer = [], 0
    busy: set[int] = set()
    for operation in schedule.operations:
        if not busy.isdisjoint(operation.qubits):
            layer, busy = layer + 1, set()
        busy.update(operation.qubits)
        operations.append(operation._replace(layer=layer))
    return operations


@functools.cache
def _kind_of(name: str) -> Kind | None:
    gate = stim.gate_data(name)
    if gate.is_unitary:
        return "gate"
    if gate.produces_measurements:
        return "measurement"
    return "reset" if gate.is_reset else None


def _inversion(target: stim.GateTarget) -> str:
    return "!" if target.is_inverted_result_target else ""


def _require_hermitian(name: str, group: Iterable[stim.GateTarget]) -> None:
    text = "*".join(f"{target.pauli_type}{target.value}" for target in group)
    if stim.PauliString(text).sign.imag:
        raise InputError(f"{name} {text}: the product is not Hermitian")


def _is_spent(steps: list[Operation]) -> bool:
    discarded = False
    for step in reversed(steps):
        if len(set(step.qubits)) > 1:
            return discarded
        if step.kind == "measurement":
            return True
        discarded |= step.resets
    return False
