"""One instruction with its own noise, whatever happens beside it."""

import itertools
from collections.abc import Iterable, Iterator, Sequence, Set
from typing import NamedTuple

import stim

from stimsynth._core.gates import COMPOSITE_GATES, is_one_qubit_part
from stimsynth._core.instructions import ANNOTATIONS
from stimsynth._core.operations import Operation, operation
from stimsynth._core.tags import NOISELESS_TAG, delay_of, is_delay
from stimsynth._errors import InputError
from stimsynth._noise.calibrated import CalibratedNoise
from stimsynth._noise.channels import Channel, Noise, grouped

_UNTOUCHED = ANNOTATIONS | {"MPAD"}

_Group = tuple[list[stim.GateTarget], Operation]  # One gate of an instruction.


class Run(NamedTuple):
    """Operations on distinct qubits."""

    noisy: stim.Circuit
    operations: Sequence[Operation] = ()


class Written(NamedTuple):
    """Attributes:
    is_instant: Whether a layer with only such instructions takes no time.
    is_barrier: Whether the waits before it must stay there, as before a perfect readout.
    seconds: If its operations are delays, their length.
    doubt: What to warn of.
    """

    runs: list[Run]
    is_instant: bool = False
    is_barrier: bool = False
    seconds: float | None = None
    doubt: str = ""

    @property
    def operations(self) -> list[Operation]:
        return [op for run in self.runs for op in run.operations]


def noisy_qubits(instructions: Iterable[stim.CircuitInstruction]) -> frozenset[int]:
    """A scheduler pads unused qubits with delays, and no other qubit waits for those."""
    return frozenset(
        qubit
        for item in instructions
        if item.name not in _UNTOUCHED and item.tag != NOISELESS_TAG and not is_delay(item)
        for qubit in _qubits(item.targets_copy())
    )


def with_own_noise(
    item: stim.CircuitInstruction, noise: Noise, qubits: Set[int], dt: float | None
) -> Written:
    """`qubits` are the circuit's `noisy_qubits`."""
    if item.tag == NOISELESS_TAG and item.name not in _UNTOUCHED:
        return Written([Run(_alone(item))], is_instant=True, is_barrier=True)
    _require_noiseless(item)
    if (delay := delay_of(item.name, item.tag)) is not None:
        return _delayed(item, delay.seconds(dt), noise, qubits)
    gate = stim.gate_data(item.name)
    acts = gate.is_unitary or gate.is_reset or gate.name.startswith("M")
    if not acts or item.name in _UNTOUCHED or is_one_qubit_part(item):
        looks = item.name == "OBSERVABLE_INCLUDE" and _qubits(item.targets_copy())
        return Written([Run(_alone(item))], is_barrier=bool(looks))
    runs = [_run(item, run, noise) for run in _disjoint_runs(item)]
    return Written(runs, is_instant=not any(run.operations for run in runs))


def decay(noise: Noise, qubit: int, seconds: float) -> Channel | None:
    """None if the noise has no times."""
    return noise.delayed(qubit, seconds) if isinstance(noise, CalibratedNoise) else None


def as_circuit(faults: Iterable[tuple[Channel, list[int]]]) -> stim.Circuit:
    # Stim reads text many times faster than it converts a list of targets.
    return stim.Circuit(
        "\n".join(
            f"{name}({', '.join(map(repr, rates))}) {' '.join(map(str, qubits))}"
            for (name, rates), qubits in faults
        )
    )


def _run(item: stim.CircuitInstruction, run: list[_Group], noise: Noise) -> Run:
    noisy, measures = stim.Circuit(), stim.gate_data(item.name).produces_measurements
    for flip, groups in itertools.groupby(run, lambda own: noise.flip(own[1]) if measures else 0):
        targets = [target for own, _ in groups for target in own]
        noisy.append(stim.CircuitInstruction(item.name, targets, [flip] * bool(flip), tag=item.tag))
    ops = [op for _, op in run if op.qubits]
    faults = grouped((noise.after(op), op.qubits) for op in ops)
    return Run(noisy + as_circuit(sorted(faults, key=lambda fault: fault[0].name[-1] != "2")), ops)


def _delayed(
    item: stim.CircuitInstruction, seconds: float | None, noise: Noise, used: Set[int]
) -> Written:
    runs = []
    decays = {
        qubit: None if seconds is None else decay(noise, qubit, seconds)
        for qubit in _qubits(item.targets_copy())
    }
    for run in _disjoint_runs(item):
        qubits = [op.qubits[0] for _, op in run]
        noisy = _alone(stim.CircuitInstruction(item.name, qubits, tag=item.tag))
        noisy += as_circuit(grouped((decays[qubit], [qubit]) for qubit in qubits))
        ops = [operation(f"I[{item.tag}]", q) for q in qubits if decays[q] and q in used]
        runs.append(Run(noisy, ops))
    if all(channel for qubit, channel in decays.items() if qubit in used or not used):
        return Written(runs, seconds=seconds)
    if seconds is not None or not isinstance(noise, CalibratedNoise):
        doubt = "delays are left out, since this noise has no times; give a calibration with T1"
    else:
        doubt = (
            "delays in dt or of unknown length are left out; give them in ns, or a Backend for dt"
        )
    return Written(runs, seconds=seconds, doubt=doubt)


def _alone(instruction: stim.CircuitInstruction) -> stim.Circuit:
    circuit = stim.Circuit()
    circuit.append(instruction)
    return circuit


def _require_noiseless(instruction: stim.CircuitInstruction) -> None:
    gate = stim.gate_data(instruction.name)
    if (gate.is_noisy_gate or gate.produces_measurements) and any(instruction.gate_args_copy()):
        raise InputError(f"the circuit already has noise: {str(instruction)[:60]!r}")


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
