"""Noise with each qubit's and each coupler's own rates."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import stim

from stimsynth._errors import InputError
from stimsynth._problem.calibration import Calibration
from stimsynth._protocols.noise import Layer, NoiseWriter, Rates


class CalibratedNoiseWriter(NoiseWriter):
    """A layer lasts as long as its slowest operation, and each qubit decays while it waits."""

    def __init__(self, circuit: stim.Circuit, calibration: Calibration) -> None:
        super().__init__(circuit, Rates())
        self._calibration = calibration

    def write_run(
        self,
        noisy: stim.Circuit,
        run: stim.CircuitInstruction,
        supports: list[list[int]],
        layer: Layer,
    ) -> Layer:
        gate, cost = stim.gate_data(run.name), self._calibration.cost
        if gate.takes_pauli_targets or (gate.is_two_qubit_gate and not gate.is_unitary):
            raise InputError(
                f"a calibration has no rate for {run.name}; write it with gates, or tag it "
                "[noiseless]"
            )
        seconds = defaultdict(float, layer.seconds)
        names = ["M"] * gate.produces_measurements + ["R"] * gate.is_reset or [run.name]
        for support in supports:
            for qubit in support:
                seconds[qubit] += sum(cost(name, support).seconds for name in names)
        if gate.produces_measurements:
            for target in run.targets_copy():
                flip = _rounded(cost("M", [target.value]).probability)
                noisy.append(stim.CircuitInstruction(run.name, [target], [flip], tag=run.tag))
        else:
            noisy.append(run)
        if names[-1] != "M":
            channel = "DEPOLARIZE2" if gate.is_two_qubit_gate else "DEPOLARIZE1"
            if gate.is_reset:
                channel = "Z_ERROR" if run.name.endswith("X") else "X_ERROR"
            _write(noisy, channel, (([cost(names[-1], s).probability], s) for s in supports))
        return replace(layer, seconds=tuple(sorted(seconds.items())))

    def end_layer(self, noisy: stim.Circuit, layer: Layer, *, tag: str) -> None:
        busy, qubits = dict(layer.seconds), sorted(self.qubits & self._calibration.qubits.keys())
        own, longest = self._calibration.qubits, max(busy.values(), default=0)
        if layer.takes_time:
            _write(noisy, "DEPOLARIZE1", (([own[q].idle], [q]) for q in qubits if q not in busy))
        decays = ((own[q].decay(longest - busy.get(q, 0)), [q]) for q in qubits)
        _write(noisy, "PAULI_CHANNEL_1", decays)


def _write(
    noisy: stim.Circuit, channel: str, faults: Iterable[tuple[Iterable[float], list[int]]]
) -> None:
    targets: dict[tuple[float, ...], list[int]] = defaultdict(list)
    for rates, qubits in faults:
        targets[tuple(map(_rounded, rates))] += qubits
    noisy.append_from_stim_program_text(
        "\n".join(
            f"{channel}({', '.join(map(repr, rates))}) {' '.join(map(str, qubits))}"
            for rates, qubits in targets.items()
            if any(rates)
        )
    )


def _rounded(rate: float) -> float:
    """To the digits that stim writes, so that a saved circuit is the same circuit."""
    return float(f"{rate:.6g}")
