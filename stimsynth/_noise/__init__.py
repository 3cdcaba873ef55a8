"""Noise for any noiseless circuit. A new model goes into `models.py`."""

from stimsynth._noise.adding import add_noise, noise_of, with_noise
from stimsynth._noise.models import (
    CODE_CAPACITY,
    MODELS,
    Rates,
    parse_probability,
    rates_of,
)

__all__ = [
    "CODE_CAPACITY",
    "MODELS",
    "Rates",
    "add_noise",
    "noise_of",
    "parse_probability",
    "rates_of",
    "with_noise",
]
