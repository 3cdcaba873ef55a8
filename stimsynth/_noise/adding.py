"""From a model's name or a calibration's path to a noisy circuit."""

import os
import re
from typing import Any

import stim

from stimsynth._noise.calibrated import CalibratedNoise
from stimsynth._noise.channels import Noise
from stimsynth._noise.models import MODELS, parse_probability, rates_of
from stimsynth._noise.writing import with_noise
from stimsynth._problem import values
from stimsynth._problem.circuit_text import AnyCircuit, as_circuit

USUAL_P = 0.001


def add_noise(circuit: AnyCircuit, *, model: Any, p: float | None = None) -> stim.Circuit:
    """Puts noise on the operations and idles of a noiseless circuit.

    `TICK` ends a layer, and `REPEAT` blocks stay folded. An instruction tagged `[noiseless]` gets
    no noise, nor does a layer or a qubit that has only such instructions. Where `TICK`s mark no
    layers, a new one starts wherever a qubit is used again. `I[delay=50us]` is a delay, in which a
    qubit decays as a calibration says.

    Args:
        circuit: Any noiseless circuit, of stim or of Qiskit.
        model: "uniform" puts p on every gate, idle, reset and measurement. "si1000" has the slow,
            noisy measurements of superconducting qubits. "phenomenological" flips each result,
            and depolarizes the data once a round: at each `TICK[round]`, or in a circuit that has
            none, after each layer that measures. Or the path of a calibration: Qiskit's backend
            properties, or a CSV of qubits and couplers with their error rates. Or Qiskit's
            `Backend`, `Target` or properties, as an object or a dict.
        p: The model's probability, which a model needs. With a calibration, that of each kind of
            fault of which the file says nothing; by default 0.001.

    Returns:
        A noisy copy.

    Raises:
        InputError: The circuit already has noise, the model is unknown, or p is missing or would
            take a channel past full mixing. Or the calibration is unreadable, or has no working
            qubit or coupler for one of the circuit's operations.

    Warns:
        UserWarning: A calibration lacks some kind of fault, or the unit of a time. Or the layers
            are in doubt, or a delay is left out.

    >>> print(add_noise(stim.Circuit("H 0 \\n TICK \\n CX 0 1"), model="uniform", p=0.01))
    H 0
    DEPOLARIZE1(0.01) 0 1
    TICK
    CX 0 1
    DEPOLARIZE2(0.01) 0 1
    """
    dt = getattr(model, "dt", None)  # A `Backend` or a `Target` has it.
    return with_noise(as_circuit(circuit), noise_of(model, p), dt=dt)


def noise_of(model: object, p: float | None) -> Noise:
    """A model's name wins over a file of that name."""
    is_name = isinstance(model, str) and (
        values.spelled(model, MODELS) is not None
        or not (os.path.isfile(model) or re.search(r"[./\\]", model))
    )
    if is_name:
        return rates_of(model, p)
    from stimsynth._readers.calibrations.reading import read_calibration

    usual = parse_probability(USUAL_P if p is None else p, "calibrated")
    return CalibratedNoise(read_calibration(model, usual))
