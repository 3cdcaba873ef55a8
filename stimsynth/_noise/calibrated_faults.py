"""The channels of a calibration, in which each qubit and coupler has its own rates."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import stim

from stimsynth._errors import InputError
from stimsynth._noise.layers import Layer, Run, reset_flip, write_channel
from stimsynth._problem.calibration import Calibration


@dataclass(frozen=True)
class CalibratedFaults:
    """A layer lasts as long as its slowest operation, and each qubit decays while it waits."""

    calibration: Calibration

    def write_run(self, noisy: stim.Circuit, run: Run, layer: Layer) -> Layer:
        gate, cost = run.gate, self.calibration.cost
        if gate.takes_pauli_targets or (gate.is_two_qubit_gate and not gate.is_unitary):
            raise InputError(
                f"a calibration has no rate for {gate.name}; write it with gates, or tag it "
                "[noiseless]"
            )
        seconds = defaultdict(float, layer.seconds)
        names = ["M"] * gate.produces_measurements + ["R"] * gate.is_reset or [gate.name]
        for support in run.supports:
            for qubit in support:
                seconds[qubit] += sum(cost(name, support).seconds for name in names)
        if gate.produces_measurements:
            for target in run.targets:
                flip = _rounded(cost("M", [target.value]).probability)
                noisy.append(stim.CircuitInstruction(gate.name, [target], [flip], tag=run.tag))
        else:
            noisy.append(run.instruction())
        if names[-1] != "M":
            depolarizing = "DEPOLARIZE2" if gate.is_two_qubit_gate else "DEPOLARIZE1"
            faults = (([cost(names[-1], s).probability], s) for s in run.supports)
            _write_grouped(noisy, reset_flip(gate) if gate.is_reset else depolarizing, faults)
        return replace(layer, seconds=tuple(sorted(seconds.items())))

    def end_layer(self, noisy: stim.Circuit, layer: Layer, qubits: frozenset[int]) -> None:
        own, busy = self.calibration.qubits, dict(layer.seconds)
        working, longest = sorted(qubits & own.keys()), max(busy.values(), default=0)
        if layer.takes_time:
            idles = (([own[q].idle], [q]) for q in working if q not in busy)
            _write_grouped(noisy, "DEPOLARIZE1", idles)
        decays = ((own[q].decay(longest - busy.get(q, 0)), [q]) for q in working)
        _write_grouped(noisy, "PAULI_CHANNEL_1", decays)


def _write_grouped(
    noisy: stim.Circuit, channel: str, faults: Iterable[tuple[Iterable[float], list[int]]]
) -> None:
    """Faults with equal rates share an instruction."""
    targets: dict[tuple[float, ...], list[int]] = defaultdict(list)
    for rates, qubits in faults:
        targets[tuple(map(_rounded, rates))] += qubits
    for rates, qubits in targets.items():
        write_channel(noisy, channel, rates, qubits)


def _rounded(rate: float) -> float:
    """To the digits that stim writes, so that a saved circuit is the same circuit."""
    return float(f"{rate:.6g}")
