"""The channels of a noise model, which has the same rates on every qubit."""

from dataclasses import dataclass

import stim

from stimsynth._noise.layers import Layer, Run, reset_flip, write_channel
from stimsynth._noise.models import Rates


@dataclass(frozen=True)
class ModelFaults:
    rates: Rates

    def write_run(self, noisy: stim.Circuit, run: Run, layer: Layer) -> Layer:
        rates, gate = self.rates, run.gate
        noisy.append(run.instruction(flip=rates.result if gate.produces_measurements else 0))
        pairs = [qubit for support in run.supports if len(support) == 2 for qubit in support]
        others = [qubit for support in run.supports if len(support) != 2 for qubit in support]
        if gate.is_reset:
            write_channel(noisy, reset_flip(gate), [rates.reset], others)
            return layer
        if gate.produces_measurements:
            on_pairs = on_others = rates.after_measurement
        else:
            is_wide = any(len(support) > 2 for support in run.supports)
            on_pairs = rates.two_qubit_gate
            on_others = rates.two_qubit_gate if is_wide else rates.one_qubit_gate
        write_channel(noisy, "DEPOLARIZE2", [on_pairs], pairs)
        write_channel(noisy, "DEPOLARIZE1", [on_others], others)
        return layer

    def end_layer(self, noisy: stim.Circuit, layer: Layer, qubits: frozenset[int]) -> None:
        def depolarize(rate: float, spared: frozenset[int]) -> None:
            write_channel(noisy, "DEPOLARIZE1", [rate], sorted(qubits - spared))

        if layer.takes_time:
            depolarize(self.rates.idle, layer.busy)
        if layer.collapsed:
            depolarize(self.rates.waiting, layer.collapsed)
        if layer.ends_round:
            depolarize(self.rates.each_round, layer.read_out)
