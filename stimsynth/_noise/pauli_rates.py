"""A Pauli channel as the rates of the independent errors that make it. In turn, such rates add."""

import functools

import numpy as np

from stimsynth._errors import InputError
from stimsynth._noise.channels import Channel, rounded

PauliRates = tuple[float, ...]  # In the order of `Channel.probabilities`.

_COMMUTES = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])
_SIGNS = {3: _COMMUTES, 15: np.kron(_COMMUTES, _COMMUTES)}
_NEGLIGIBLE = 1e-12


@functools.cache
def rates_of_channel(channel: Channel) -> PauliRates:
    signs = _SIGNS[len(probabilities := channel.probabilities)]
    fidelities = signs @ [1 - sum(probabilities), *probabilities]
    if (fidelities <= 0).any():
        raise InputError(f"{channel.name} mixes its qubits fully")
    return tidy((signs @ np.log(fidelities))[1:] / len(signs))


@functools.cache
def channel_of(rates: PauliRates) -> Channel:
    """The simplest of stim's that has these rates."""
    signs, size = _SIGNS[len(rates)], 1 + (len(rates) > 3)
    probabilities = (signs @ np.exp((signs - 1) @ [0, *rates]))[1:] / len(signs)
    probabilities[probabilities < _NEGLIGIBLE] = 0
    if np.allclose(probabilities, probabilities[0], rtol=1e-5, atol=0):
        return Channel(f"DEPOLARIZE{size}", (rounded(probabilities.sum()),))
    if size == 1 and np.count_nonzero(probabilities) == 1:
        return Channel("XYZ"[probabilities.argmax()] + "_ERROR", (rounded(probabilities.sum()),))
    return Channel(f"PAULI_CHANNEL_{size}", tuple(map(rounded, probabilities)))


def tidy(rates: np.ndarray) -> PauliRates:
    """Without the rounding errors that would tell equal channels apart."""
    return tuple(float(f"{rate:.9g}") * (abs(rate) > _NEGLIGIBLE) + 0.0 for rate in rates.tolist())
