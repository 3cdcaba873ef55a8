"""What is known of a chip beyond its couplers."""

import hashlib
import re
from dataclasses import dataclass, replace

from stimsynth._errors import InputError, some_of, warn
from stimsynth._noise import Noise
from stimsynth._noise.calibrated import CalibratedNoise
from stimsynth._noise.learned import LearnedNoise
from stimsynth._periods.code import StabilizerCode
from stimsynth._periods.native.gates import native_gates
from stimsynth._periods.native.operations import PLAIN, NativeOperations
from stimsynth._periods.period import Period
from stimsynth._problem.calibration import Calibration, describe_part
from stimsynth._problem.device import Device
from stimsynth._problem.gates import lacks_reset, parse_gates


@dataclass(frozen=True)
class Chip:
    noise: Noise
    native: NativeOperations = PLAIN

    @classmethod
    def from_arguments(cls, noise: Noise, gates: object, code: StabilizerCode) -> "Chip":
        if gates is None:
            return cls(noise)
        native_gates(names := parse_gates(gates)).require(code)
        return cls(noise).with_gates(names)

    def with_gates(self, more: tuple[str, ...]) -> "Chip":
        """A chip that ran a round as it is has its `CX`."""
        own = self.gates or ("CX",) * bool(self.native.collapses and more)
        couplers = self.calibration.couplers if self.calibration else {}
        one_way = frozenset((a, b) for a, b in couplers if (b, a) not in couplers)
        gates = tuple(dict.fromkeys(own + more))
        return Chip(self.noise, replace(self.native, gates=gates, one_way=one_way))

    @property
    def gates(self) -> tuple[str, ...]:
        return self.native.gates

    @property
    def calibration(self) -> Calibration | None:
        return self.noise.calibration if isinstance(self.noise, CalibratedNoise) else None

    def warn_if_no_reset(self, listed: list[object]) -> None:
        """`listed` are the user's names of the chip's operations."""
        sources = ["gates"] * lacks_reset(listed)
        if self.calibration and self.calibration.lacks_reset:
            sources.append(self.calibration.name)
        if sources:
            warn(
                f"no reset is listed in {' or '.join(sources)}, but the round needs one: its R may "
                "not run on this chip"
            )

    def summary(self) -> dict[str, object]:
        """What a report's problem gains."""
        entries: dict[str, object] = {"gates": list(self.gates)} if self.gates else {}
        if calibration := self.calibration:
            rates = calibration.qubits, calibration.couplers, calibration.any_coupler
            entries["calibration_sha256"] = hashlib.sha256(repr(rates).encode()).hexdigest()
        if isinstance(self.noise, LearnedNoise):
            entries["noise_sha256"] = self.noise.sha256
        return entries

    def size_of(self, period: Period) -> dict[str, int]:
        """Of one round as it runs, under the report's keys."""
        layers, rounds = self.native.run_period(period)[0], len(period.starts)
        gates = sum(op.is_two_qubit for layer in layers for op in layer)
        return {
            "qubits": len(period.qubits),
            "layers": -(-len(layers) // rounds),
            "two_qubit_gates": -(-gates // rounds),
        }

    def usable_part(self, device: Device) -> Device:
        """The couplers that the calibration has, and that work."""
        if (calibration := self.calibration) is None:
            return device
        for own, other in zip(device.labels, calibration.labels, strict=False):
            if _bare(own) != _bare(other):
                raise InputError(
                    f"noise: {calibration.name} has the qubit {other} where the device has {own}; "
                    "both must name the same qubits"
                )
        edges = [edge for edge in device.edges if calibration.coupler(*edge)]
        if not edges:
            raise InputError(f"noise: {calibration.name} has no working coupler of the device")
        if lost := sorted(set(device.edges).difference(edges)):
            parts = some_of(map(describe_part, lost))
            warn(f"left out as dead in {calibration.name}, or not in it: {parts}")
        return Device(edges, coords=device.coords, labels=device.labels)


def _bare(label: str) -> list[str]:
    """`q0_1` and `(0, 1)` are one name."""
    return re.findall(r"[a-z]+|\d+", label.lower().removeprefix("q"))
