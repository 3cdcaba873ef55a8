"""Noise models, added to any noiseless circuit layer by layer."""

import numbers
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass, replace

import stim

from stimsynth._errors import InputError
from stimsynth._problem import values
from stimsynth._problem.calibration import Calibration
from stimsynth._problem.ecr import is_part_of_ecr

CODE_CAPACITY = "code-capacity"  # No model of this module: each experiment places it itself.
NOISELESS_TAG = "noiseless"
ROUND_TAG = "round"

_FULLY_MIXING = 0.75
_USUAL_P = 0.001
_ANNOTATIONS = frozenset(
    {"DETECTOR", "MPAD", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS", "TICK"}
)


@dataclass(frozen=True)
class Rates:
    """The probability of each kind of fault."""

    one_qubit_gate: float = 0
    two_qubit_gate: float = 0
    reset: float = 0
    result: float = 0
    after_measurement: float = 0
    idle: float = 0
    waiting: float = 0  # On the other qubits of a layer that measures or resets.
    each_round: float = 0


# In units of p.
MODELS = {
    "phenomenological": Rates(result=1, each_round=1),
    "uniform": Rates(
        one_qubit_gate=1, two_qubit_gate=1, reset=1, result=1, after_measurement=1, idle=1
    ),
    "si1000": Rates(
        one_qubit_gate=0.1,
        two_qubit_gate=1,
        reset=2,
        result=5,
        after_measurement=1,
        idle=0.1,
        waiting=2,
    ),
}


def add_noise(
    circuit: stim.Circuit, *, model: str | os.PathLike[str], p: float | None = None
) -> stim.Circuit:
    """A copy of a noiseless circuit with noise on its operations and idles.

    `TICK` ends a layer, and `REPEAT` blocks stay folded. An instruction tagged `[noiseless]` gets
    no noise, nor does a layer or a qubit that has only such instructions.

    Args:
        circuit: Any noiseless circuit.
        model: "uniform" puts p on every gate, idle, reset and measurement. "si1000" has the slow,
            noisy measurements of superconducting qubits. "phenomenological" flips each result,
            and depolarizes the data once a round: at each `TICK[round]`, or in a circuit that has
            none, after each layer that measures. Or the path of a calibration: Qiskit's backend
            properties, or a CSV of qubits and couplers with their error rates.
        p: The model's probability. With a calibration, that of each kind of fault of which the
            file says nothing; by default 0.001.

    >>> print(add_noise(stim.Circuit("H 0 \\n TICK \\n CX 0 1"), model="uniform", p=0.01))
    H 0
    DEPOLARIZE1(0.01) 0 1
    TICK
    CX 0 1
    DEPOLARIZE2(0.01) 0 1
    """
    if not isinstance(circuit, stim.Circuit):
        raise InputError(f"expected a stim.Circuit, got {type(circuit).__name__}")
    return with_noise(circuit, noise_of(model, p))


def noise_of(model: object, p: float | None) -> Rates | Calibration:
    """A model's name wins over a file of that name."""
    is_name = isinstance(model, str) and (
        model.strip().lower() in MODELS
        or not (os.path.isfile(model) or re.search(r"[./\\]", model))
    )
    if is_name or not isinstance(model, str | os.PathLike):
        return rates_of(model, p)
    from stimsynth._readers.calibrations.reading import read_calibration

    return read_calibration(model, parse_probability(_USUAL_P if p is None else p, "calibrated"))


def with_noise(circuit: stim.Circuit, noise: Rates | Calibration) -> stim.Circuit:
    from stimsynth._protocols.calibrated_noise import CalibratedNoiseWriter  # It imports this.

    if isinstance(noise, Rates):
        writer = NoiseWriter(circuit, noise)
    else:
        writer = CalibratedNoiseWriter(circuit, noise)
    noisy, last = writer.write_block(circuit, Layer())
    if last.busy:
        writer.end_layer(noisy, last, tag="")
    return noisy


def parse_probability(p: object, model: str) -> float:
    """Refuses a p that would take one of the model's channels past full mixing."""
    most = _FULLY_MIXING / (max(astuple(MODELS[model])) if model in MODELS else 1)
    if isinstance(p, bool) or not isinstance(p, numbers.Real) or not 0 <= float(p) <= most:
        raise InputError(f"p: {model} noise needs a probability from 0 to {most:g}, got {p!r}")
    return float(p)


def rates_of(model: object, p: object) -> Rates:
    model = values.choice("noise model", model, tuple(MODELS))
    p = parse_probability(p, model)
    return Rates(*(float(f"{factor * p:.15g}") for factor in astuple(MODELS[model])))


@dataclass(frozen=True)
class Layer:
    """What has happened since the last `TICK`."""

    follows_tick: bool = False
    busy: frozenset[int] = frozenset()
    collapsed: frozenset[int] = frozenset()  # Measured or reset.
    read_out: frozenset[int] = frozenset()  # Measured one by one, as ancillas are.
    measures: bool = False
    has_noiseless: bool = False
    seconds: tuple[tuple[int, float], ...] = ()  # For which each qubit is busy, if that is known.

    @property
    def takes_time(self) -> bool:
        return bool(self.busy) or (self.follows_tick and not self.has_noiseless)


class NoiseWriter:
    def __init__(self, circuit: stim.Circuit, rates: Rates) -> None:
        instructions = list(_instructions_of(circuit))
        self.rates = rates
        self.marks_rounds = any(i.name == "TICK" and i.tag == ROUND_TAG for i in instructions)
        self.qubits = frozenset(
            qubit
            for instruction in instructions
            if instruction.name not in _ANNOTATIONS and instruction.tag != NOISELESS_TAG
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
            elif item.name in _ANNOTATIONS or is_part_of_ecr(item):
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
            run = stim.CircuitInstruction(gate.name, targets, tag=operation.tag)
            layer = self.write_run(noisy, run, supports, layer)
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

    def write_run(
        self,
        noisy: stim.Circuit,
        run: stim.CircuitInstruction,
        supports: list[list[int]],
        layer: Layer,
    ) -> Layer:
        """Writes operations on distinct qubits, and their faults."""
        gate = stim.gate_data(run.name)
        if gate.produces_measurements and self.rates.result:
            run = stim.CircuitInstruction(
                run.name, run.targets_copy(), [self.rates.result], tag=run.tag
            )
        noisy.append(run)
        pairs = [qubit for support in supports if len(support) == 2 for qubit in support]
        others = [qubit for support in supports if len(support) != 2 for qubit in support]
        if gate.is_reset:
            flip = "Z_ERROR" if gate.name.endswith("X") else "X_ERROR"
            _write_channel(noisy, flip, self.rates.reset, others)
        elif gate.produces_measurements:
            _write_channel(noisy, "DEPOLARIZE2", self.rates.after_measurement, pairs)
            _write_channel(noisy, "DEPOLARIZE1", self.rates.after_measurement, others)
        else:
            rate = self.rates.one_qubit_gate
            if any(len(support) > 2 for support in supports):
                rate = self.rates.two_qubit_gate
            _write_channel(noisy, "DEPOLARIZE2", self.rates.two_qubit_gate, pairs)
            _write_channel(noisy, "DEPOLARIZE1", rate, others)
        return layer

    def end_layer(self, noisy: stim.Circuit, layer: Layer, *, tag: str) -> None:
        def depolarize(rate: float, spared: frozenset[int]) -> None:
            _write_channel(noisy, "DEPOLARIZE1", rate, sorted(self.qubits - spared))

        if layer.takes_time:
            depolarize(self.rates.idle, layer.busy)
        if layer.collapsed:
            depolarize(self.rates.waiting, layer.collapsed)
        if tag == ROUND_TAG if self.marks_rounds else layer.measures:
            depolarize(self.rates.each_round, layer.read_out)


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


def _write_channel(noisy: stim.Circuit, name: str, rate: float, qubits: list[int]) -> None:
    if rate and qubits:
        # Stim reads text many times faster than it converts a list of targets.
        noisy.append_from_stim_program_text(f"{name}({rate!r}) {' '.join(map(str, qubits))}")
