"""What is known of a chip beyond its couplers."""

import hashlib
import itertools
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from stimsynth._design.hardware.gates import native_gates
from stimsynth._design.hardware.lowering import NativeLayer, lower
from stimsynth._errors import InputError, warn
from stimsynth._noise import Rates, noise_of
from stimsynth._periods.code import StabilizerCode
from stimsynth._periods.period import Layer, Period
from stimsynth._problem.calibration import Calibration, describe_part
from stimsynth._problem.device import Device, Edge
from stimsynth._problem.gates import parse_gates

_NAMED = 8


@dataclass(frozen=True)
class Chip:
    """Its noise, and its native gates. Without any, a round runs as it is."""

    noise: Rates | Calibration
    gates: tuple[str, ...] = ()

    @classmethod
    def from_arguments(cls, noise: object, p: float, gates: object, code: StabilizerCode) -> "Chip":
        names = () if gates is None else parse_gates(gates)
        if gates is not None:
            native_gates(names).require(code)
        return cls(noise_of(noise, p), names)

    @property
    def calibration(self) -> Calibration | None:
        return self.noise if isinstance(self.noise, Calibration) else None

    @property
    def typical_rates(self) -> Rates:
        if isinstance(self.noise, Rates):
            return self.noise
        readouts = (qubit.readout.probability for qubit in self.noise.qubits.values())
        return Rates(result=max(statistics.median(readouts), 1e-6))

    def summary(self) -> dict[str, object]:
        """What a report's problem gains."""
        entries: dict[str, object] = {"gates": list(self.gates)} if self.gates else {}
        if calibration := self.calibration:
            rates = calibration.qubits, calibration.couplers, calibration.any_coupler
            entries["calibration_sha256"] = hashlib.sha256(repr(rates).encode()).hexdigest()
        return entries

    @cached_property
    def _one_way(self) -> frozenset[Edge]:
        couplers = self.calibration.couplers if self.calibration else {}
        return frozenset((a, b) for a, b in couplers if (b, a) not in couplers)

    def can_make(self, gate: str) -> bool:
        return not self.gates or native_gates(self.gates).can_make(gate)

    def run(self, layers: Sequence[Layer], cuts: Sequence[int] = ()) -> list[NativeLayer]:
        """The layers as they run. No gate moves across a cut, so the state there stays the same."""
        if not self.gates:
            return [NativeLayer(step, list(ops)) for step, ops in enumerate(layers, 1) if ops]
        return [
            NativeLayer(first + step, ops)
            for first, last in itertools.pairwise(sorted({0, *cuts, len(layers)}))
            for step, ops in lower(layers[first:last], native_gates(self.gates), self._one_way)
        ]

    def run_period(self, period: Period) -> list[NativeLayer]:
        return self.run(period.layers, [start % len(period.layers) for start in period.starts])

    def size_of(self, period: Period) -> dict[str, int]:
        """Of one round as it runs, under the report's keys."""
        layers, rounds = self.run_period(period), len(period.starts)
        gates = sum(op.is_two_qubit for layer in layers for op in layer.ops)
        return {
            "qubits": len(period.qubits),
            "layers": -(-len(layers) // rounds),
            "two_qubit_gates": -(-gates // rounds),
        }

    def usable_part(self, device: Device) -> Device:
        """The couplers that the calibration has, and that work."""
        if (calibration := self.calibration) is None:
            return device
        edges = [edge for edge in device.edges if calibration.coupler(*edge)]
        if not edges:
            raise InputError(f"noise: {calibration.name} has no working coupler of the device")
        if lost := sorted(set(device.edges).difference(edges)):
            more = f" and {len(lost) - _NAMED} more" * (len(lost) > _NAMED)
            parts = ", ".join(map(describe_part, lost[:_NAMED]))
            warn(f"left out as dead in {calibration.name}, or not in it: {parts}{more}")
        return Device(edges, coords=device.coords, labels=device.labels)
