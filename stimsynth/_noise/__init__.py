"""Noise for any noiseless circuit. A new model goes into `models.py`."""

from stimsynth._noise.adding import add_noise, noise_of
from stimsynth._noise.channels import Noise
from stimsynth._noise.models import (
    CODE_CAPACITY,
    MODELS,
    Rates,
    parse_probability,
    rates_of,
)
from stimsynth._noise.writing import with_noise

__all__ = [
    "CODE_CAPACITY",
    "MODELS",
    "Noise",
    "Rates",
    "add_noise",
    "noise_of",
    "parse_probability",
    "rates_of",
    "with_noise",
]
