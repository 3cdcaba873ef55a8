"""What a design has to beat: the same logical qubits with no code."""

import math
from collections import defaultdict
from dataclasses import replace

from stimsynth._core.operations import operation
from stimsynth._design.request import Request
from stimsynth._noise.calibrated import CalibratedNoise
from stimsynth._noise.channels import Moment
from stimsynth._periods.period import Period


def waiting_failures(request: Request, period: Period) -> float:
    """Those a round of the device's best qubit, idle beside the round, for each logical qubit."""
    # A negative number stands for a qubit like that of the device, which the round does not use.
    noise, idle = request.chip.noise, [-1]
    if calibration := request.chip.calibration:
        twins = {~qubit: own for qubit, own in calibration.qubits.items()}
        noise = CalibratedNoise(replace(calibration, qubits={**calibration.qubits, **twins}))
        idle = list(twins)
    layers, starts = request.chip.native.run_period(period)
    ends = {(start - 1) % len(layers) for start in starts}
    failures = defaultdict[int, float](float)
    for index, layer in enumerate(layers):
        for channel, qubits in noise.waits(Moment(layer, bool(layer), index in ends), idle):
            x, y, z = channel.probabilities
            flips = (y + (z if basis == "X" else x) for basis in request.bases)
            rate = sum(-math.log1p(-2 * flip) / 2 if flip < 0.5 else 1 for flip in flips)
            for qubit in qubits:
                failures[qubit] += rate
    return min(failures[qubit] for qubit in idle) / len(starts) * _logicals(request)


def reset_failures(request: Request) -> float:
    """How often a reset of the device's best qubit fails, for each logical qubit."""
    resets = (request.chip.noise.after(operation("R", qubit)) for qubit in request.device.qubits)
    return min(own.rates[0] if own else 0 for own in resets) * _logicals(request)


def _logicals(request: Request) -> int:
    return len(request.code.logicals) // 2
